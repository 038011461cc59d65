import { isInternal, type NodeSet, ownAmountOf, type Resources } from '../../core/index.ts';

/** The resources of each VM of some node sets. */
export function perVm(nodes: readonly NodeSet[]): Resources[] {
  return nodes.flatMap(({ count, resources }) => Array<Resources>(count).fill(resources));
}

export function total(amounts: Iterable<Resources>): Resources {
  const sum: Record<string, number> = {};
  for (const resources of amounts) for (const name in resources) sum[name] = ownAmountOf(sum, name) + resources[name];
  return sum;
}

/** What is left of `room`, without the names of which nothing is. */
export function less(room: Resources, taken: Resources): Resources {
  const left = Object.entries(room).map(([name, amount]) => [name, amount - ownAmountOf(taken, name)] as const);
  return Object.fromEntries(left.filter(([, amount]) => amount > 0));
}

export function fits(need: Resources, room: Resources): boolean {
  return Object.keys(less(need, room)).length === 0;
}

/** @example describe({ CPU: 150, Memory: 512, 'GPU:T4': 1 }) // 1.5 CPU, 512 MB and 1 GPU:T4 */
export function describe(resources: Resources, names = Object.keys(resources)): string {
  const parts = names.map((name) => {
    const amount = ownAmountOf(resources, name);
    if (isInternal(name)) return `${amount > 0 ? 'a' : 'no'} place apart from others of its VM group`;
    return name === 'CPU' ? `${amount / 100} CPU` : `${amount} ${name === 'Memory' ? 'MB' : name}`;
  });
  return parts.join(', ').replace(/, (?!.*, )/, ' and ');
}

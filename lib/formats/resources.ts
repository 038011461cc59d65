import { type HostReport, kindOf, type NodeSet, type Resources } from '../core/index.ts';
import { FormatError, quote } from './errors.ts';
import { LIMITS } from './limits.ts';
import { parseWhole } from './numbers.ts';

const STANDARD = new Map(['CPU', 'Memory', 'Disk', 'GPU', 'PCI'].map((kind) => [kind.toLowerCase(), kind]));

/** `GPU:A100` for `gpu:A100`: the standard kinds may come in any letter case. */
function resourceName(typed: string): string {
  const kind = kindOf(typed);
  const standard = STANDARD.get(kind.toLowerCase()) ?? kind;
  if (kind === typed) return standard;
  if (kind === '' || typed.endsWith(':') || standard === 'CPU' || standard === 'Memory') {
    throw new FormatError(
      `${quote(typed)} cannot be the name of a resource. A device's model is written as in GPU:A100.`,
    );
  }
  return standard + typed.slice(kind.length);
}

/** Gathers named amounts. */
export function resourcesFrom(amounts: Iterable<readonly [name: string, amount: number]>): Resources {
  const resources: Record<string, number> = {};
  let count = 0;
  for (const [typed, amount] of amounts) {
    const name = resourceName(typed);
    if (Object.hasOwn(resources, name)) throw new FormatError(`${quote(name)} is given twice. Keep one.`);
    if (name === '' || name in resources) throw new FormatError(`${quote(name)} cannot be the name of a resource.`);
    if (++count > LIMITS.resourceTypes)
      throw new FormatError(`There are over ${LIMITS.resourceTypes} kinds of resource.`);
    resources[name] = amount;
  }
  return resources;
}

/** Checks that some resources describe a host or a VM. */
export function machine(resources: Resources): Resources {
  if (resources.CPU > 0 && resources.Memory > 0) return resources;
  throw new FormatError('Both CPU (100 is one core) and Memory (MB) must be given, and above 0.');
}

const wholeAmount = (text: string) => parseWhole(text, 0, LIMITS.resourceAmount);

/** Reads amounts as in `CPU:100 Memory:1024 GPU:A100:2`, with spaces or commas between them. */
export function parseResources(text: string, parseAmount = wholeAmount): Resources {
  const pairs = text
    .replace(/\s+/g, ' ')
    .replace(/ ?[:=] ?/g, ':')
    .split(/[ ,]+/)
    .filter(Boolean);
  return resourcesFrom(
    pairs.map((pair) => {
      const [, name, amount] = /^([^:]*(?::[^:]*)?):([^:a-z][^:]*)$/i.exec(pair) ?? [];
      if (amount !== undefined) return [name, parseAmount(amount)];
      throw new FormatError(`${quote(pair)} is not NAME:AMOUNT. Write as in CPU:100 Memory:1024 GPU:A100:2.`);
    }),
  );
}

/** The hosts of a site's node sets. Those without a name are `simul-1`, `simul-2` and so on, by their place. */
export function hostsFrom(sets: readonly NodeSet[]): HostReport[] {
  const hosts: HostReport[] = [];
  for (const { count, resources: capacity, hosts: names, labels } of sets) {
    for (let i = 0; i < count; i++) {
      hosts.push({ name: names?.[i] ?? `simul-${hosts.length + 1}`, capacity, ...(labels && { labels }) });
    }
  }
  return hosts;
}

/** The node sets that describe these hosts, with their names and in their order. */
export function setsOf(hosts: readonly HostReport[]): NodeSet[] {
  const sets: (NodeSet & { count: number; hosts: string[] })[] = [];
  for (const { name, capacity: resources, labels } of hosts) {
    const last = sets.at(-1);
    const isAlike = last && JSON.stringify([last.resources, last.labels]) === JSON.stringify([resources, labels]);
    if (isAlike) last.count = last.hosts.push(name);
    else sets.push({ count: 1, resources, hosts: [name], labels });
  }
  return sets;
}

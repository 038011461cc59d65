/**
 * Named whole amounts. `CPU` (100 is one core) and `Memory` (MB) are always present, and above 0 for a VM.
 *
 * A name may have a model after a colon, as in `GPU:A100`. The amounts add up: a host with `{ 'GPU:A100': 2, 'GPU:T4': 1 }`
 * has three GPUs, and a VM with `{ GPU: 1, 'GPU:T4': 1 }` takes a T4 and one more of any model.
 */
export type Resources = Readonly<Record<string, number>>;

/** `GPU` for `GPU:A100`, and for `GPU`. */
export function kindOf(name: string): string {
  const colon = name.indexOf(':');
  return colon < 0 ? name : name.slice(0, colon);
}

/** `A100` for `GPU:A100`; nothing for `GPU`. */
export function modelOf(name: string): string | undefined {
  const colon = name.indexOf(':');
  return colon < 0 ? undefined : name.slice(colon + 1);
}

/** The amount under exactly this name. Names are users' text, so `constructor` must not find what every object inherits. */
export function ownAmountOf(resources: Resources | undefined, name: string): number {
  return resources && Object.hasOwn(resources, name) ? resources[name] : 0;
}

/** The amount of a resource, of whatever model: `GPU` counts `GPU:A100` too. */
export function amountOf(resources: Resources | undefined, name: string): number {
  let amount = ownAmountOf(resources, name);
  if (name === 'CPU' || name === 'Memory') return amount;
  for (const other in resources) if (other[name.length] === ':' && other.startsWith(name)) amount += resources[other];
  return amount;
}

/** Whether a resource is hardware that is passed through to a VM, whose state cannot be saved: `GPU`, `PCI` or any model. */
export function isDevice(name: string): boolean {
  return /^(gpu|pci)$|:/i.test(name);
}

/** A resource or a label whose name starts with `_` is a bridge's way to state a rule. People are not shown it. */
export function isInternal(name: string): boolean {
  return name.startsWith('_');
}

/** The names that people may ask for on hosts with these capacities: CPU and Memory, then each kind before its models. */
export function resourceNames(capacities: Iterable<Resources>): string[] {
  const names = new Set<string>();
  for (const capacity of capacities) {
    for (const name in capacity) if (capacity[name] > 0 && !isInternal(name)) names.add(kindOf(name)).add(name);
  }
  return [...new Set(['CPU', 'Memory', ...[...names].sort()])];
}

/** Some amounts under the spelling that `names` has for them: `gpu:a100` is `GPU:A100`, unless it is there as typed. */
export function spelledAs(names: readonly string[], resources: Resources): Resources {
  let isRight = true;
  for (const name in resources) isRight &&= names.includes(name);
  if (isRight) return resources;
  const known = (typed: string) =>
    names.includes(typed) ? typed : names.find((name) => name.toLowerCase() === typed.toLowerCase());
  const amounts = new Map<string, number>();
  for (const [typed, amount] of Object.entries(resources)) {
    const kind = kindOf(typed);
    const name = known(typed) ?? (known(kind) ?? kind) + typed.slice(kind.length);
    amounts.set(name, (amounts.get(name) ?? 0) + amount);
  }
  return Object.fromEntries(amounts);
}

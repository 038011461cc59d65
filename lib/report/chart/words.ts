import { hoursLabel } from '../../core/model/hours.ts';
import { type NodeSet, type Slot, UNLIMITED_SECONDS } from '../../core/model/lease.ts';
import { isDevice, isInternal, modelOf, type Resources } from '../../core/model/resources.ts';
import { LOOK_NAMES } from './model.ts';

/** `1,234.5` */
export function figure(value: number, decimals = 0): string {
  return value.toLocaleString('en-US', { minimumFractionDigits: decimals, maximumFractionDigits: decimals });
}

/** `1 host`, `1,200 hosts` */
export function counted(count: number, noun: string): string {
  return `${figure(count)} ${noun}${count === 1 ? '' : 's'}`;
}

export function percent(fraction: number, decimals = 1): string {
  return `${figure(fraction * 100, decimals)}%`;
}

const UNITS = [
  ['d', 86_400],
  ['h', 3600],
  ['min', 60],
  ['s', 1],
] as const;

/** A length of time in its two largest units: `3 h 20 min`. */
export function roughly(seconds: number): string {
  const largest = (amount: number) => Math.min(UNITS.length - 2, UNITS.filter(([, size]) => size > amount).length);
  const grain = UNITS[largest(seconds) + 1][1];
  const rounded = Math.round(seconds / grain) * grain;
  const [[bigName, big], [smallName, small]] = UNITS.slice(largest(rounded));
  const parts = [
    rounded >= big && `${figure(Math.floor(rounded / big))} ${bigName}`,
    rounded % big > 0 && `${(rounded % big) / small} ${smallName}`,
  ];
  return parts.filter(Boolean).join(' ') || '0 s';
}

/** Whether a length of time is what is left of an unlimited lease. */
export function isEndless(seconds: number): boolean {
  return seconds > UNLIMITED_SECONDS / 2;
}

export function describeLength(seconds: number): string {
  return isEndless(seconds) ? 'unlimited' : roughly(seconds);
}

/** A resource as people call it: `A100` for `GPU:A100`. */
export function resourceLabel(name: string): string {
  return modelOf(name) ?? name;
}

/** `core-hours`, `A100-hours` */
export function describeHours(name: string): string {
  return hoursLabel(resourceLabel(name));
}

/** `8 cores`, `1.5 GB`, `2 GPUs`, `2 × A100` */
export function describeAmount(name: string, amount: number): string {
  const short = (value: number) => value.toLocaleString('en-US', { maximumFractionDigits: 2 });
  if (name === 'CPU') return `${short(amount / 100)} ${amount === 100 ? 'core' : 'cores'}`;
  if (name === 'Memory') return amount < 1024 ? `${figure(amount)} MB` : `${short(Math.round(amount / 102.4) / 10)} GB`;
  if (name === 'GPU') return counted(amount, 'GPU');
  return `${figure(amount)} ${isDevice(name) ? '× ' : ''}${resourceLabel(name)}`;
}

/** `2 × A100, 8 cores, 32 GB`: devices first, since they are what is scarce. */
export function describeResources(resources: Resources, only = (_name: string) => true): string {
  return Object.entries(resources)
    .filter(([name, amount]) => amount > 0 && !isInternal(name) && only(name))
    .sort(([a], [b]) => Number(isDevice(b)) - Number(isDevice(a)))
    .map(([name, amount]) => describeAmount(name, amount))
    .join(', ');
}

/** What a host is known by: its devices or, if it has none, its size. */
export function describeCapacity(capacity: Resources): string {
  return describeResources(capacity, isDevice) || describeResources(capacity, (name) => name === 'CPU');
}

/** `4 VMs with 1 core, 1 GB`; one VM is just its size. */
export function describeNodes(nodes: readonly NodeSet[]): string {
  const lead = (count: number) => (count > 1 || nodes.length > 1 ? `${counted(count, 'VM')} with ` : '');
  return nodes.map(({ count, resources }) => lead(count) + describeResources(resources)).join(' + ');
}

export function describeStep({ kind, discarded }: Pick<Slot, 'kind' | 'discarded'>): string {
  if (kind === 'run') return discarded ? LOOK_NAMES.discarded : 'Run';
  return discarded ? `${LOOK_NAMES[kind]} (aborted)` : LOOK_NAMES[kind];
}

/** `node1 – node4, node7 ×2`: the hosts of some VMs, with neighbours in `all` run together. */
export function describeHosts(ids: readonly number[], all: readonly { id: number; name: string }[]): string {
  const vms = new Map<number, number>();
  for (const id of ids) vms.set(id, (vms.get(id) ?? 0) + 1);
  const runs: { names: string[]; count: number; lastId: number }[] = [];
  for (const { id, name } of all) {
    const count = vms.get(id);
    if (!count) continue;
    const last = runs.at(-1);
    if (last?.lastId === id - 1 && last.count === count) {
      last.names.push(name);
      last.lastId = id;
    } else {
      runs.push({ names: [name], count, lastId: id });
    }
  }
  return runs
    .flatMap(({ names, count }) =>
      (names.length > 2 ? [`${names[0]} – ${names.at(-1)}`] : names).map((text) =>
        count > 1 ? `${text} ×${count}` : text,
      ),
    )
    .join(', ');
}

/** `no-capacity` as `No capacity`. */
export function titleOf(code: string): string {
  const words = code.replaceAll('-', ' ').replace(/\bvm\b/, 'VM');
  return words.charAt(0).toUpperCase() + words.slice(1);
}

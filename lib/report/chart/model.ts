import type { LeaseType, NodeSet, Resources, Slot, SlotKind, Time } from '../../core/index.ts';
import { amountOf, kindOf } from '../../core/model/resources.ts';

export interface ChartHost {
  readonly id: number;
  readonly name: string;
  readonly capacity: Resources;
  /** What VMs outside any lease use. */
  readonly taken?: Resources;
}

export interface ChartLease {
  readonly id: number;
  readonly type: LeaseType;
  readonly name?: string;
  readonly owner?: string;
  /** Whether it is drawn in grey, so that the reader's own stand out. */
  readonly foreign?: boolean;
  readonly nodes: readonly NodeSet[];
  /** Each VM's resources, if a model was chosen for its devices. */
  readonly devices?: readonly Resources[];
  /** In order, the past and the planned alike. */
  readonly slots: readonly Slot[];
}

/** A time in which some hosts take no work. */
export interface Closure {
  readonly kind: 'maintenance' | 'outage';
  readonly hosts: readonly number[];
  readonly start: Time;
  readonly end: Time;
  readonly note?: string;
}

/** What a Gantt chart shows. */
export interface Chart {
  /** One row each, from the top. */
  readonly hosts: readonly ChartHost[];
  readonly leases: readonly ChartLease[];
  readonly closures: readonly Closure[];
  /** If set, a row has a lane for each of its host's devices of this kind, and shows only the leases that hold one. */
  readonly device?: string;
}

/** The same chart by device: the hosts that have `name`, a kind or a model, with a lane for each device of its kind. */
export function byDevice<Whole extends Chart>(chart: Whole, name: string): Whole {
  return { ...chart, hosts: chart.hosts.filter(({ capacity }) => amountOf(capacity, name) > 0), device: kindOf(name) };
}

/** What each VM of a lease holds, in the order of a slot's hosts. */
export function vmsOf({ devices, nodes }: Pick<ChartLease, 'devices' | 'nodes'>): readonly Resources[] {
  return devices ?? nodes.flatMap(({ count, resources }) => Array<Resources>(count).fill(resources));
}

/** Each look has a pattern of its own as well as a colour. A run looks like its lease's type. */
export type Look = LeaseType | 'foreign' | Exclude<SlotKind, 'run'> | 'discarded' | Closure['kind'];

/** In the order of the legend. */
export const LOOK_NAMES: Readonly<Record<Look, string>> = {
  'best-effort': 'Best-effort',
  reservation: 'Reservation',
  immediate: 'Immediate',
  deadline: 'Deadline',
  foreign: 'Someone else’s',
  suspend: 'Suspending',
  resume: 'Resuming',
  shutdown: 'Shutting down',
  transfer: 'Image transfer',
  migrate: 'Migration',
  discarded: 'Discarded work',
  maintenance: 'Maintenance',
  outage: 'Out of service',
};

export function lookOf(type: LeaseType | 'foreign', { kind, discarded }: Slot): Look {
  if (kind !== 'run') return kind;
  return discarded ? 'discarded' : type;
}

/** The looks among `used`, each once, in the order of the legend. */
export function legendOf(used: Iterable<{ readonly look: Look }>): Look[] {
  const present = new Set<string>();
  for (const { look } of used) present.add(look);
  return (Object.keys(LOOK_NAMES) as Look[]).filter((look) => present.has(look));
}

/** Whether a look stands for data on its way to a host, rather than for a share of the host. */
export function isTraffic(look: Look): boolean {
  return look === 'transfer' || look === 'migrate';
}

import type { Reason } from './reason.ts';
import { amountOf, isDevice, type Resources } from './resources.ts';

/** Whole seconds since 1970, UTC. Every interval is half-open: it holds its start and not its end. */
export type Time = number;

/** What an operator or a bridge says of a host: `{ rack: 'b', nvlink: 'yes' }`. */
export type Labels = Readonly<Record<string, string>>;

/** `apart`: no two of a lease's VMs share a host. `together`: they are all on one. */
export type Placement = 'apart' | 'together';

/** The duration of a lease that runs until somebody ends it: a hundred years. */
export const UNLIMITED_SECONDS = 36_500 * 86_400;

/** `count` VMs of one size. A lease's VMs are numbered through its node sets, in order. */
export interface NodeSet {
  readonly count: number;
  readonly resources: Resources;
  /** They run only on hosts of these names, and only on hosts that have all these labels. */
  readonly hosts?: readonly string[];
  readonly labels?: Labels;
}

export interface DiskImage {
  readonly id: string;
  readonly sizeMb: number;
}

/** When free, at a set time, now, or by a deadline. */
export type LeaseType = 'best-effort' | 'reservation' | 'immediate' | 'deadline';

/** What a user asks for. The edges validate it; the core trusts its shape. */
export interface LeaseRequest {
  readonly type: LeaseType;
  readonly nodes: readonly NodeSet[];
  /** At least 1. */
  readonly durationSeconds: number;
  readonly preemptible: boolean;
  /** A reservation's start, or a deadline lease's earliest start. */
  readonly start?: Time;
  /** When a deadline lease must have ended. */
  readonly deadline?: Time;
  readonly placement?: Placement;
  /** What the whole lease takes of the site's pools while it holds its hosts. */
  readonly pools?: Resources;
  readonly image?: DiskImage;
  readonly owner?: string;
  /** What the bridge makes the VMs from. The site's rules go by it. */
  readonly template?: string;
  /** The scheduler carries the remaining fields for others. */
  readonly name?: string;
  /** The existing VMs that the lease runs, in VM order: they asked for it, or an earlier lease kept them. */
  readonly vmIds?: readonly number[];
  /** Whether the VMs outlive the lease, off their hosts and with their disks, to be booked again. */
  readonly keep?: boolean;
  /** The owner's SSH public keys, for the VMs to let in. */
  readonly sshKeys?: readonly string[];
  /** The IANA time zone of a recurring reservation. */
  readonly timeZone?: string;
  readonly extra?: Readonly<Record<string, string>>;
}

/** Haizea's states. XML carries a state as its index here. */
export const LEASE_STATES = [
  'New',
  'Pending',
  'Rejected',
  'Scheduled',
  'Queued',
  'Cancelled',
  'Preparing',
  'Ready',
  'Active',
  'Suspending',
  'Suspended-Pending',
  'Suspended-Queued',
  'Suspended-Scheduled',
  'Migrating',
  'Resuming',
  'Resumed-Ready',
  'Done',
  'Fail',
] as const;
export type LeaseState = (typeof LEASE_STATES)[number];

export type SlotKind = 'transfer' | 'run' | 'suspend' | 'migrate' | 'resume' | 'shutdown';

/** One step in a lease's life. Run, suspend, resume and shutdown slots hold the VMs' resources. */
export interface Slot {
  readonly kind: SlotKind;
  readonly start: Time;
  readonly end: Time;
  /** The host of each VM (for a migration, where it goes); for a transfer, the hosts that receive the image. */
  readonly hosts: readonly number[];
  /** The slot was aborted, or its work was lost when the lease started again from zero. */
  readonly discarded?: true;
}

/** A VM as the bridge reports it. */
export interface Vm {
  readonly id: number;
  readonly addresses: readonly string[];
}

/** A lease at one moment: plain JSON that is replaced, never modified, so anyone may keep it. */
export interface Lease {
  readonly id: number;
  readonly request: LeaseRequest;
  readonly submittedAt: Time;
  readonly state: LeaseState;
  /** The slots that are over, in order. */
  readonly history: readonly Slot[];
  /** The slots to come, in order. Only a deadline lease's has several runs. Empty while the lease waits in the queue. */
  readonly plan: readonly Slot[];
  /** Whether the first slot of the plan has begun. */
  readonly underway: boolean;
  /** Whether the plan is one of the future slots that backfilling hands out. */
  readonly holdsFutureSlot: boolean;
  /** The length of the finished runs whose work was kept. */
  readonly workedSeconds: number;
  /** How often the lease has had to start again from zero. */
  readonly restarts: number;
  /** Why it was rejected, failed or ended early; on a live lease, what has gone wrong (`at-risk`, `late`). */
  readonly reason?: Reason;
  readonly finishedAt?: Time;
  /** For an occurrence of a recurring reservation, the id of the series' first lease. */
  readonly seriesId?: number;
  readonly vms?: readonly Vm[];
  /** Whether the `ending-soon` event has been raised for the planned end. */
  readonly warned?: boolean;
  /** On hosts with devices of several models: each VM's resources, with a model chosen for every device. */
  readonly devices?: readonly Resources[];
  /** The hosts that would not start its VMs. It is planned on others. */
  readonly avoids?: readonly number[];
  /** Whether the bridge has yet to report that the VMs of this run have booted. */
  readonly unconfirmed?: boolean;
  /** How often its owner has changed it, or the site the time that it was promised. */
  readonly revision?: number;
}

/** Whether a lease has reached its last state. */
export function isFinished({ state }: Pick<Lease, 'state'>): boolean {
  return state === 'Done' || state === 'Rejected' || state === 'Cancelled' || state === 'Fail';
}

/** The number of VMs in a request. */
export function vmCount({ nodes }: Pick<LeaseRequest, 'nodes'>): number {
  let count = 0;
  for (let i = 0; i < nodes.length; i++) count += nodes[i].count;
  return count;
}

/** Whether any VM of a request has a GPU or another device. */
export function hasDevices({ nodes }: Pick<LeaseRequest, 'nodes'>): boolean {
  for (let i = 0; i < nodes.length; i++) {
    const { resources } = nodes[i];
    for (const name in resources)
      if (name !== 'CPU' && name !== 'Memory' && resources[name] > 0 && isDevice(name)) return true;
  }
  return false;
}

/** The amount of one resource that all the VMs of a request take together. */
export function totalOf({ nodes }: Pick<LeaseRequest, 'nodes'>, resource: string): number {
  return nodes.reduce((sum, set) => sum + set.count * amountOf(set.resources, resource), 0);
}

import type { Host } from './host.ts';
import type { Lease, LeaseRequest, Time } from './lease.ts';
import type { Resources } from './resources.ts';

/** Decides whether a request is considered at all. Like every policy, it must be a pure function. */
export interface AdmissionPolicy {
  /** A sentence that says why the request is refused, or nothing to admit it. */
  refuse(request: LeaseRequest, now: Time): string | undefined;
}

/** Decides who may take hosts from a best-effort lease. A non-preemptible lease that has started is never offered. */
export interface PreemptionPolicy {
  mayPreempt(request: LeaseRequest, victim: Lease, now: Time): boolean;
  /** Whether a preemptible deadline lease may be suspended too, as long as it ends in time. */
  readonly suspendsDeadlineLeases?: boolean;
}

/** Chooses among free hosts, after those that hold the lease's image or suspended VMs. */
export interface HostPolicy {
  /** Higher scores are taken first. */
  score?(host: Host, request: LeaseRequest): number;
  /** Whether, without a score, to take the hosts that leave the smallest gaps. Otherwise the lowest ids go first. */
  readonly packs?: boolean;
}

/** Limits for one owner, or for a group's members together. An absent limit does not apply. */
export interface Quota {
  readonly maxDurationSeconds?: number;
  readonly maxAdvanceSeconds?: number;
  /** The most that the owner's leases may hold at one time. */
  readonly maxHeld?: Resources;
  readonly maxQueued?: number;
  /** Amounts times seconds that may be used or booked in each period: 40 GPU-hours are `{ GPU: 144_000 }`. */
  readonly budget?: Resources;
  /** A week if absent. Periods follow each other from a Monday, 00:00 UTC. */
  readonly budgetPeriodSeconds?: number;
}

/** Owners who share a quota, and may manage each other's leases. */
export interface Group {
  readonly members: readonly string[];
  readonly quota?: Quota;
}

export interface ImageTransferSettings {
  readonly mechanism: 'unicast' | 'multicast';
  readonly bandwidthMbps: number;
  /** Whether a lease may join a planned multicast of its image. */
  readonly share: boolean;
  /** Replaces the computed time of one copy. */
  readonly forcedSeconds?: number;
  /** The size of each host's image cache (`Infinity` for no limit); no caches if absent. */
  readonly cacheMb?: number;
}

/** How a site schedules. Settings are not part of its records: a site may be restored with new ones. */
export interface Settings {
  readonly admission: AdmissionPolicy;
  readonly preemption: PreemptionPolicy;
  readonly hostSelection: HostPolicy;
  /** Backfilling, as the number of queued leases that hold a future slot: 0 off, 1 aggressive, `Infinity` conservative. */
  readonly futureSlots: number;
  /** The most leases that hold a future slot at one time, unless `futureSlots` is a larger number. */
  readonly planningDepth: number;
  readonly queueOrder: 'arrival' | 'responsive' | 'fair-share';
  readonly fairShareHalfLifeSeconds: number;
  /** Whether a new best-effort lease may suspend those that have run long, for a first turn. */
  readonly timeSharing: boolean;
  /** How long a best-effort lease must have waited before new promises leave its plan alone. Never, if absent. */
  readonly protectSlotAfterSeconds?: number;
  readonly suspension: 'none' | 'serial-only' | 'all';
  readonly suspendMbPerSecond: number;
  readonly resumeMbPerSecond: number;
  /** These two replace the computed time of one VM. */
  readonly overrideSuspendSeconds?: number;
  readonly overrideResumeSeconds?: number;
  readonly exclusion: 'local' | 'global';
  readonly thresholdFactor: number;
  /** Replaces the computed shortest run that is worth a suspension. */
  readonly forcedThresholdSeconds?: number;
  readonly migration: 'no' | 'yes' | 'yes-notransfer';
  readonly shutdownSeconds: number;
  readonly enactmentOverheadSeconds: number;
  /** Absent if images are already on the hosts. */
  readonly imageTransfer?: ImageTransferSettings;
  /** The quota of every owner, and the limits that differ for some. */
  readonly quota?: Quota;
  readonly ownerQuotas?: Readonly<Record<string, Quota>>;
  readonly groups?: Readonly<Record<string, Group>>;
  /** Requests are refused while the site has this many live leases. */
  readonly maxLiveLeases: number;
  /** How long before a lease's planned end to raise `ending-soon`; 0 for never. */
  readonly endingSoonSeconds: number;
}

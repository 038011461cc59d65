import type { Host, HostCache, MaintenanceWindow } from './host.ts';
import type { Effect, Outcome } from './input.ts';
import type { Lease, LeaseRequest, Slot, Time } from './lease.ts';
import type { Reason } from './reason.ts';
import type { Resources } from './resources.ts';
import type { SiteRules } from './rules.ts';
import type { Quota } from './settings.ts';

/** Something that happened to a lease. `lease` is the lease just afterwards. */
export type LeaseEvent = { readonly at: Time; readonly lease: Lease } & (
  | {
      /**
       * - `requested`: it has arrived, and is Pending.
       * - `deciding`: a lease that is not best-effort is about to be placed. `accepted` or `rejected` follows.
       * - `accepted`: it is promised its plan or, if best-effort, has joined the queue.
       * - `planned`: a best-effort lease got a plan, or any lease got a better one.
       * - `queued`: it is back in the queue, suspended or having lost a plan.
       * - `changed`: its owner changed it, or the bridge reported its VMs.
       * - `flagged`: it has a new `reason`, but lives on.
       * - `finished`: it is Done, Cancelled or Fail.
       */
      readonly type:
        | 'requested'
        | 'deciding'
        | 'accepted'
        | 'rejected'
        | 'planned'
        | 'queued'
        | 'changed'
        | 'flagged'
        | 'ending-soon'
        | 'finished';
    }
  /** It takes hosts from `victims`. A `displaced` event follows for each. */
  | { readonly type: 'preempting'; readonly victims: readonly number[] }
  | { readonly type: 'displaced'; readonly effect: Effect['effect'] }
  /** Every slot that begins also ends, perhaps cut short. A shutdown that takes no time has no slot. */
  | { readonly type: 'slot-began' | 'slot-ended'; readonly slot: Slot }
);

export type SiteEvent =
  | LeaseEvent
  | { readonly type: 'host-changed'; readonly at: Time; readonly host: Host }
  | { readonly type: 'maintenance-changed'; readonly at: Time; readonly window: MaintenanceWindow };

/**
 * An order for the bridge. Within a pass, whatever vacates a host comes before whatever takes it.
 * - `accept`, `reject`: the verdict on a request; `accept` comes again whenever the lease's owner changes it.
 * - `transfer`, `migrate`, `suspend`, `resume`: the slot of that kind begins. After `resume` the VMs just run on.
 * - `start`: boot the VMs, from zero.
 * - `reset`: the VMs must leave their hosts now and lose their work. The lease lives on and will get a new `start`.
 * - `stop`: the lease is over, whatever its VMs were doing. `lease.reason` may say why.
 */
export interface Command {
  /** Counts the site's commands from 1, without gaps. */
  readonly sequence: number;
  readonly action: 'accept' | 'reject' | 'transfer' | 'start' | 'suspend' | 'migrate' | 'resume' | 'reset' | 'stop';
  readonly at: Time;
  /** When the step should be complete; for `start`, when the run is planned to end. */
  readonly until: Time;
  /** As in a slot; empty for `accept` and `reject`, and for `stop` and `reset` if the VMs hold no host. */
  readonly hosts: readonly number[];
  readonly lease: Lease;
}

/** An owner's recent use. */
export interface OwnerUsage {
  readonly owner: string;
  /** For fair share, as of `at`: each lease counts as the cores that are as large a part of the site as it is. */
  readonly cpuSeconds: number;
  readonly at: Time;
  /** For budgets: what finished leases used in the latest period of each length, as amounts times seconds. */
  readonly spent?: readonly { readonly start: Time; readonly end: Time; readonly amounts: Resources }[];
}

/** What one quota leaves an owner: their own, or that of a group they are in. */
export interface Allowance {
  readonly group?: string;
  readonly quota: Quota;
  /** If it has a budget: the period asked about, and the amounts times seconds that are neither used nor booked. */
  readonly budget?: { readonly start: Time; readonly end: Time; readonly left: Resources };
}

export interface SiteCounters {
  /** The time of the latest pass. */
  readonly now: Time;
  readonly lastCommand: number;
  readonly lastWindow: number;
  /** The part of the site that early ends have freed since future slots were last searched for, if any. */
  readonly freedPart?: number;
}

/**
 * Plain JSON: a whole site, or the part of it that a pass changed. A later record replaces an earlier one of the same
 * id; a finished lease and a window that is `over` leave the site.
 */
export interface SiteRecords {
  readonly counters: SiteCounters;
  readonly leases: readonly Lease[];
  readonly hosts: readonly Host[];
  readonly windows: readonly MaintenanceWindow[];
  readonly caches: readonly HostCache[];
  readonly usage: readonly OwnerUsage[];
  readonly rules?: SiteRules;
}

export interface PassResult {
  /** One for each input, in the inputs' order. */
  readonly outcomes: readonly Outcome[];
  readonly events: readonly SiteEvent[];
  readonly commands: readonly Command[];
  /** Each changed record once, in its final form. The site forgets a finished lease after listing it here. */
  readonly changes: SiteRecords;
  /** When the next pass is due if no input comes first. */
  readonly nextPassAt: Time | undefined;
}

/** What an input would do. */
export interface Preview extends Outcome {
  /** The input's own lease as it would be afterwards, if it has one. */
  readonly lease?: Lease;
}

export interface OfferQuery {
  /** The reservation to find starts for. Its `type` and `start` are ignored. */
  readonly request: LeaseRequest;
  /** The earliest start; now if absent. */
  readonly from?: Time;
  /** The latest start; unbounded if absent. */
  readonly until?: Time;
  /** 3 if absent. */
  readonly limit?: number;
}

/** A start at which the reservation would be accepted, and what that would do to other leases. */
export interface Offer {
  readonly start: Time;
  readonly end: Time;
  readonly effects: readonly Effect[];
}

/** When a lease should start or resume. An estimate assumes no new arrivals and no early ends. */
export interface ExpectedStart {
  readonly at: Time;
  readonly certainty: 'promise' | 'estimate';
}

export interface Explanation {
  readonly lease: Lease;
  /** From 1, if the lease is in the queue. */
  readonly queuePosition?: number;
  /** Why it is not running now. */
  readonly waiting?: Reason;
  readonly expectedStart?: ExpectedStart;
}

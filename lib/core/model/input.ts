import type { HostReport } from './host.ts';
import type { Labels, LeaseRequest, NodeSet, Time, Vm } from './lease.ts';
import type { Reason } from './reason.ts';
import type { Resources } from './resources.ts';
import type { SiteRules } from './rules.ts';

/** The fields to alter. Its start and its VMs cannot change once a lease has started. */
export interface LeaseChange {
  /** Added to the duration; negative to shorten. */
  readonly extendSeconds?: number;
  readonly durationSeconds?: number;
  readonly start?: Time;
  readonly deadline?: Time;
  readonly nodes?: readonly NodeSet[];
  readonly keep?: boolean;
  readonly sshKeys?: readonly string[];
}

interface Received {
  /** When it was asked, if that was before the pass. A start that has passed only since then is not refused. */
  readonly receivedAt?: Time;
}

/** What users ask. The caller chooses lease ids and checks who may do what. */
export type UserInput =
  | (Received & { readonly kind: 'request'; readonly leaseId: number; readonly request: LeaseRequest })
  /** One reservation for each of `starts`, with ids from `leaseId` up. All or nothing, unless `skipClashes`. */
  | (Received & {
      readonly kind: 'series';
      readonly leaseId: number;
      readonly request: LeaseRequest;
      readonly starts: readonly Time[];
      readonly skipClashes?: boolean;
    })
  | { readonly kind: 'cancel'; readonly leaseId: number }
  | { readonly kind: 'cancel-series'; readonly seriesId: number }
  /** Ends a started lease now, as Done. */
  | { readonly kind: 'release'; readonly leaseId: number }
  | (Received & { readonly kind: 'change'; readonly leaseId: number; readonly change: LeaseChange });

/** What administrators ask. Hosts go by name. A change that would break a promise is refused unless forced. */
export type AdminInput =
  | { readonly kind: 'add-host'; readonly name: string; readonly capacity: Resources; readonly labels?: Labels }
  | {
      readonly kind: 'drain-hosts' | 'restore-hosts' | 'remove-hosts';
      readonly hosts: readonly string[];
      readonly force?: boolean;
    }
  | {
      readonly kind: 'book-maintenance';
      readonly hosts: readonly string[];
      readonly start: Time;
      readonly end: Time;
      readonly note?: string;
      readonly force?: boolean;
    }
  | { readonly kind: 'cancel-maintenance'; readonly windowId: number };

interface AboutLease {
  readonly leaseId: number;
  /** The lease's `restarts` in the command that this answers. A report about an earlier attempt is ignored. */
  readonly restarts?: number;
}

/** What happened in the world, told by the bridge or a trace. Repeats and stale reports change nothing. */
export type Report =
  /** The work is done before its time, or the VMs have gone: the lease is Done. */
  | (AboutLease & { readonly kind: 'ended'; readonly message?: string })
  /** The VMs could not be created, started or resumed: the lease fails. */
  | (AboutLease & { readonly kind: 'failed'; readonly message: string })
  /** All the VMs were running by `at`. */
  | (AboutLease & { readonly kind: 'started'; readonly at: Time })
  /**
   * These hosts, by name, will not start or resume the VMs. The lease is planned again on others: a suspended one keeps
   * its work, and is told to `suspend`; any other is `reset`, and fails if no host is left for it in time.
   */
  | (AboutLease & { readonly kind: 'hosts-refused'; readonly hosts: readonly string[]; readonly message: string })
  /** The VMs could not be suspended, or best-effort work could not start in an outage: it is reset and requeued. */
  | (AboutLease & { readonly kind: 'suspend-failed'; readonly message: string })
  /** A command was enacted, or is still being enacted, `seconds` after its time. */
  | (AboutLease & { readonly kind: 'late'; readonly seconds: number; readonly message: string })
  | (AboutLease & { readonly kind: 'vms'; readonly vms: readonly Vm[] })
  | ({ readonly kind: 'rules' } & SiteRules)
  /** Adds or updates hosts. With `complete`, those not listed are removed, except an administrator's additions. */
  | { readonly kind: 'hosts'; readonly hosts: readonly HostReport[]; readonly complete?: boolean };

export type Input = UserInput | AdminInput | Report;

/** What an input did, or would do, to a lease other than its own. */
export interface Effect {
  readonly leaseId: number;
  /** `moved`: other hosts or, for a deadline lease, another time. `cut`: it ends early. `at-risk`: it has no place. */
  readonly effect: 'suspended' | 'requeued' | 'moved' | 'cut' | 'at-risk' | 'failed';
}

/** The verdict on one input. */
export interface Outcome {
  /** Absent if the input was accepted. */
  readonly refusal?: Reason;
  readonly effects: readonly Effect[];
  /** For a series: the occurrences that did not fit. */
  readonly clashes?: readonly { readonly leaseId: number; readonly start: Time; readonly reason: Reason }[];
  /** For `book-maintenance`. */
  readonly windowId?: number;
  /** The pass had no time left for the input, and did not look at it. */
  readonly deferred?: true;
}

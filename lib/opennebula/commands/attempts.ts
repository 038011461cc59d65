import type { VmAction } from '../oned/client.ts';
import type { StandingCommand } from './standing-command.ts';

export type Action = VmAction | 'deploy';

/** What the bridge remembers of one VM. */
export interface TrackedVm {
  readonly id: number;
  /** The state last seen, and since when. */
  state?: string;
  sinceMs?: number;
  /** The start of its `ERROR` as last seen. */
  error?: string;
  /** It has run under the current command, so if it leaves its host now, somebody else is the cause. */
  hasRun?: boolean;
  /** The calls that `oned` has answered since the VM was last where it should be. */
  tries: Partial<Record<Action, number>>;
  /** The latest call, until the VM is seen in another state. */
  call?: { readonly action: Action; readonly atMs: number; readonly host?: string };
  /** OpenNebula's message, if it refused the latest call. */
  refusal?: string;
  /** The sequence of the command that was last written to the VM. */
  answered?: number;
  /** Whether it outlives its lease. This is decided once, when the lease ends. */
  isKept?: boolean;
}

/** Why the bridge gives a lease back to the scheduler. */
export type Setback =
  | { readonly kind: 'ended' | 'failed' | 'suspend-failed'; readonly message: string }
  | { readonly kind: 'hosts-refused'; readonly message: string; readonly hosts: readonly string[] };

/** How far the bridge has got with a lease. It is stored before each call that changes a VM. */
export interface Attempts {
  /** Of the command that the rest refers to. */
  sequence: number;
  restarts: number;
  /** The same for commands that ask for the same step. */
  step?: string;
  /** In the order of the lease's node sets. The list is short until the VMs have been made. */
  vms: TrackedVm[];
  /** The node sets that the VMs are for, as JSON. */
  shape: string;
  /** How often the lease has needed new VMs. */
  generation: number;
  /** The VMs of earlier generations, until they are gone. */
  discarded: TrackedVm[];
  /** The refused attempts to make the next VM. */
  creation?: { readonly tries: number; readonly atMs: number };
  /** The site has been restored, and the lease may have got VMs after the backup was taken. */
  mayHaveVms?: boolean;
  /** Whether it has its VMs on hosts; absent if it never has had. Other leases may have booked the same VMs. */
  isUsingVms?: boolean;
  /** The VMs must all leave their hosts before any starts again. */
  needsReset?: boolean;
  /** Since when a VM has had no room, and no prospect of any. */
  crowdedSinceMs?: number;
  /** How often its hosts have been refused. */
  hostRefusals?: number;
  /** What the scheduler has heard of this command's timing. */
  lateness?: 'reported' | 'final';
  /** When all its VMs were running. */
  startedAtMs?: number;
  /** Nothing more is done until the scheduler answers it. */
  setback?: Setback;
  /** The lease is being cancelled so that its group can ask again with more VMs. They must survive its end. */
  isWithdrawn?: boolean;
  /** Everything is as commanded, so an occasional look is enough. */
  isSettled: boolean;
}

export function trackVm(id: number): TrackedVm {
  return { id, tries: {} };
}

/** For a lease that the bridge has not heard of, or whose records it has lost. */
export function firstAttempts({ lease, wasRestated }: StandingCommand): Attempts {
  const vms = (lease.vmIds ?? lease.vms?.map(({ id }) => id) ?? []).map(trackVm);
  const shape = JSON.stringify(lease.nodes);
  const fresh = { sequence: 0, generation: 0, discarded: [], isSettled: false };
  return { ...fresh, restarts: lease.restarts, vms, shape, mayHaveVms: wasRestated };
}

/**
 * Carries attempts over to a later command. The commands in between may never be seen, so a `reset` among them shows
 * only in the lease's count of restarts.
 */
export function attemptsUnder(
  { sequence, action, goal, lease, restated }: StandingCommand,
  before: Attempts,
): Attempts {
  const step = `${goal} ${lease.restarts} ${lease.workedSeconds}`;
  if (restated && step === before.step) return { ...before, sequence, isSettled: false };
  const hasRestarted = lease.restarts !== before.restarts;
  const { generation, discarded, mayHaveVms, isUsingVms, hostRefusals, isWithdrawn, setback } = before;
  // The scheduler ignores a report about an earlier attempt; what is still true will be found again.
  const isStillOpen = !hasRestarted && action !== 'stop' && (setback?.kind === 'ended' || setback?.kind === 'failed');
  const attempts: Attempts = {
    ...{ generation, discarded, mayHaveVms, isUsingVms, hostRefusals, isWithdrawn },
    sequence,
    restarts: lease.restarts,
    step,
    vms: before.vms.map((vm) => ({ ...vm, tries: {}, hasRun: undefined, refusal: undefined })),
    shape: JSON.stringify(lease.nodes),
    needsReset: before.needsReset || hasRestarted || action === 'reset',
    setback: isStillOpen ? setback : undefined,
    isSettled: false,
  };
  if (attempts.shape !== before.shape && !lease.vmIds) discardVms(attempts);
  return attempts;
}

/** Has the VMs that the bridge made terminated, and new ones made. */
export function discardVms(attempts: Attempts): void {
  if (attempts.vms.length === 0) return;
  attempts.discarded = [...attempts.discarded, ...attempts.vms];
  attempts.vms = [];
  attempts.generation++;
}

/** Reads stored attempts. The first release called a setback `outcome`. */
export function storedAttempts({ outcome, ...attempts }: Attempts & { readonly outcome?: Setback }): Attempts {
  return outcome ? { ...attempts, setback: outcome } : attempts;
}

import type { Order } from './goal.ts';
import type { Setback, Track } from './vm-steps.ts';

/** How far the bridge has got with a lease. It is stored before each call that changes a VM. */
export interface Attempts {
  /** Of the order that the rest refers to. */
  sequence: number;
  restarts: number;
  /** In the lease's order. The list is short while VMs are being made. */
  vms: Track[];
  /** The node sets that the VMs are for, as JSON. */
  shape: string;
  /** How often a resized lease has needed new VMs. */
  generation: number;
  /** The VMs of earlier generations, until they are gone. */
  discarded: Track[];
  /** The refused attempts to make the next VM. */
  creation?: { readonly tries: number; readonly atMs: number };
  /** The VMs must all leave their hosts before any starts again. */
  needsReset?: boolean;
  /** Since when a VM has had no room, and no prospect of any. */
  crowdedSinceMs?: number;
  /** What the scheduler has heard of this order's timing. */
  lateness?: 'reported' | 'final';
  /** Nothing more is done until the scheduler answers it. */
  outcome?: Setback;
  /** The lease is being cancelled so that its group can ask again with more VMs. They must survive its end. */
  isWithdrawn?: boolean;
  /** Everything is as ordered, so an occasional look is enough. */
  isSettled: boolean;
}

export function newTrack(id: number): Track {
  return { id, tries: {} };
}

/** The progress of a lease that the bridge has not heard of, or whose records it has lost. */
export function firstProgress({ lease }: Order): Attempts {
  const vms = (lease.vmIds ?? lease.vms?.map(({ id }) => id) ?? []).map(newTrack);
  const shape = JSON.stringify(lease.nodes);
  return { sequence: 0, restarts: lease.restarts, vms, shape, generation: 0, discarded: [], isSettled: false };
}

/**
 * Carries progress over to a later order. The orders in between may never be seen, so a `reset` among them shows only
 * in the lease's count of restarts.
 */
export function progressUnder({ sequence, action, lease }: Order, before: Attempts): Attempts {
  const hasRestarted = lease.restarts !== before.restarts;
  const vms = before.vms.map(({ id, state, sinceMs, call }) => ({ ...newTrack(id), state, sinceMs, call }));
  const progress: Attempts = {
    sequence,
    restarts: lease.restarts,
    vms,
    shape: JSON.stringify(lease.nodes),
    generation: before.generation,
    discarded: before.discarded,
    needsReset: before.needsReset || hasRestarted || action === 'reset',
    // The scheduler ignores a report about an earlier attempt; what is still true will be found again.
    outcome:
      hasRestarted || action === 'stop' || before.outcome?.kind === 'suspend-failed' ? undefined : before.outcome,
    isWithdrawn: before.isWithdrawn,
    isSettled: false,
  };
  if (progress.shape === before.shape || lease.vmIds) return progress;
  return { ...progress, vms: [], generation: before.generation + 1, discarded: [...before.discarded, ...vms] };
}

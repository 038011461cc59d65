import type { Lease, LeaseState, SlotKind } from '../model/lease.ts';
import { holdsHosts, isOnHosts, plannedRun } from '../model/progress.ts';
import type { Reason } from '../model/reason.ts';
import { chargeBudgets } from '../planning/budgets.ts';
import { cacheImage, touchImage } from '../planning/image-caches.ts';
import { Delivery } from '../planning/transfers.ts';
import type { Entry } from '../state/entry.ts';
import type { State } from '../state/state.ts';
import { NO_SLOTS, record, revise, update } from '../state/transitions.ts';
import { chargeRun } from '../state/usage.ts';
import { postponeSuspension } from './postponement.ts';

const DURING: Readonly<Record<SlotKind, LeaseState>> = {
  transfer: 'Preparing',
  migrate: 'Migrating',
  resume: 'Resuming',
  run: 'Active',
  suspend: 'Suspending',
  shutdown: 'Active',
};

const AFTER: Readonly<Record<SlotKind, LeaseState>> = {
  transfer: 'Ready',
  migrate: 'Suspended-Scheduled',
  resume: 'Resumed-Ready',
  run: 'Active',
  suspend: 'Suspended-Queued',
  shutdown: 'Done',
};

/** Begins the first slot of a lease's plan. */
export function beginSlot(state: State, entry: Entry): void {
  const { lease } = entry;
  const slot = lease.plan[0];
  const { kind, start, end, hosts } = slot;
  if (kind === 'transfer' && Delivery.of(state, entry)?.lacking(hosts).length === 0) {
    // The caches have received the image since this was planned.
    update(state, entry, { plan: lease.plan.slice(1) });
    return;
  }
  const next = revise(lease, DURING[kind]);
  next.underway = true;
  if (kind === 'run' && state.rules?.confirmsStarts && !isOnHosts(lease)) next.unconfirmed = true;
  if (lease.holdsFutureSlot && holdsHosts(kind)) {
    next.holdsFutureSlot = false;
    state.queueStale = true;
  }
  state.put(entry, next);
  state.emit({ type: 'slot-began', at: state.now, lease: entry.lease, slot });
  if (kind === 'run') chargeRun(state, lease, end - start, 0);
  if (kind === 'shutdown') state.command('stop', entry, hosts, end);
  else if (kind !== 'run') state.command(kind, entry, hosts, end);
  else if (!isOnHosts(lease)) {
    if (lease.request.image) touchImage(state, lease.request.image, hosts);
    state.command('start', entry, hosts, end);
  }
}

/** Ends the slot that is underway, on time. If the lease stays on its hosts, its next slot begins at once. */
export function endSlot(state: State, entry: Entry): void {
  if (entry.lease.plan[0].kind === 'run' && postponeSuspension(state, entry)) return;
  const { lease } = entry;
  const slot = lease.plan[0];
  const { kind } = slot;
  const isOver = lease.plan.length === 1 && kind !== 'suspend';
  const resumesLater = kind === 'suspend' && lease.plan.length > 1;
  const next = revise(lease, isOver ? 'Done' : resumesLater ? 'Suspended-Scheduled' : AFTER[kind]);
  record(next, slot);
  next.plan = lease.plan.length > 1 ? lease.plan.slice(1) : NO_SLOTS;
  if (isOver) next.finishedAt = state.now;
  if (isOver && lease.unconfirmed) {
    next.state = 'Fail';
    next.reason = neverStarted(lease);
  }
  state.put(entry, next);
  state.emit({ type: 'slot-ended', at: state.now, lease: entry.lease, slot });
  if (kind === 'transfer' && lease.request.image) cacheImage(state, lease.request.image, slot.hosts);
  if (next.plan.length === 0 || resumesLater) state.queueStale = true;
  if (isOver) {
    chargeBudgets(state, next);
    if (kind === 'run') state.command('stop', entry, slot.hosts);
    state.announce('finished', entry);
  } else if (kind === 'suspend') state.announce(resumesLater ? 'planned' : 'queued', entry);
  else if (holdsHosts(kind)) beginSlot(state, entry);
  // A future slot is not moved while it is being prepared, so it may have missed a chance.
  else if (lease.holdsFutureSlot && plannedRun(next)?.start !== state.now) state.freeRoom();
}

function neverStarted({ reason }: Lease): Reason {
  const why = reason?.code === 'late' ? ` ${reason.message}` : '';
  return { code: 'enactment-failed', message: `The lease's time ran out before its VMs were seen running.${why}` };
}

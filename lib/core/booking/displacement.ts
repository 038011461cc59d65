import type { Effect } from '../model/input.ts';
import type { Time } from '../model/lease.ts';
import { isOnHosts, isPromised, isShuttingDown, plannedRun } from '../model/progress.ts';
import { beforeRun, withSuspension } from '../planning/layout.ts';
import { maySuspend } from '../planning/overheads.ts';
import type { Entry } from '../state/entry.ts';
import type { State } from '../state/state.ts';
import { amendPlan, requeue, restart, update } from '../state/transitions.ts';

export function noteEffect(state: State, entry: Entry, effect: Effect['effect']): void {
  const { request, revision = 0 } = entry.lease;
  const isRetimed = effect === 'cut' || (effect === 'moved' && request.type === 'deadline');
  if (isRetimed) update(state, entry, { revision: revision + 1 });
  state.emit({ type: 'displaced', at: state.now, lease: entry.lease, effect });
}

/** Whether a lease can be made to leave its hosts without breaking a promise. */
export function isDisplaceable({ lease }: Entry): boolean {
  if (isPromised(lease)) return false;
  return !isOnHosts(lease) || (lease.request.preemptible && !isShuttingDown(lease));
}

/** Whether the site's policy lets one lease take hosts from another. */
export function mayPreempt(state: State, claimant: Entry, victim: Entry): boolean {
  return (
    isDisplaceable(victim) && state.settings.preemption.mayPreempt(claimant.lease.request, victim.lease, state.now)
  );
}

/** Whether a best-effort lease had waited so long for its plan that only a promise already made may take that away. */
export function isProtected({ settings, now }: State, { lease, hold }: Entry): boolean {
  const { protectSlotAfterSeconds: limit } = settings;
  if (limit === undefined || !hold || isPromised(lease)) return false;
  return Math.min(now, hold.start) - lease.submittedAt - lease.workedSeconds >= limit;
}

/** Gets a displaceable lease off its hosts by a time: by suspending it if that is allowed and in time, else at once. */
export function displace(state: State, entry: Entry, by: Time): void {
  if (suspendBy(state, entry, by)) {
    noteEffect(state, entry, 'suspended');
    return;
  }
  if (isOnHosts(entry.lease)) restart(state, entry);
  else requeue(state, entry);
  noteEffect(state, entry, 'requeued');
}

/** Replans a lease that is on its hosts so that it has suspended by a time, if it can. */
export function suspendBy(state: State, entry: Entry, by: Time): boolean {
  const { lease } = entry;
  const run = plannedRun(lease);
  if (!run || !isOnHosts(lease) || !maySuspend(state.settings, lease.request)) return false;
  const plan = withSuspension(
    state,
    entry,
    beforeRun(lease.plan),
    run.hosts,
    run.start,
    Math.max(run.start, state.now),
    by,
  );
  if (!plan) return false;
  amendPlan(state, entry, plan);
  state.freeRoom(entry);
  return true;
}

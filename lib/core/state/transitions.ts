import type { Lease, LeaseState, Slot } from '../model/lease.ts';
import { homeOf, isOnHosts, isShuttingDown, plannedRun } from '../model/progress.ts';
import type { Reason } from '../model/reason.ts';
import { chargeBudgets } from '../planning/budgets.ts';
import { chooseDevices } from '../planning/devices.ts';
import type { Entry } from './entry.ts';
import type { State } from './state.ts';
import { chargeRun } from './usage.ts';

export const NO_SLOTS: readonly Slot[] = [];

/** A lease's next version, open to changes until it is `put`. */
export type Revision = { -readonly [Field in keyof Lease]: Lease[Field] };

/** Starts a lease's next version. The fields are spelled out because a spread costs several times as much. */
export function revise(lease: Lease, state: LeaseState = lease.state): Revision {
  return {
    id: lease.id,
    request: lease.request,
    submittedAt: lease.submittedAt,
    state,
    history: lease.history,
    plan: lease.plan,
    underway: lease.underway,
    holdsFutureSlot: lease.holdsFutureSlot,
    workedSeconds: lease.workedSeconds,
    restarts: lease.restarts,
    reason: lease.reason,
    finishedAt: lease.finishedAt,
    seriesId: lease.seriesId,
    vms: lease.vms,
    warned: lease.warned,
    devices: lease.devices,
    avoids: lease.avoids,
    unconfirmed: lease.unconfirmed,
    revision: lease.revision,
  } satisfies Record<keyof Lease, unknown>;
}

/** Changes a few fields of a lease, where speed does not matter. */
export function update(state: State, entry: Entry, fields: Partial<Lease>): void {
  state.put(entry, Object.assign(revise(entry.lease), fields));
}

/** Gives a plan to a lease that has no slot underway. */
export function assignPlan(state: State, entry: Entry, plan: readonly Slot[], holdsFutureSlot = false): void {
  const next = revise(entry.lease, homeOf(entry.lease) ? 'Suspended-Scheduled' : 'Scheduled');
  next.plan = plan;
  next.holdsFutureSlot = holdsFutureSlot;
  next.devices = chooseDevices(state, entry, plan);
  state.put(entry, next);
}

/** Gives a lease's plan another ending. A slot that is underway stays so. */
export function amendPlan(state: State, entry: Entry, plan: readonly Slot[]): void {
  const next = revise(entry.lease);
  const [was, is] = [next.plan[0], plan[0]];
  if (next.underway && was.kind === 'run') chargeRun(state, next, is.end - is.start, was.end - was.start);
  if (next.warned && (plannedRun({ plan })?.end ?? 0) > (plannedRun(next)?.end ?? 0)) next.warned = undefined;
  next.plan = plan;
  state.put(entry, next);
}

/** Adds a slot that is over to a lease's history, and counts its work. */
export function record(next: Revision, slot: Slot): void {
  next.history = next.history.length === 0 ? [slot] : next.history.concat(slot);
  next.underway = false;
  if (slot.kind === 'run' && !slot.discarded) next.workedSeconds += slot.end - slot.start;
}

/** The lease with the slot underway ended now, short of its planned end, and without the rest of its plan. */
function interrupted(state: State, lease: Lease, to: LeaseState): Revision {
  const next = revise(lease, to);
  next.plan = NO_SLOTS;
  next.holdsFutureSlot = false;
  if (!lease.underway) return next;
  const { kind, start, end: plannedEnd, hosts } = lease.plan[0];
  const end = state.now;
  if (kind === 'run') chargeRun(state, lease, end - start, plannedEnd - start);
  const isKept = kind === 'run' || kind === 'shutdown';
  record(next, isKept ? { kind, start, end, hosts } : { kind, start, end, hosts, discarded: true });
  return next;
}

function putInterrupted(state: State, entry: Entry, next: Lease): void {
  const { underway, plan } = entry.lease;
  const wasOnHosts = isOnHosts(entry.lease);
  state.put(entry, next);
  if (underway)
    state.emit({ type: 'slot-ended', at: state.now, lease: next, slot: next.history[next.history.length - 1] });
  if (plan.length > 0) state.freeRoom(wasOnHosts ? entry : undefined);
  state.queueStale = true;
}

/** Takes its plan from a promised lease that has not started. It must get a new one, or is at risk. */
export function lift(state: State, entry: Entry): void {
  putInterrupted(state, entry, interrupted(state, entry.lease, 'Scheduled'));
}

/** Takes its plan from a lease that is not on its hosts, and returns it to the queue with the work that it has done. */
export function requeue(state: State, entry: Entry): void {
  putInterrupted(state, entry, interrupted(state, entry.lease, homeOf(entry.lease) ? 'Suspended-Queued' : 'Queued'));
  state.announce('queued', entry);
}

/** Throws away the work of a lease that has started, and returns it to the queue. A promised one must be booked again. */
export function restart(state: State, entry: Entry, to: LeaseState = 'Queued'): void {
  const hosts = hostsInUse(entry.lease);
  const next = interrupted(state, entry.lease, to);
  next.history = next.history.map((slot) => (slot.kind === 'transfer' ? slot : { ...slot, discarded: true }));
  next.workedSeconds = 0;
  next.warned = undefined;
  next.unconfirmed = undefined;
  next.restarts++;
  putInterrupted(state, entry, next);
  state.command('reset', entry, hosts);
  if (to === 'Queued') state.announce('queued', entry);
}

/** Takes back a resumption that did not happen. The lease returns to the queue with the work that it had saved. */
export function staySuspended(state: State, entry: Entry): void {
  const { lease } = entry;
  const next = interrupted(state, lease, 'Suspended-Queued');
  const resumption = next.history.findLastIndex(({ kind }) => kind === 'resume');
  next.history = next.history.map((slot, i) => (i < resumption ? slot : { ...slot, discarded: true }));
  next.workedSeconds = lease.workedSeconds;
  next.warned = undefined;
  putInterrupted(state, entry, next);
  state.command('suspend', entry, hostsInUse(lease));
  state.announce('queued', entry);
}

/** Ends a lease now, whatever it is doing. */
export function finish(state: State, entry: Entry, last: LeaseState, reason?: Reason): void {
  const { lease } = entry;
  const next = interrupted(state, lease, last);
  next.finishedAt = state.now;
  next.reason = reason ?? (lease.reason?.code === 'at-risk' ? undefined : lease.reason);
  putInterrupted(state, entry, next);
  chargeBudgets(state, next);
  if (!isShuttingDown(lease)) state.command('stop', entry, hostsInUse(lease));
  state.announce('finished', entry);
}

function hostsInUse(lease: Lease): readonly number[] | undefined {
  return isOnHosts(lease) ? lease.plan[0].hosts : undefined;
}

export function reject(state: State, entry: Entry, reason: Reason): void {
  update(state, entry, { state: 'Rejected', reason, finishedAt: state.now });
  state.command('reject', entry);
  state.announce('rejected', entry);
}

export function flag(state: State, entry: Entry, reason: Reason): void {
  update(state, entry, { reason });
  state.announce('flagged', entry);
}

/** Says that a lease is no longer at risk. */
export function unflag(state: State, entry: Entry): void {
  if (entry.lease.reason?.code === 'at-risk') update(state, entry, { reason: undefined });
}

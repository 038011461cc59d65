import { book, bookAt } from '../booking/booking.ts';
import { mayPreempt, noteEffect } from '../booking/displacement.ts';
import { type Denial, inWords } from '../booking/refusals.ts';
import type { Slot } from '../model/lease.ts';
import { spanText, timeText } from '../model/phrases.ts';
import { isOnHosts, isPromised, plannedRun } from '../model/progress.ts';
import { lastChance } from '../state/agenda.ts';
import { CLAIM_EFFORT } from '../state/effort.ts';
import type { Entry } from '../state/entry.ts';
import type { State } from '../state/state.ts';
import { finish, flag, lift, requeue, unflag, update } from '../state/transitions.ts';

/** Reservations first, then whichever can wait least. */
export function byUrgency(a: Entry, b: Entry): number {
  const rank = ({ lease }: Entry) => (lease.request.type === 'reservation' ? 0 : 1);
  return rank(a) - rank(b) || lastChance(a.lease) - lastChance(b.lease) || a.id - b.id;
}

/** Finds a new place for a promised lease that has lost its own, or flags it as at risk. */
export function rescue(state: State, entry: Entry, home?: readonly number[]): Denial | undefined {
  const refusal = bookBeforeQueue(state, entry, () => book(state, entry, { shifts: true, home, isKept: true }));
  if (refusal && entry.lease.reason?.code !== 'at-risk') {
    const { message: cause, figures } = inWords(state, refusal);
    const message = `The lease has lost its hosts, and is tried again until its start. ${cause}`;
    flag(state, entry, { code: 'at-risk', message, figures });
  } else if (!refusal && entry.lease.reason?.code === 'at-risk') {
    unflag(state, entry);
    state.announce('planned', entry);
  }
  return refusal;
}

/** Whatever the policy on preemption, best-effort work that has not started gives way to a promise made long ago. */
export function bookBeforeQueue(state: State, entry: Entry, place: () => Denial | undefined): Denial | undefined {
  const refusal = place();
  if (!refusal || !('claim' in refusal)) return refusal;
  const { start, end } = refusal.claim;
  const planned = state.index.table.byStart.overlapping(start, end).flatMap(({ id }) => {
    const other = state.entries.get(id);
    return other && !isPromised(other.lease) && !isOnHosts(other.lease) && !mayPreempt(state, entry, other)
      ? [other]
      : [];
  });
  if (planned.length === 0) return refusal;
  const attempt = () => {
    for (const other of planned) {
      requeue(state, other);
      noteEffect(state, other, 'requeued');
    }
    return place();
  };
  return state.draft(attempt, (refusal) => !refusal);
}

/**
 * On a large site with many leases at risk, a round that has spent its effort ends after this many failures, or when it has
 * spent as much again. The rest have their turn later.
 */
const MIN_RETRIES = 8;

export function retryAtRisk(state: State): void {
  const { atRisk } = state.index;
  if (atRisk.size === 0 || !state.risksStale) return;
  state.effort.within(CLAIM_EFFORT, () => {
    let failures = 0;
    for (const entry of [...atRisk].sort(byUrgency)) {
      if (!rescue(state, entry)) continue;
      if (++failures >= MIN_RETRIES ? state.effort.isSpent : state.effort.left < -CLAIM_EFFORT) break;
    }
  });
  state.risksStale = false;
}

/** The last try for a lease at risk. */
export function rescueOrFail(state: State, entry: Entry): void {
  const refusal = inWords(state, rescue(state, entry));
  if (!refusal) return;
  const message = `The lease lost its hosts, and no others were free in time. ${refusal.message}`;
  finish(state, entry, 'Fail', { code: 'host-lost', message, figures: refusal.figures });
  noteEffect(state, entry, 'failed');
}

/** A lease whose start fell in an outage, with the run that it missed. */
export interface Overdue {
  readonly entry: Entry;
  readonly run: Slot | undefined;
}

/** Takes the plan from a lease that could not be started on time, because no pass ran. */
export function setAside(state: State, entry: Entry): Overdue | undefined {
  const run = plannedRun(entry.lease);
  if (!isPromised(entry.lease)) {
    requeue(state, entry);
    return undefined;
  }
  lift(state, entry);
  // As Pending it is off the agenda until the outage is over.
  update(state, entry, { state: 'Pending' });
  return { entry, run };
}

/** Starts a promised lease as soon after an outage as it can. A reservation keeps its end, and fails if that has passed. */
export function startLate(state: State, { entry, run }: Overdue): void {
  const { type, start = state.now, durationSeconds } = entry.lease.request;
  const due = run?.start ?? lastChance(entry.lease);
  const options = { shifts: true, home: run?.hosts, isKept: true };
  const end = type === 'reservation' ? start + durationSeconds : Number.POSITIVE_INFINITY;
  let isBooked = false;
  if (state.now < end) {
    const refusal = book(state, entry, options);
    const readyAt = type === 'reservation' ? refusal?.figures?.imageReadyAt : undefined;
    isBooked = !refusal || (readyAt !== undefined && readyAt < end && !bookAt(state, entry, readyAt, options));
  }
  if (!isBooked) {
    const message = `The lease was due at ${timeText(due)}, but no scheduling pass ran until ${timeText(state.now)}, when it could no longer be kept.`;
    finish(state, entry, 'Fail', {
      code: 'missed',
      message,
      figures: { due, lateSeconds: Math.max(0, state.now - due) },
    });
    return;
  }
  unflag(state, entry);
  state.announce('planned', entry);
  const lateSeconds = (plannedRun(entry.lease)?.start ?? due) - due;
  if (lateSeconds <= 0 || type === 'deadline') return;
  const message = `The lease starts ${spanText(lateSeconds)} late, because no scheduling pass ran at ${timeText(due)}.`;
  flag(state, entry, { code: 'late', message, figures: { lateSeconds } });
}

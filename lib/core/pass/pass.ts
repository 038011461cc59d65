import { leavingRoomForAtRisk } from '../booking/at-risk.ts';
import type { Input, Outcome } from '../model/input.ts';
import type { Time } from '../model/lease.ts';
import type { State } from '../state/state.ts';
import { update } from '../state/transitions.ts';
import { closeWindow } from './administration.ts';
import { serveQueue } from './backfilling.ts';
import { applyHostReports } from './hosts.ts';
import { isReport, takeRequestsAndChanges } from './inputs.ts';
import { ACCEPTED, outcomeSince } from './outcomes.ts';
import { applyReport } from './reports.ts';
import { type Overdue, rescueOrFail, retryAtRisk, setAside, startLate } from './rescue.ts';
import { applyRules } from './rules.ts';
import { beginSlot, endSlot } from './slots.ts';

/** A pass that is later than this for something has had an outage: it does not pretend to have started it on time. */
const GRACE_SECONDS = 5;

/** One scheduling pass. The order of its steps is the order of things within one instant. */
export function runPass(state: State, now: Time, inputs: readonly Input[], hasTime?: () => boolean): Outcome[] {
  const outcomes = inputs.map(() => ACCEPTED);
  catchUp(state, Math.max(now, state.now));
  takeEarlyReports(state, inputs);
  endDueSlots(state);
  takeOtherReports(state, inputs, outcomes);
  beginDueSlots(state);
  takeRequestsAndChanges(state, inputs, outcomes, hasTime);
  settle(state);
  return outcomes;
}

/** Does in order all that was due before `now`. */
function catchUp(state: State, now: Time): void {
  if (state.nextAt < now - GRACE_SECONDS) crossOutage(state, now);
  while (state.nextAt < now) {
    moveOn(state, Math.max(state.now, state.nextAt));
    settle(state);
  }
  moveOn(state, now);
}

function moveOn(state: State, time: Time): void {
  if (state.nextTurnAt <= time) state.queueStale = true;
  state.moveTo(time);
}

/** What was running went on and ends as planned, but nothing was started: that happens now, if it still can. */
function crossOutage(state: State, now: Time): void {
  const { agenda } = state.index;
  const overdue: Overdue[] = [];
  while (agenda.nextAt < now) {
    moveOn(state, Math.max(state.now, agenda.nextAt));
    endDueSlots(state);
    while (agenda.starts.firstAt <= state.now) {
      const missed = setAside(state, agenda.starts.first);
      if (missed) overdue.push(missed);
    }
    warnOfEnds(state);
  }
  moveOn(state, now);
  endDueSlots(state);
  for (const missed of overdue) startLate(state, missed);
}

/** Ends free hosts for what is due, a start must be known before its run ends, and rules before the hosts they judge by. */
function takeEarlyReports(state: State, inputs: readonly Input[]): void {
  for (let i = 0; i < inputs.length; i++) {
    const input = inputs[i];
    if (input.kind === 'ended' || input.kind === 'started') applyReport(state, input);
    else if (input.kind === 'rules') applyRules(state, input);
  }
}

function takeOtherReports(state: State, inputs: readonly Input[], outcomes: Outcome[]): void {
  for (let i = 0; i < inputs.length; i++) {
    const input = inputs[i];
    if (input.kind === 'request' || input.kind === 'ended' || !isReport(input)) continue;
    const mark = state.journal.events.length;
    if (input.kind === 'hosts') applyHostReports(state, input.hosts, input.complete === true);
    else if (input.kind !== 'rules') applyReport(state, input);
    outcomes[i] = outcomeSince(state, mark, undefined);
  }
}

function endDueSlots(state: State): void {
  const { ends, windowEnds } = state.index.agenda;
  while (ends.firstAt <= state.now) endSlot(state, ends.first);
  while (windowEnds.firstAt <= state.now) closeWindow(state, windowEnds.first);
}

function beginDueSlots(state: State): void {
  const { starts, ends } = state.index.agenda;
  while (starts.firstAt <= state.now) {
    // Something may just have been made to end now, and must leave its hosts first.
    if (ends.firstAt <= state.now) endDueSlots(state);
    else if (starts.first.lease.plan.length > 0) beginSlot(state, starts.first);
    else rescueOrFail(state, starts.first);
  }
}

function warnOfEnds(state: State): void {
  const { warnings } = state.index.agenda;
  while (warnings.firstAt <= state.now) {
    const entry = warnings.first;
    update(state, entry, { warned: true });
    state.announce('ending-soon', entry);
  }
}

/** Serves the queue and starts what can start, until nothing more is due at this instant. */
function settle(state: State): void {
  for (;;) {
    if (state.index.agenda.nextAt <= state.now) {
      endDueSlots(state);
      beginDueSlots(state);
      warnOfEnds(state);
    } else if (state.queueStale || state.queueGrew) {
      retryAtRisk(state);
      leavingRoomForAtRisk(state, () => serveQueue(state));
    } else return;
  }
}

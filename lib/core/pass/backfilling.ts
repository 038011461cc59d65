import type { Time } from '../model/lease.ts';
import { endsInSuspension, hasRun, remainingSeconds } from '../model/progress.ts';
import { Earmarks } from '../planning/earmarks.ts';
import { shutsOut } from '../planning/endless.ts';
import { FutureSlots } from '../planning/future-slots.ts';
import { breachOfHoldings } from '../planning/holdings.ts';
import { hasItsHosts, horizonOf, type Plan, planAtOnce, planEarliest } from '../planning/planner.ts';
import { Sieve } from '../planning/sieve.ts';
import type { Entry } from '../state/entry.ts';
import { ranked, rankOf } from '../state/queue-order.ts';
import type { State } from '../state/state.ts';
import { assignPlan, requeue } from '../state/transitions.ts';
import { odometer } from '../table/odometer.ts';
import { NEVER } from '../table/timeline.ts';
import { giveFirstTurns } from './time-sharing.ts';

/**
 * When room comes free, future slots are searched for anew, in order. Once this many in a row have not moved, the gain
 * has been used up, and the rest move only if they can start at once.
 */
const MAX_STUCK = 8;

/**
 * That search costs in line with the size of the table times the future slots, while one small lease that ends early
 * moves no slot by much. So it waits until enough has come free to be worth it: on a small site anything, at this cost
 * the whole site, and never more than a quarter. Until then slots move only if they can start at once.
 */
const COST_WORTH_THE_SITE = 200_000;
const MAX_UNSEARCHED_PART = 1 / 4;

/** Moves future slots earlier, then gives plans to queued leases as far as the backfilling mode allows. */
export function serveQueue(state: State): void {
  const { index, settings } = state;
  if (settings.queueOrder === 'fair-share') {
    index.queue.rerank();
    yieldToNewcomers(state);
  }
  const { queueStale } = state;
  state.queueStale = false;
  state.queueGrew = false;
  state.roomFreed = false;
  state.risksStale = false;
  const sieve = new Sieve(state);
  if (queueStale && state.freedPart > 0) advanceFutureSlots(state, sieve);
  const passed = index.queue.size > 0 ? backfill(state, sieve, !queueStale) : [];
  if (!settings.timeSharing || settings.futureSlots === 0) return;
  giveFirstTurns(
    state,
    [...index.futureSlots.entries, ...passed].filter(({ lease }) => !lease.underway && !hasRun(lease)),
  );
}

/** One round of the queue. Under time sharing, returns the firsts of the cohorts that wait for nothing but hosts. */
function backfill(state: State, sieve: Sieve, onlyNewcomers: boolean): Entry[] {
  const { index, settings } = state;
  const { cohorts } = index.queue;
  const slots = new FutureSlots(state);
  const earmarks = Earmarks.of(state);
  const passed: Entry[] = [];
  const looksAtAll = settings.futureSlots === 0 || settings.timeSharing;
  odometer.steps += index.queue.stepsToVisit;
  // A lease that is served leaves its cohort, which leaves the list or moves down it.
  for (let i = 0; i < cohorts.length; ) {
    const entry = cohorts[i].first;
    const isTried = !onlyNewcomers || entry.lease.submittedAt === state.now;
    if (looksAtAll || (isTried && (!slots.areClosedTo(entry) || sieve.passes(entry, NEVER)))) {
      const latestEnd = earmarks ? earmarks.latestEnd(entry) : NEVER;
      if (endsBy(state, entry, latestEnd)) {
        const mayWait = latestEnd === NEVER && slots.areOpenTo(entry) && !sieve.isHopeless(entry);
        const plan = mayWait
          ? planFutureSlot(state, entry, sieve)
          : sieve.passes(entry, NEVER) && planAtOnce(state, entry);
        if (plan && plan.end <= latestEnd && !shutsOut(state, entry, plan.slots) && adopt(state, entry, plan)) continue;
        // Without backfilling nobody passes the first lease that waits for neither its quota nor hosts that are down.
        if (settings.futureSlots === 0 && hasItsHosts(state, entry)) break;
        if (settings.timeSharing && latestEnd === NEVER) passed.push(entry);
      }
    }
    earmarks?.passOver(entry);
    i++;
  }
  return passed;
}

export function endsBy({ now }: State, { lease }: Entry, time: Time): boolean {
  return now + remainingSeconds(lease) <= time;
}

function planFutureSlot(state: State, entry: Entry, sieve: Sieve): Plan | undefined {
  const plan = planEarliest(state, entry, horizonOf(state));
  if (!plan) sieve.noteHopeless(entry);
  return plan;
}

function advanceFutureSlots(state: State, sieve: Sieve): void {
  const holders = ranked(state, state.index.futureSlots.entries);
  const searches =
    state.freedPart >= Math.min((state.index.table.size * holders.length) / COST_WORTH_THE_SITE, MAX_UNSEARCHED_PART);
  if (searches || holders.length === 0) state.freedPart = 0;
  for (let i = 0, stuck = 0; i < holders.length; i++) {
    const entry = holders[i];
    const { hold, lease } = entry;
    if (!hold || lease.underway) continue;
    let plan: Plan | undefined;
    if (searches && stuck < MAX_STUCK) plan = planEarliest(state, entry, Math.min(hold.start - 1, horizonOf(state)));
    // Whether a lease could start in room that runs into its own slot takes a search too, so only the first is asked.
    else if (sieve.passes(entry, searches || i === 0 ? hold.start : NEVER)) plan = planAtOnce(state, entry, hold.start);
    // A slot in which the lease finishes is not traded for a gap, after which it would have to queue again.
    const isBetter = plan && (endsInSuspension(lease.plan) || !endsInSuspension(plan.slots));
    stuck = plan && isBetter && adopt(state, entry, plan) ? 0 : stuck + 1;
  }
}

/** Gives a lease a plan, unless that would take its owner over a quota. */
function adopt(state: State, entry: Entry, plan: Plan): boolean {
  if (breachOfHoldings(state, entry, plan.start, plan.end)) return false;
  assignPlan(state, entry, plan.slots, plan.waits);
  state.announce('planned', entry);
  return true;
}

/** Future slots go back to the queue when someone who has used less arrives, or an owner could book the site for weeks. */
function yieldToNewcomers(state: State): void {
  const { queue, futureSlots } = state.index;
  const newcomer = queue.cohorts.find(({ first }) => first.lease.submittedAt === state.now);
  if (!newcomer) return;
  for (const entry of ranked(state, futureSlots.entries)) {
    if (rankOf(state, entry) > newcomer.rank && !entry.lease.underway) requeue(state, entry);
  }
}

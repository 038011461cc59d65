import { noteEffect, suspendBy } from '../booking/displacement.ts';
import { type Claim, findClearing } from '../booking/victims.ts';
import type { Slot, Time } from '../model/lease.ts';
import { plannedRun, remainingSeconds } from '../model/progress.ts';
import { breachOfHoldings } from '../planning/holdings.ts';
import { beforeRun, withSuspension } from '../planning/layout.ts';
import { firstTurnSeconds, maySuspend, memorySeconds } from '../planning/overheads.ts';
import { approachesOf, type Plan, planEarliest } from '../planning/planner.ts';
import { earliestMove, secondsTo } from '../planning/turns.ts';
import { byArrival, type Entry } from '../state/entry.ts';
import type { State } from '../state/state.ts';
import { assignPlan } from '../state/transitions.ts';

/** Hosts are looked for from this far ahead, when most victims would have left them. Those that need longer get it. */
const MAX_NOTICE_SECONDS = 60;

/**
 * Gives new leases a first turn on the hosts of those that have had theirs, the narrowest first. A turn disturbs no plan
 * but those of its victims, so it delays no future slot. `waiting` are holders of future slots and firsts of cohorts.
 */
export function giveFirstTurns(state: State, waiting: readonly Entry[]): void {
  const { agenda, queue } = state.index;
  /** By size of VM, the fewest for which no hosts were found. */
  const tooMany = new Map<string, number>();
  let failures = 0;
  for (const first of waiting.toSorted((a, b) => a.need.count - b.need.count || byArrival(a, b))) {
    if (agenda.turnEnds.firstAt > state.now || failures === state.settings.planningDepth) return;
    const { count, shape } = first.need;
    const size = `${shape.amounts} ${shape.total}`;
    if (count >= (tooMany.get(size) ?? Number.POSITIVE_INFINITY)) continue;
    for (let entry: Entry | undefined = first; entry; ) {
      const [claim, next]: [Claim | undefined, Entry | undefined] = [claimOf(state, entry), queue.after(entry)];
      if (!claim) break;
      entry = next;
      if (state.draft(() => takeTurn(state, claim), Boolean)) continue;
      tooMany.set(size, count);
      failures++;
      break;
    }
  }
}

/** Nothing for a lease that could neither end nor suspend after a turn, or that has a sooner start. */
function claimOf(state: State, entry: Entry): Claim | undefined {
  const { now, settings } = state;
  const { lease, need, hold } = entry;
  const { request } = lease;
  const leaving = memorySeconds(settings, request, 'suspend', need.shape.most);
  const turn = firstTurnSeconds(settings, request, need.shape.most) + leaving;
  const whole = remainingSeconds(lease) + settings.shutdownSeconds;
  if (whole > turn && !maySuspend(settings, request)) return undefined;
  const ready = approachesOf(state, entry).at(-1)?.from ?? now;
  const start = Math.max(ready, now + Math.min(leaving, MAX_NOTICE_SECONDS));
  const end = start + Math.min(whole, turn);
  if ((hold && hold.start <= start) || breachOfHoldings(state, entry, start, end)) return undefined;
  // One that is about to leave anyway is not worth suspending.
  const yields = (other: Entry) => other.turnEndsAt <= now && other.lease.plan[0].end > start + MAX_NOTICE_SECONDS;
  return { entry, need, start, end, yields, preferred: [], rearranges: false };
}

function takeTurn(state: State, claim: Claim): boolean {
  const { entry } = claim;
  const victims = findClearing(state, claim)?.victims;
  if (!victims) return false;
  if (victims.length > 0) {
    state.emit({ type: 'preempting', at: state.now, lease: entry.lease, victims: victims.map(({ id }) => id) });
  }
  let freeAt: Time = claim.start;
  for (const victim of victims) {
    const by = Math.max(claim.start, earliestMove('suspend', state, victim, victim.lease.plan[0].hosts, state.now).end);
    if (!suspendBy(state, victim, by)) return false;
    noteEffect(state, victim, 'suspended');
    freeAt = Math.max(freeAt, by);
  }
  const plan = planEarliest(state, entry, freeAt);
  if (!plan || (entry.hold && entry.hold.start <= plan.start)) return false;
  const slots = cutToTurn(state, entry, plan);
  if (breachOfHoldings(state, entry, plan.start, slots[slots.length - 1].end)) return false;
  assignPlan(state, entry, slots);
  state.announce('planned', entry);
  return true;
}

/** The suspension is dropped when it is due, unless a future slot has been planned on the hosts by then. */
function cutToTurn(state: State, entry: Entry, { slots, end }: Plan): readonly Slot[] {
  const { settings } = state;
  const { request } = entry.lease;
  const { hosts, start } = plannedRun({ plan: slots }) as Slot;
  const until = start + firstTurnSeconds(settings, request, hosts) + secondsTo('suspend', state, entry, hosts);
  if (end <= until || !maySuspend(settings, request)) return slots;
  return withSuspension(state, entry, beforeRun(slots), hosts, start, start + 1, until) ?? slots;
}

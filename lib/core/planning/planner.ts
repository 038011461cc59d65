import { type Slot, type Time, UNLIMITED_SECONDS } from '../model/lease.ts';
import { homeOf, remainingSeconds } from '../model/progress.ts';
import type { Entry } from '../state/entry.ts';
import type { State } from '../state/state.ts';
import type { HostSet } from '../table/host-set.ts';
import { confined, type Need, pinnedTo } from '../table/need.ts';
import { Sweep } from '../table/sweep.ts';
import { NEVER } from '../table/timeline.ts';
import { takesGap } from './gaps.ts';
import { ampleGapSeconds, layOut, shortestGapSeconds } from './layout.ts';
import { LongGaps } from './long-gaps.ts';
import { chooseHosts } from './placement.ts';
import { readyAnywhereAt } from './sieve.ts';
import { Delivery } from './transfers.ts';

export interface Plan {
  readonly slots: readonly Slot[];
  /** When it holds hosts. */
  readonly start: Time;
  readonly end: Time;
  /** Whether it waits for hosts, and not just for its image or its migration. */
  readonly waits: boolean;
}

/** One way to get a lease going: on which hosts, and from when at best. */
export interface Approach {
  readonly from: Time;
  readonly need: Need;
}

/** Best-effort work is not planned this far ahead: it would only be waiting for a lease that has no end. */
export const HORIZON_SECONDS = UNLIMITED_SECONDS / 2;
/** Nor beyond this many holds, because its slot is searched for again whenever room comes free. */
const HORIZON_HOLDS = 20_000;

const NO_PREFERENCE: readonly HostSet[] = [];

/** How often a plan that should not wait may slip because the hosts chosen for it take longer to prepare. */
const MAX_SLIPS = 3;

/** Gaps that were too short, times the table's size. Beyond this, a search on shared hosts slides its length along instead. */
const MAX_MISSED_WORK = 12_000;

/** A lease can start at once where its image or its memory already is, or a little later anywhere. */
export function approachesOf(state: State, entry: Entry): Approach[] {
  const { now, settings, index } = state;
  const { lease, need } = entry;
  const home = homeOf(lease);
  const from = home ? now : Math.max(now, lease.request.start ?? now);
  const anywhere = { from: Math.max(from, readyAnywhereAt(state, entry)), need };
  if (home && settings.migration !== 'yes-notransfer') {
    entry.homeNeed ??= pinnedTo(index.cluster, need, home);
    const inPlace = { from, need: entry.homeNeed };
    return settings.migration === 'no' && !lease.avoids ? [inPlace] : [inPlace, anywhere];
  }
  const holders = home ? undefined : Delivery.of(state, entry)?.holders();
  return holders ? [{ from, need: confined(index.cluster, need, holders) }, anywhere] : [anywhere];
}

/** The latest start for which best-effort work is planned. */
export function horizonOf({ now, index: { table } }: State): Time {
  const latest = now + HORIZON_SECONDS;
  return table.size > HORIZON_HOLDS ? Math.min(latest, table.byStart.after(now).atAfter(HORIZON_HOLDS)) : latest;
}

/** Whether the hosts that are in service could take a lease if they were empty. */
export function hasItsHosts(state: State, entry: Entry): boolean {
  return approachesOf(state, entry).some(({ need }) => need.shape.total >= need.count);
}

/** A plan that does not wait for hosts and starts before `before`, if there is one. */
export function planAtOnce(state: State, entry: Entry, before: Time = NEVER): Plan | undefined {
  const approaches = approachesOf(state, entry);
  for (let i = 0; i < approaches.length; i++) {
    const { from, need } = approaches[i];
    if (from >= before || !(entry.hold || mayFit(state, entry, need, from))) continue;
    const plan = search(state, entry, approaches[i], from);
    if (plan && plan.start < before) return plan;
  }
  return undefined;
}

/** Asks the outlook that the sieve has just used, which is cheaper than a search. */
function mayFit(state: State, entry: Entry, { shape, count }: Need, from: Time): boolean {
  const outlook = state.index.outlooks.from(from, entry.need.shape);
  if (shape.total < count || !outlook.lasts(count, from + shortestGapSeconds(state, entry))) return false;
  if (shape === outlook.shape) return true;
  let vms = 0;
  for (let word = 0; word < shape.hosts.length; word++) vms += outlook.sweep.room.vmsAmong(word, shape.hosts[word]);
  return vms >= count;
}

/** The plan that starts first, if one starts by `latest`. */
export function planEarliest(state: State, entry: Entry, latest: Time = NEVER): Plan | undefined {
  let best: Plan | undefined;
  const approaches = approachesOf(state, entry);
  for (let i = 0; i < approaches.length; i++) {
    const approach = approaches[i];
    const limit = best ? best.start - 1 : latest;
    const plan = approach.from <= limit ? search(state, entry, approach, limit) : undefined;
    if (plan && plan.start <= limit) best = plan;
  }
  return best;
}

/** Tries each time up to `latest` at which hosts come free. The lease's own hold, if it has one, is not in its way. */
function search(state: State, entry: Entry, { from, need }: Approach, latest: Time): Plan | undefined {
  if (need.shape.total < need.count) return undefined;
  const shortest = shortestGapSeconds(state, entry);
  const remaining = remainingSeconds(entry.lease);
  const ample = ampleGapSeconds(state, entry);
  let sweep = new Sweep(state.index.table, need.shape, from, entry.hold);
  // The scout stands at or beyond the furthest hold that has cut a try short, where every start before it needs room too.
  let scout: Sweep | undefined;
  let gaps: LongGaps | undefined;
  let waits = false;
  for (let slips = 0, misses = 0; ; ) {
    const start = sweep.time;
    const end = sweep.reach(need, start + ample);
    const isLongEnough = end - start >= shortest && (end - start >= remaining || takesGap(state, entry, end));
    const slots = isLongEnough ? place(state, entry, need, sweep, end) : undefined;
    if (typeof slots === 'object') return { slots, start, end: slots[slots.length - 1].end, waits };
    if (slots !== undefined && (slots <= latest || slips++ < MAX_SLIPS)) {
      sweep.advanceTo(slots);
      continue;
    }
    waits = true;
    const isCutShort = !isLongEnough && end > start && sweep.ends.at <= latest;
    if (
      isCutShort &&
      sweep.room.used &&
      end - start < shortest &&
      misses++ * state.index.table.size > MAX_MISSED_WORK
    ) {
      gaps ??= new LongGaps(state, need, start, shortest, entry.hold && ((other) => other === entry));
      const next = gaps.first(sweep.ends.at, latest);
      if (next === undefined) return undefined;
      sweep = sweep.leapTo(next);
      continue;
    }
    if (isCutShort) {
      if (!scout || scout.time < start) scout = sweep.fork(end);
      else if (scout.time < end) scout.advanceTo(end);
      scout.advanceToShortage(need.count, start + shortest);
      if (scout.room.vms < need.count) [sweep, scout] = [scout, undefined];
      else sweep.skipEnds(scout.room.open, end);
    }
    if (!sweep.advanceToNextEnd(latest)) return undefined;
  }
}

function place(state: State, entry: Entry, need: Need, sweep: Sweep, end: Time): Slot[] | Time | undefined {
  const home = homeOf(entry.lease);
  const holders = home ? undefined : Delivery.of(state, entry)?.holders();
  const wish = { end, preferred: holders ? [holders] : NO_PREFERENCE, home };
  return layOut(state, entry, chooseHosts(state, entry, need, sweep.roomUntil(end), wish), sweep.time, end);
}

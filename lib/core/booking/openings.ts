import type { Time } from '../model/lease.ts';
import { Count } from '../planning/count.ts';
import { LongGaps } from '../planning/long-gaps.ts';
import { heldSeconds } from '../planning/overheads.ts';
import { approachesOf } from '../planning/planner.ts';
import { isMovable, isWithinReach } from '../rearranging/rearrangement.ts';
import type { Entry } from '../state/entry.ts';
import type { State } from '../state/state.ts';
import { Sweep } from '../table/sweep.ts';
import { NEVER } from '../table/timeline.ts';
import type { Denial } from './refusals.ts';
import type { Claim } from './victims.ts';

/** How many starts that look free may turn out not to be, because of a quota, an image or a deadline lease. */
const MAX_TRIALS = 256;
const MAX_PAIRED = 16;
/** Near misses times hosts. Beyond this, a search tries only a few starts in each length of the lease. */
const MAX_FINE_MISSES = 10_000;

const EFFORT_FOR_A_HOLD = 10;

/** Whether the site's totals leave a lease any start up to `latest`. If not, one walk through the table saves several. */
export function mayHaveOpening(state: State, entry: Entry, latest: Time, yields: Claim['yields']): boolean {
  const from = Math.max(state.now, entry.lease.request.start ?? 0);
  const count = countFor(state, entry, from, yields);
  if (count.firstStart(from, latest, heldSeconds(state.settings, entry.lease.request)) !== undefined) return true;
  state.effort.left -= EFFORT_FOR_A_HOLD * count.holdsPassed;
  return false;
}

function countFor(state: State, { need }: Entry, from: Time, yields: Claim['yields']): Count {
  return new Count(state, need, from, (other) => (yields(other) ? 'yields' : isMovable(other) ? 'moves' : 'stays'));
}

/**
 * The first start in [`from`, `latest`] that `tryAt` does not refuse. The slot table rules out most times; what is left
 * changes only when a hold ends, an image could have arrived or a deadline lease could have ended, so only those times are tried.
 * While there is effort left, so are the earlier times at which a rearrangement might make room.
 */
export function firstOpening(
  state: State,
  entry: Entry,
  { from, latest, yields, rearranges }: { from: Time; latest: Time } & Pick<Claim, 'yields' | 'rearranges'>,
  tryAt: (start: Time) => Denial | undefined,
): Time | undefined {
  const arrivals = approachesOf(state, entry).map((approach) => approach.from);
  const seconds = heldSeconds(state.settings, entry.lease.request);
  let time = from;
  let fit: Time = -1;
  for (let trial = 0; trial < MAX_TRIALS && time <= latest && time < NEVER; trial++) {
    if (fit < time) fit = firstFit(state, entry, time, latest, yields) ?? NEVER;
    const mayRearrange = rearranges && fit > time && isWithinReach(state, entry.need);
    const count = mayRearrange ? countFor(state, entry, time, yields) : undefined;
    const start = count?.firstStart(time, Math.min(fit - 1, latest), seconds) ?? fit;
    if (start === NEVER) return undefined;
    const refusal = tryAt(start);
    if (!refusal) return start;
    if (start === fit && refusal.code === 'no-capacity' && state.effort.isSpent) return undefined;
    arrivals.push(refusal.figures?.imageReadyAt ?? start);
    const next = Math.min(state.index.table.byEnd.after(start).at, ...arrivals.filter((arrival) => arrival > start));
    time = Math.min(next, nextDeadlineChange(state, entry, start, yields));
  }
  return undefined;
}

/**
 * The first time after `start` at which moving deadline leases might go differently: one of them, or two in a row, could
 * have ended by then, or the claim would meet another hold and so take other hosts.
 */
function nextDeadlineChange(state: State, entry: Entry, start: Time, yields: Claim['yields']): Time {
  const { settings, now, index } = state;
  const { byStart, byEnd } = index.table;
  const end = start + heldSeconds(settings, entry.lease.request);
  const movable = byStart.overlapping(start, end).flatMap(({ item }) => {
    const other = state.entries.get(item.id);
    return other?.lease.request.type === 'deadline' && yields(other) ? [other.lease.request] : [];
  });
  if (movable.length === 0) return NEVER;
  let next = byStart.after(end - 1).at - (end - start) + 1;
  for (const first of movable) {
    const earliest = Math.max(now, first.start ?? now);
    for (const second of [first, ...movable.slice(0, MAX_PAIRED)]) {
      const seconds = heldSeconds(settings, first) + (second === first ? 0 : heldSeconds(settings, second));
      next = Math.min(next, seconds + (earliest + seconds > start ? earliest : byEnd.after(start - seconds).at));
    }
  }
  return next;
}

function firstFit(state: State, entry: Entry, from: Time, latest: Time, yields: Claim['yields']): Time | undefined {
  const { need } = entry;
  const { table } = state.index;
  const seconds = heldSeconds(state.settings, entry.lease.request);
  if (need.shape.total < need.count) return undefined;
  const gaps = new LongGaps(state, need, from, seconds, yields);
  // Several sizes of VM must also pack, and a device of any model must be the same one throughout.
  const isCounted = need.countable && table.cluster.mixedKinds.length === 0;
  let sweep: Sweep | undefined;
  for (let time = from, misses = 0; ; ) {
    const start = gaps.first(time, latest);
    if (start === undefined || isCounted) return start;
    sweep = sweep?.leapTo(start) ?? new Sweep(table, need.shape, start, gaps.ignore);
    if (sweep.reach(need, start + seconds) === start + seconds) return start;
    const stride = ++misses * state.hosts.length > MAX_FINE_MISSES ? Math.floor(seconds / 4) : 0;
    time = table.byEnd.after(start + stride).at;
  }
}

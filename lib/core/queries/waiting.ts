import { leavingRoomForAtRisk } from '../booking/at-risk.ts';
import { shortage } from '../booking/shortage.ts';
import { countText, resourcesText, spanText, timeText } from '../model/phrases.ts';
import {
  endsInSuspension,
  firstHeld,
  hasRun,
  homeOf,
  isOnHosts,
  isPromised,
  isQueued,
  plannedRun,
} from '../model/progress.ts';
import type { Reason } from '../model/reason.ts';
import { endsBy } from '../pass/backfilling.ts';
import { Earmarks } from '../planning/earmarks.ts';
import { shutsOut } from '../planning/endless.ts';
import { takesGap, usefulGapSeconds } from '../planning/gaps.ts';
import { breachOfHoldings } from '../planning/holdings.ts';
import { maySuspend } from '../planning/overheads.ts';
import { approachesOf, hasItsHosts, planAtOnce } from '../planning/planner.ts';
import { byArrival, type Entry } from '../state/entry.ts';
import { rankOf } from '../state/queue-order.ts';
import type { State } from '../state/state.ts';
import type { Need } from '../table/need.ts';
import { allow } from '../table/odometer.ts';
import { fits } from '../table/packing.ts';
import { Period } from '../table/period.ts';
import type { Room } from '../table/room.ts';
import { Sweep } from '../table/sweep.ts';
import { NEVER } from '../table/timeline.ts';

/** Bounds the search for reasons to about a twentieth of a second. */
const MAX_STEPS = 500_000;

const IN_LINE: Reason = { code: 'behind-queue', message: 'It waits for its turn in the queue.' };

/** A lease's place in the queue, from 1, if it is in it. */
export function positionOf(state: State, entry: Entry): number | undefined {
  if (!isQueued(entry.lease)) return undefined;
  const rank = rankOf(state, entry);
  let position = 1;
  for (const { line } of state.index.queue.cohorts) {
    for (const other of line.entries) if ((rankOf(state, other) - rank || byArrival(other, entry)) < 0) position++;
  }
  return position;
}

/** Why each of some leases is not running now. Those of a cohort share a reason, and those beyond the bound a plain one. */
export function waitingReasons(state: State, entries: readonly Entry[]): Map<number, Reason> {
  const reasons = new Map<number, Reason>();
  const byCohort = new Map<string, Reason>();
  let behind: Map<string, Reason> | undefined;
  let mayGoOn: (() => boolean) | undefined;
  const whyInLine = (entry: Entry): Reason => {
    behind ??= keptBehind(state);
    mayGoOn ??= allow(MAX_STEPS);
    if (!isQueued(entry.lease)) return mayGoOn() ? whyNotStarted(state, entry, undefined) : IN_LINE;
    const { cohortKey: key } = entry;
    const reason = byCohort.get(key) ?? (mayGoOn() ? whyNotStarted(state, entry, behind.get(key)) : IN_LINE);
    byCohort.set(key, reason);
    return reason;
  };
  leavingRoomForAtRisk(state, () => {
    for (const entry of entries) {
      const { lease } = entry;
      const reason = isQueued(lease) || lease.holdsFutureSlot ? whyInLine(entry) : whyOutOfLine(state, entry);
      if (reason) reasons.set(entry.id, reason);
    }
  });
  return reasons;
}

/** By key, the cohorts that may not pass a lease that is ahead of them even if there is room. */
function keptBehind(state: State): Map<string, Reason> {
  const { queue } = state.index;
  const reasons = new Map<string, Reason>();
  const earmarks = Earmarks.of(state);
  if (!earmarks && state.settings.futureSlots > 0) return reasons;
  const mayGoOn = allow(MAX_STEPS);
  let behindHead: Reason | undefined;
  queue.rerank();
  for (const { first } of queue.cohorts) {
    if (behindHead) reasons.set(first.cohortKey, behindHead);
    if (behindHead || !mayGoOn() || !hasItsHosts(state, first)) continue;
    if (earmarks && !endsBy(state, first, earmarks.latestEnd(first))) {
      const ahead = earmarks.firstInLineBefore(first);
      if (ahead)
        reasons.set(first.cohortKey, behindLease(ahead, 'It would take part of a quota or a pool that is kept for'));
    } else if (state.settings.futureSlots === 0)
      behindHead = behindLease(first, 'Backfilling is off, so it may not pass');
    earmarks?.passOver(first);
  }
  return reasons;
}

function behindLease({ id, need }: Entry, why: string): Reason {
  const message = `${why} lease ${id}, which needs ${countText(need.count, 'VM')}.`;
  return { code: 'behind-queue', message, figures: { leaseId: id } };
}

function whyOutOfLine(state: State, entry: Entry): Reason | undefined {
  const { lease } = entry;
  if (isOnHosts(lease)) return undefined;
  if (lease.state === 'Pending') return { code: 'waiting-for-hosts', message: 'The site knows of 0 hosts yet.' };
  return lease.plan.length > 0 ? whyPlanned(state, entry) : lease.reason;
}

function whyNotStarted(state: State, entry: Entry, behind: Reason | undefined): Reason {
  const { now } = state;
  const { from, need } = approachesOf(state, entry).at(-1) ?? { from: now, need: entry.need };
  const end = from + usefulGapSeconds(entry, takesGap(state, entry, now + 1, NEVER));
  return (
    hostsDown(need) ??
    breachOfHoldings(state, entry, now, end) ??
    withTurn(state, entry, whyNoRoom(state, entry, need, from, end)) ??
    behind ??
    whyNotTaken(state, entry)
  );
}

/** Under time sharing, a lease that waits for room is also told about turns. */
function withTurn({ settings }: State, { lease }: Entry, reason: Reason | undefined): Reason | undefined {
  if (!reason || !settings.timeSharing || !maySuspend(settings, lease.request)) return reason;
  const turn = hasRun(lease)
    ? 'It has had a turn, and gets the next in queue order.'
    : 'It gets a first turn as soon as enough of the running leases have had theirs.';
  return { ...reason, message: `${reason.message} ${turn}` };
}

/** There is room for the lease now. */
function whyNotTaken(state: State, entry: Entry): Reason {
  const plan = planAtOnce(state, entry);
  const older = plan && shutsOut(state, entry, plan.slots);
  if (older) return behindLease(older, 'It has no end, and would leave no room for');
  const breach = plan && breachOfHoldings(state, entry, plan.start, plan.end);
  return (
    breach ?? { code: 'behind-queue', message: 'The room that is free now is too brief to be worth its overheads.' }
  );
}

function whyPlanned({ now, settings }: State, { lease }: Entry): Reason {
  const [first] = lease.plan;
  const start = firstHeld(lease.plan)?.start ?? now;
  const figures = { start, waitSeconds: start - now };
  if (first.kind === 'transfer' && (lease.underway || !isPromised(lease) || lease.request.type === 'immediate')) {
    const message = `Its image of ${lease.request.image?.sizeMb} MB arrives at ${timeText(first.end)}.`;
    return { code: 'waiting-for-image', message, figures };
  }
  const what = first.kind === 'migrate' ? 'moves to other hosts and resumes' : homeOf(lease) ? 'resumes' : 'starts';
  const run = settings.timeSharing && endsInSuspension(lease.plan) ? plannedRun(lease) : undefined;
  const turn = run ? `, for a turn of ${spanText(run.end - run.start)}` : '';
  return { code: 'not-due', message: `It ${what} at ${timeText(start)}, in ${spanText(start - now)}${turn}.`, figures };
}

function hostsDown({ count, shape }: Need): Reason | undefined {
  if (shape.total >= count) return undefined;
  return {
    code: 'waiting-for-hosts',
    message: `It needs ${countText(count, 'VM')}, and the hosts that are in service and that it may use have room for ${shape.total}.`,
    figures: { neededVms: count, availableVms: shape.total },
  };
}

function whyNoRoom(state: State, entry: Entry, need: Need, from: number, end: number): Reason | undefined {
  const { table, outlooks } = state.index;
  const isPlain = !entry.hold && need === entry.need;
  const sweep = isPlain ? outlooks.from(from, need.shape).sweep : new Sweep(table, need.shape, from, entry.hold);
  if (!fits(sweep.room, need))
    return underMaintenance(state, entry, need, from) ?? shortOfResources(entry, need, sweep.room);
  for (const period = new Period(sweep); period.end < end; ) {
    const { id, start } = period.grow();
    if (fits(period.room, need)) continue;
    const blocker = state.entries.get(id);
    const gap = `It needs its hosts for ${spanText(end - from)}, and in ${spanText(start - from)} they go to`;
    const figures = { neededSeconds: end - from, gapSeconds: start - from };
    if (!blocker) return { code: 'maintenance', message: `${gap} maintenance window ${-id}.`, figures };
    return isPromised(blocker.lease)
      ? { code: 'behind-reservation', message: `${gap} reservation ${id}.`, figures: { ...figures, leaseId: id } }
      : {
          code: 'behind-queue',
          message: `${gap} lease ${id}, which is ahead of it.`,
          figures: { ...figures, leaseId: id },
        };
  }
  return undefined;
}

function underMaintenance(state: State, entry: Entry, need: Need, from: number): Reason | undefined {
  const windows = state.windows.values().filter(({ start, end }) => start <= from && from < end);
  if (windows.length === 0) return undefined;
  if (!fits(new Sweep(state.index.table, need.shape, from, (id) => id < 0 || id === entry.id).room, need))
    return undefined;
  const until = Math.min(...windows.map(({ end }) => end));
  const hosts = new Set(windows.flatMap((window) => window.hosts)).size;
  const message = `It needs hosts that are under maintenance: ${hosts} until ${timeText(until)} at least.`;
  return { code: 'maintenance', message, figures: { hosts, until } };
}

function shortOfResources({ lease }: Entry, need: Need, room: Room): Reason {
  const { nodes } = lease.request;
  const availableVms = Math.min(room.vms, need.count - 1);
  const sizes = nodes.length === 1 ? ` of ${resourcesText(nodes[0].resources)}` : '';
  const where = need.pinned ? 'on the hosts that it was suspended on' : 'now';
  const { resource, sentence, figures } = shortage(need, room);
  const among =
    nodes.some(({ hosts, labels }) => hosts || labels) && !need.pinned ? ' on the hosts that it may use' : '';
  return {
    code: 'short-of-resources',
    message: `It needs ${countText(need.count, 'VM')}${sizes}, and there is room for ${availableVms} ${where}${among}.${sentence}`,
    figures: { neededVms: need.count, availableVms, ...figures },
    ...(resource && { resource }),
  };
}

import type { Slot, Time } from '../model/lease.ts';
import { homeOf, remainingSeconds, slot } from '../model/progress.ts';
import type { Entry } from '../state/entry.ts';
import type { State } from '../state/state.ts';
import { pinnedTo } from '../table/need.ts';
import { Sweep } from '../table/sweep.ts';
import { withLastRun } from './layout.ts';
import { mayBeInterrupted, memorySeconds, thresholdSeconds } from './overheads.ts';
import { chooseHosts } from './placement.ts';
import { Delivery } from './transfers.ts';
import { earliestMove, secondsTo, suspensionBy } from './turns.ts';

/** How many gaps are looked at on one set of hosts, and how many sets of hosts are tried. */
const MAX_GAPS = 64;
const MAX_PLACEMENTS = 8;

/**
 * A plan for a deadline lease that is not on its hosts, in as many runs as it takes to end in time. Its first run starts
 * by `latest`, and it stays on the hosts that it has then.
 */
export function planInPieces(state: State, entry: Entry, latest: Time): Slot[] | undefined {
  const { now, settings, index } = state;
  const { lease, need } = entry;
  const home = homeOf(lease);
  if (home) return piecesOn(state, entry, home, now, remainingSeconds(lease), true);
  if (!mayBeInterrupted(settings, lease.request) || Delivery.of(state, entry)) return undefined;
  const leaving = memorySeconds(settings, lease.request, 'suspend', 1);
  const shortest = leaving + thresholdSeconds(settings, lease, 1, 2 * leaving);
  const sweep = new Sweep(index.table, need.shape, Math.max(now, lease.request.start ?? now));
  for (let gaps = 0, placements = 0; sweep.time <= latest && gaps < MAX_GAPS && placements < MAX_PLACEMENTS; gaps++) {
    const end = sweep.reach(need, sweep.time + remainingSeconds(lease));
    if (end - sweep.time >= shortest) {
      const hosts = chooseHosts(state, entry, need, sweep.roomUntil(end), { end, preferred: [], home: undefined });
      const plan = piecesOn(state, entry, hosts, sweep.time, remainingSeconds(lease), false);
      if (plan && plan[0].start <= latest) return plan;
      placements++;
    }
    if (!sweep.advanceToNextEnd(latest)) break;
  }
  return undefined;
}

/** The rest of the plan of a deadline lease whose present plan ends in a suspension. */
export function piecesAfterSuspension(state: State, entry: Entry): Slot[] | undefined {
  const { plan } = entry.lease;
  const { hosts, end } = plan[plan.length - 1];
  const planned = plan.reduce((seconds, { kind, start, end }) => seconds + (kind === 'run' ? end - start : 0), 0);
  return piecesOn(state, entry, hosts, end, remainingSeconds(entry.lease) - planned, true);
}

/** Lays some seconds of work into the gaps that these hosts have from a time on, if it then ends by the deadline. */
function piecesOn(
  state: State,
  entry: Entry,
  hosts: readonly number[],
  from: Time,
  seconds: number,
  isSuspended: boolean,
): Slot[] | undefined {
  const { settings, index } = state;
  const { lease } = entry;
  const { deadline = from } = lease.request;
  const need = pinnedTo(index.cluster, entry.need, hosts);
  const overheads = secondsTo('suspend', state, entry, hosts) + secondsTo('resume', state, entry, hosts);
  const shortestRun = thresholdSeconds(settings, lease, hosts, overheads);
  const sweep = new Sweep(index.table, need.shape, from);
  const plan: Slot[] = [];
  for (let left = seconds, gaps = 0; gaps < MAX_GAPS; gaps++) {
    const resumption = isSuspended || plan.length > 0 ? [earliestMove('resume', state, entry, hosts, sweep.time)] : [];
    const start = resumption[0]?.end ?? sweep.time;
    const end = start + left + settings.shutdownSeconds;
    if (start + left > deadline) break;
    const until = sweep.reach(need, end);
    if (until === end) return withLastRun([...plan, ...resumption], hosts, start, start + left, end);
    const suspension = suspensionBy(state, entry, hosts, start + shortestRun, until);
    if (suspension && suspension.start < start + left && mayBeInterrupted(settings, lease.request)) {
      plan.push(...resumption, slot('run', start, suspension.start, hosts), suspension);
      left -= suspension.start - start;
      sweep.advanceTo(until);
    }
    if (!sweep.advanceToNextEnd(deadline)) break;
  }
  return undefined;
}

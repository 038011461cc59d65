import type { Time } from '../model/lease.ts';
import { isOnHosts, isShuttingDown, piecesOf, plannedRun } from '../model/progress.ts';
import { breachOfHoldings } from '../planning/holdings.ts';
import { beforeRun, withSuspension } from '../planning/layout.ts';
import { mayBeInterrupted } from '../planning/overheads.ts';
import { piecesAfterSuspension, planInPieces } from '../planning/pieces.ts';
import type { Entry } from '../state/entry.ts';
import type { State } from '../state/state.ts';
import { amendPlan, assignPlan } from '../state/transitions.ts';

/** Whether a deadline lease that is on its hosts may be suspended for a claimant, if it then still ends in time. */
export function mayInterrupt({ settings, now }: State, claimant: Entry, { lease }: Entry): boolean {
  return (
    mayBeInterrupted(settings, lease.request) &&
    !isShuttingDown(lease) &&
    settings.preemption.mayPreempt(claimant.lease.request, lease, now)
  );
}

/** Makes a deadline lease that is on its hosts leave them by a time, and drops what it had planned after that. */
export function interrupt(state: State, entry: Entry, by: Time): boolean {
  const [piece] = piecesOf(entry.lease.plan);
  const run = plannedRun({ plan: piece });
  const isInTime = piece[piece.length - 1].end <= by;
  const plan = isInTime
    ? piece
    : run && withSuspension(state, entry, beforeRun(piece), run.hosts, run.start, Math.max(run.start, state.now), by);
  if (!plan) return false;
  amendPlan(state, entry, plan);
  state.freeRoom();
  return true;
}

/** Books the work of a deadline lease around what is in its way: all of it, or what `interrupt` has left without a place. */
export function bookInPieces(state: State, entry: Entry, latest: Time): boolean {
  const { lease, hold } = entry;
  const isRunning = isOnHosts(lease);
  const pieces = isRunning ? piecesAfterSuspension(state, entry) : planInPieces(state, entry, latest);
  if (!pieces || breachOfHoldings(state, entry, hold?.end ?? pieces[0].start, pieces[pieces.length - 1].end))
    return false;
  if (isRunning) amendPlan(state, entry, [...lease.plan, ...pieces]);
  else assignPlan(state, entry, pieces);
  return true;
}

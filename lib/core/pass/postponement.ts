import { endsInSuspension, isInPieces, plannedRun, remainingSeconds } from '../model/progress.ts';
import { shutsOut } from '../planning/endless.ts';
import { breachOfHoldings } from '../planning/holdings.ts';
import { beforeRun, withLastRun, withSuspension } from '../planning/layout.ts';
import type { Entry } from '../state/entry.ts';
import type { State } from '../state/state.ts';
import { amendPlan } from '../state/transitions.ts';
import { pinnedTo } from '../table/need.ts';
import { Sweep } from '../table/sweep.ts';

/** Lets a lease run on past its planned suspension, or drops that, if what it was for has gone. */
export function postponeSuspension(state: State, entry: Entry): boolean {
  const { lease, hold } = entry;
  const run = plannedRun(lease);
  const hasPieces = isInPieces(lease.plan);
  if (!run || !hold || !(endsInSuspension(lease.plan) || (hasPieces && run.start < hold.end))) return false;
  const { cluster, table } = state.index;
  const runEnd = run.start + remainingSeconds(lease);
  const end = runEnd + state.settings.shutdownSeconds;
  const need = pinnedTo(cluster, entry.need, run.hosts);
  const until =
    end <= hold.end
      ? end
      : new Sweep(table, need.shape, hold.end, hasPieces ? (id) => id === entry.id : undefined).reach(need, end);
  if ((until < end && (until === hold.end || hasPieces)) || breachOfHoldings(state, entry, hold.end, until))
    return false;
  const before = beforeRun(lease.plan);
  const plan =
    until === end
      ? withLastRun(before, run.hosts, run.start, runEnd, end)
      : withSuspension(state, entry, before, run.hosts, run.start, run.end + 1, until);
  if (!plan || shutsOut(state, entry, plan)) return false;
  amendPlan(state, entry, plan);
  state.announce('planned', entry);
  return true;
}

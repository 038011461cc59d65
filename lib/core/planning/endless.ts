import { isPromised } from '../model/progress.ts';
import { byArrival, type Entry } from '../state/entry.ts';
import type { State } from '../state/state.ts';
import { assignPlan } from '../state/transitions.ts';
import { fits } from '../table/packing.ts';
import { Sweep } from '../table/sweep.ts';
import { breachOfHoldings } from './holdings.ts';
import { approachesOf, HORIZON_SECONDS, type Plan } from './planner.ts';

/**
 * Whether a plan without an end would shut out a lease that is among the first `ahead` cohorts. A lease that waits for
 * one of unlimited duration gets no future slot, so it is kept room in another way: the endless leases that pass it must
 * leave enough for it to start once those that were there before it have gone.
 */
export function shutsOut(state: State, entry: Entry, plan: Plan, ahead: number): boolean {
  const { index, settings } = state;
  const horizon = state.now + HORIZON_SECONDS;
  if (plan.end <= horizon || ahead === 0) return false;
  const hasRoom = (waiting: Entry) => {
    const { need } = approachesOf(state, waiting).at(-1) ?? waiting;
    const wasBefore = (id: number) => {
      const other = state.entries.get(id);
      return !other || isPromised(other.lease) || byArrival(other, waiting) < 0;
    };
    return fits(new Sweep(index.table, need.shape, horizon, wasBefore).room, need);
  };
  const guarded = index.queue.cohorts
    .slice(0, Math.min(ahead, settings.planningDepth))
    .map(({ first }) => first)
    .filter((waiting) => !breachOfHoldings(state, waiting, state.now, state.now + 1) && hasRoom(waiting));
  return state.draft(
    () => {
      assignPlan(state, entry, plan.slots);
      return !guarded.every(hasRoom);
    },
    () => false,
  );
}

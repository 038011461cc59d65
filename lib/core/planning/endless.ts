import type { Slot, Time } from '../model/lease.ts';
import { isOnHosts, isPromised } from '../model/progress.ts';
import { byArrival, type Entry } from '../state/entry.ts';
import type { State } from '../state/state.ts';
import { amendPlan, assignPlan } from '../state/transitions.ts';
import { fits } from '../table/packing.ts';
import { Sweep } from '../table/sweep.ts';
import { breachOfHoldings } from './holdings.ts';
import { approachesOf, HORIZON_SECONDS } from './planner.ts';

/**
 * An older lease in the queue that a plan without an end would shut out. A lease that waits for
 * one of unlimited duration gets no future slot, so it is kept room in another way: the endless leases that pass it must
 * leave enough for it to start once those that were there before it have gone.
 */
export function shutsOut(state: State, entry: Entry, plan: readonly Slot[]): Entry | undefined {
  const horizon = state.now + HORIZON_SECONDS;
  return plan[plan.length - 1].end > horizon ? firstShutOut(state, entry, plan, horizon) : undefined;
}

function firstShutOut(state: State, entry: Entry, plan: readonly Slot[], horizon: Time): Entry | undefined {
  const { index, settings } = state;
  const hasRoom = (waiting: Entry) => {
    const { need } = approachesOf(state, waiting).at(-1) ?? waiting;
    const wasBefore = (id: number) => {
      const other = state.entries.get(id);
      return !other || isPromised(other.lease) || byArrival(other, waiting) < 0;
    };
    return fits(new Sweep(index.table, need.shape, horizon, wasBefore).room, need);
  };
  const guarded = index.queue.cohorts
    .slice(0, settings.planningDepth)
    .map(({ first }) => first)
    .filter((waiting) => byArrival(waiting, entry) < 0)
    .filter((waiting) => !breachOfHoldings(state, waiting, state.now, state.now + 1) && hasRoom(waiting));
  return state.draft(
    () => {
      (isOnHosts(entry.lease) ? amendPlan : assignPlan)(state, entry, plan);
      return guarded.find((waiting) => !hasRoom(waiting));
    },
    () => false,
  );
}

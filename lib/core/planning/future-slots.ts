import { homeOf } from '../model/progress.ts';
import type { Entry } from '../state/entry.ts';
import { isAhead } from '../state/queue-order.ts';
import type { State } from '../state/state.ts';
import type { Shape } from '../table/cluster.ts';
import { approachesOf } from './planner.ts';

/** A slot further off than this is not counted, or everyone behind its holder could be passed for all that time. */
const FAR_SECONDS = 7 * 86_400;

/**
 * Says who may have a future slot, for one round of the queue: as many leases as the backfilling mode allows, and beyond
 * those any that is first in line for something, because it wants a resource of some host that nobody before it wants.
 */
export class FutureSlots {
  private readonly state: State;
  private readonly most: number;
  /** What the leases want that have been refused in this round. */
  private readonly refused: Shape[] = [];
  private refusedPlain = false;

  constructor(state: State) {
    const { futureSlots, planningDepth } = state.settings;
    const isCounted = futureSlots > 0 && futureSlots < Number.POSITIVE_INFINITY;
    this.state = state;
    this.most = isCounted ? Math.max(futureSlots, planningDepth) : Math.min(futureSlots, planningDepth);
  }

  /** Quickly rules out most of the queue. */
  areClosedTo({ need: { countable, shape } }: Entry): boolean {
    if (this.state.index.futureSlots.entries.length >= this.most) return true;
    return countable && (shape.isPlain ? this.refusedPlain : this.refused.includes(shape));
  }

  /** To be asked in queue order. */
  areOpenTo(entry: Entry): boolean {
    const { state, refused } = this;
    const holders = state.index.futureSlots.entries;
    if (this.areClosedTo(entry)) return false;
    if (holders.length < state.settings.futureSlots) return true;
    // What follows, for the usual case, in which everyone wants the same.
    if (isPlain(entry) && holders.every((holder) => isPlain(holder) && isNear(state, holder))) {
      this.refusedPlain = true;
      return false;
    }
    const wanted = shapesOf(state, entry);
    if (covers(refused, wanted)) return false;
    const taken = refused.slice();
    let rivals = 0;
    for (let i = 0; i < holders.length; i++) {
      if (!isNear(state, holders[i])) continue;
      const shapes = shapesOf(state, holders[i]);
      // A later lease that has its slot for being first in line for something else must not keep this one waiting.
      if (!covers(wanted, shapes) && !isAhead(state, holders[i], entry)) continue;
      rivals++;
      taken.push(...shapes);
    }
    if (rivals < state.settings.futureSlots || !covers(taken, wanted)) return true;
    refused.push(...wanted);
    this.refusedPlain ||= wanted.some(({ isPlain }) => isPlain);
    return false;
  }
}

function isNear({ now }: State, { hold }: Entry): boolean {
  return (hold?.start ?? now) < now + FAR_SECONDS;
}

function isPlain({ need, lease }: Entry): boolean {
  return need.countable && need.shape.isPlain && lease.history.length === 0;
}

/** The sizes of a lease's VMs, each on the hosts that it can wait for. */
function shapesOf(state: State, entry: Entry): Shape[] {
  const { need, lease } = entry;
  if (state.settings.migration === 'no' && homeOf(lease)) return [approachesOf(state, entry)[0].need.shape];
  return need.countable ? [need.shape] : need.groups.map(({ shape }) => shape);
}

/** Whether some shapes want every resource of every host that others want. */
function covers(some: readonly Shape[], others: readonly Shape[]): boolean {
  return others.every(
    (other) => some.some((one) => one === other || (one.isPlain && other.isPlain)) || isCovered(other, some),
  );
}

function isCovered({ amounts, hosts }: Shape, by: readonly Shape[]): boolean {
  for (let r = 0; r < amounts.length; r++) {
    for (let word = 0; word < hosts.length && amounts[r] > 0; word++) {
      let bits = hosts[word];
      for (let i = 0; i < by.length; i++) if (by[i].amounts[r] > 0) bits &= ~by[i].hosts[word];
      if (bits !== 0) return false;
    }
  }
  return true;
}

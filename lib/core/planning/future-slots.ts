import { homeOf } from '../model/progress.ts';
import type { Entry } from '../state/entry.ts';
import type { State } from '../state/state.ts';
import type { Shape } from '../table/cluster.ts';
import { approachesOf } from './planner.ts';

/** A slot further off than this is not counted, or everyone behind its holder could be passed for all that time. */
const FAR_SECONDS = 7 * 86_400;

/**
 * Says who may have a future slot, for one round of the queue: as many leases as the backfilling mode allows, and beyond
 * those any that is first in line for something, because it wants a resource of some host that no holder wants.
 */
export class FutureSlots {
  private readonly state: State;
  private readonly most: number;
  /** The holders that count, out of so many. */
  private near: Entry[] = [];
  private holders = 0;
  /** A round only adds holders, so these stay so. */
  private readonly spokenFor = new Set<Shape>();

  constructor(state: State) {
    const { futureSlots, planningDepth } = state.settings;
    this.state = state;
    this.most =
      futureSlots > 0 && futureSlots < Infinity
        ? Math.max(futureSlots, planningDepth)
        : Math.min(futureSlots, planningDepth);
  }

  areOpenTo(entry: Entry): boolean {
    const { state } = this;
    const { entries } = state.index.futureSlots;
    if (entries.length >= this.most) return false;
    if (entries.length < state.settings.futureSlots) return true;
    if (this.holders !== entries.length) {
      this.holders = entries.length;
      this.near = entries.filter(({ hold }) => hold && hold.start < state.now + FAR_SECONDS);
    }
    if (this.near.length < state.settings.futureSlots) return true;
    const { shape, countable } = entry.need;
    if (countable && this.spokenFor.has(shape)) return false;
    const wanted = this.near.flatMap((holder) => shapesOf(state, holder));
    if (shapesOf(state, entry).some((own) => !isCoveredBy(wanted, own))) return true;
    if (countable && isCoveredBy(wanted, shape)) this.spokenFor.add(shape);
    return false;
  }
}

/** The sizes of a lease's VMs, each on the hosts that it can wait for. */
function shapesOf(state: State, entry: Entry): Shape[] {
  const { need, lease } = entry;
  if (state.settings.migration === 'no' && homeOf(lease)) return [approachesOf(state, entry)[0].need.shape];
  return need.countable ? [need.shape] : need.groups.map(({ shape }) => shape);
}

function isCoveredBy(others: readonly Shape[], { amounts, hosts }: Shape): boolean {
  for (let r = 0; r < amounts.length; r++) {
    for (let word = 0; word < hosts.length && amounts[r] > 0; word++) {
      let bits = hosts[word];
      for (let i = 0; i < others.length; i++) if (others[i].amounts[r] > 0) bits &= ~others[i].hosts[word];
      if (bits !== 0) return false;
    }
  }
  return true;
}

import type { Entry } from '../state/entry.ts';

/** Leases that would leave together: `cost` running VMs, to make room for `gain` new ones. */
export interface Lot {
  readonly leases: readonly Entry[];
  readonly cost: number;
  readonly gain: number;
}

/** Beyond this many steps the exact answer is not worth its time, and only the lots of best value are considered. */
const MAX_STEPS = 2_000_000;
/** The cost of a goal that no lots meet. */
const UNMET = 2 ** 30;

/** The cheapest lots that gain at least `wanted`: a knapsack, solved by dynamic programming. Earlier lots win ties. */
export function cheapestCover(offered: readonly Lot[], wanted: number): Lot[] | undefined {
  if (wanted <= 0) return undefined;
  const lots = worthTrying(offered, wanted);
  const costs = new Int32Array(wanted + 1).fill(UNMET, 1);
  const improves = new Uint8Array(lots.length * (wanted + 1));
  const all = lots.reduce((sum, { gain }) => sum + gain, 0);
  for (let lot = 0, soFar = 0; lot < lots.length; lot++) {
    const { cost, gain } = lots[lot];
    const row = lot * (wanted + 1);
    soFar += gain;
    // Higher goals cannot be met yet, and from lower ones the lots that are left would not reach `wanted`.
    const lowest = Math.max(1, wanted - (all - soFar));
    for (let goal = Math.min(wanted, soFar); goal >= lowest; goal--) {
      const total = goal > gain ? costs[goal - gain] + cost : cost;
      if (total >= costs[goal]) continue;
      costs[goal] = total;
      improves[row + goal] = 1;
    }
  }
  if (costs[wanted] === UNMET) return undefined;
  const cover: Lot[] = [];
  for (let lot = lots.length - 1, goal = wanted; goal > 0; lot--) {
    if (!improves[lot * (wanted + 1) + goal]) continue;
    cover.push(lots[lot]);
    goal -= lots[lot].gain;
  }
  return cover;
}

/** Of lots that are alike, no answer uses more than it takes to gain everything. */
function worthTrying(all: readonly Lot[], wanted: number): Lot[] {
  const gained = new Map<number, number>();
  const lots = all.filter(({ cost, gain }) => {
    const kind = cost * (wanted + 1) + Math.min(gain, wanted);
    const soFar = gained.get(kind) ?? 0;
    gained.set(kind, soFar + gain);
    return gain > 0 && soFar < wanted;
  });
  if (lots.length * wanted <= MAX_STEPS) return lots;
  let total = 0;
  return lots
    .sort((a, b) => a.cost / a.gain - b.cost / b.gain)
    .filter(({ gain }) => {
      total += gain;
      return total - gain < 2 * wanted;
    });
}

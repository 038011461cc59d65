import type { Lease } from '../model/lease.ts';
import type { Entry } from './entry.ts';

const SPARE_IDS = 4096;

/**
 * The live leases in order of id, so that a page of them costs what it holds. The order is made when it is first asked
 * for. Ids of leases that have left stay in it until they are half of it; then it is dropped.
 */
export class IdOrder {
  private ids: number[] | undefined;
  private readonly entries: ReadonlyMap<number, Entry>;

  constructor(entries: ReadonlyMap<number, Entry>) {
    this.entries = entries;
  }

  /** Call it for each lease that joins the entries. */
  note(id: number): void {
    const { ids } = this;
    if (!ids) return;
    const place = countBelow(ids, id);
    if (ids[place] !== id) ids.splice(place, 0, id);
    if (ids.length > 2 * this.entries.size + SPARE_IDS) this.ids = undefined;
  }

  /** The leases after an id, or before it and downwards. The site must not change meanwhile. */
  *beyond(id: number, descending: boolean): Generator<Lease> {
    const ids = this.ids ?? [...this.entries.keys()].sort((a, b) => a - b);
    this.ids = ids;
    const step = descending ? -1 : 1;
    for (let i = descending ? countBelow(ids, id) - 1 : countBelow(ids, id + 1); i >= 0 && i < ids.length; i += step) {
      const entry = this.entries.get(ids[i]);
      if (entry) yield entry.lease;
    }
  }
}

/** How many of some rising numbers are less than a value. */
export function countBelow(sorted: readonly number[], value: number): number {
  let [low, high] = [0, sorted.length];
  while (low < high) {
    const middle = (low + high) >>> 1;
    if (sorted[middle] < value) low = middle + 1;
    else high = middle;
  }
  return low;
}

import type { Lease, NodeSet } from '../model/lease.ts';
import { insertAt, removeAt } from '../table/lists.ts';
import { odometer } from '../table/odometer.ts';
import { byArrival, type Entry, Line } from './entry.ts';

/** Queued leases that ask for the very same, such as a job array. While the first cannot be served, none of them can. */
export interface Cohort {
  readonly line: Line;
  first: Entry;
  /** That of the first, as of when it was last worked out. */
  rank: number;
}

/** The best-effort leases that have no plan. Serving them costs in line with their cohorts, not with their number. */
export class Queue {
  /** In the order in which their first leases are served. */
  readonly cohorts: Cohort[] = [];
  size = 0;
  private readonly byKey = new Map<string, Cohort>();
  private readonly rankOf: (entry: Entry) => number;

  constructor(rankOf: (entry: Entry) => number) {
    this.rankOf = rankOf;
  }

  /** All of them, in order of arrival. */
  get entries(): Entry[] {
    return this.cohorts.flatMap(({ line }) => line.entries).sort(byArrival);
  }

  /** What a look at each cohort costs. Those of a deep queue do not stay in the processor's cache. */
  get stepsToVisit(): number {
    const { length } = this.cohorts;
    return length > 2000 ? 8 * length : length;
  }

  add(entry: Entry): void {
    entry.cohortKey = keyOf(entry.lease);
    let cohort = this.byKey.get(entry.cohortKey);
    this.size++;
    if (cohort) {
      cohort.line.set(entry, true);
      if (cohort.line.entries[0] !== entry) return;
      removeAt(this.cohorts, this.placeOf(cohort));
    } else {
      cohort = { line: new Line(), first: entry, rank: 0 };
      cohort.line.set(entry, true);
      this.byKey.set(entry.cohortKey, cohort);
    }
    this.list(cohort);
  }

  remove(entry: Entry): void {
    const cohort = this.byKey.get(entry.cohortKey) as Cohort;
    this.size--;
    cohort.line.set(entry, false);
    if (cohort.first !== entry) return;
    removeAt(this.cohorts, this.placeOf(cohort));
    if (cohort.line.entries.length > 0) this.list(cohort);
    else this.byKey.delete(entry.cohortKey);
  }

  /** The second of a cohort, given its first. */
  after(entry: Entry): Entry | undefined {
    const cohort = this.byKey.get(entry.cohortKey);
    return cohort?.first === entry ? cohort.line.entries[1] : undefined;
  }

  /** Sorts the cohorts anew, for an order that changes while they wait. */
  rerank(): void {
    const { cohorts } = this;
    let isSorted = true;
    odometer.steps += 2 * this.stepsToVisit;
    for (let i = 0; i < cohorts.length; i++) {
      cohorts[i].rank = this.rankOf(cohorts[i].first);
      if (i > 0 && byRank(cohorts[i - 1], cohorts[i]) > 0) isSorted = false;
    }
    if (!isSorted) cohorts.sort(byRank);
  }

  private list(cohort: Cohort): void {
    cohort.first = cohort.line.entries[0];
    cohort.rank = this.rankOf(cohort.first);
    insertAt(this.cohorts, this.placeOf(cohort), cohort);
  }

  private placeOf(cohort: Cohort): number {
    let low = 0;
    let high = this.cohorts.length;
    while (low < high) {
      const middle = (low + high) >> 1;
      if (byRank(this.cohorts[middle], cohort) < 0) low = middle + 1;
      else high = middle;
    }
    return low;
  }
}

function byRank(a: Cohort, b: Cohort): number {
  return a.rank - b.rank || byArrival(a.first, b.first);
}

/** Traces share one list of node sets between equal requests. */
const nodeKeys = new WeakMap<readonly NodeSet[], string>();

/** All that decides whether a lease can be planned. One with a past, or with a rare wish, is a cohort of its own. */
function keyOf({ id, request, history, avoids }: Lease): string {
  const { nodes, durationSeconds, preemptible, placement, image, pools, owner = '' } = request;
  if (history.length > 0 || avoids || pools) return `${id}`;
  let nodeKey = nodeKeys.get(nodes);
  if (!nodeKey) {
    nodeKey = JSON.stringify(nodes);
    nodeKeys.set(nodes, nodeKey);
  }
  const key = `${nodeKey}${preemptible ? '+' : '-'}${durationSeconds} ${owner}`;
  return placement || image ? JSON.stringify([placement, image]) + key : key;
}

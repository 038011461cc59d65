import type { Lease } from '../model/lease.ts';
import type { Hold } from '../table/hold.ts';
import { insertAt, removeAt } from '../table/lists.ts';
import type { Need } from '../table/need.ts';
import { NEVER } from '../table/timeline.ts';

/** A live lease with what the site has worked out from it.  */
export class Entry {
  readonly id: number;
  lease: Lease;
  need: Need;
  hold: Hold | undefined = undefined;
  /** If its plan is in pieces, those after the first. They are on the same hosts. */
  laterHolds: readonly Hold[] | undefined = undefined;
  /** For a suspended lease: its need on the hosts that have its memory. Worked out when first wanted. */
  homeNeed: Need | undefined = undefined;
  /** No shorter gap is of any use to it, whichever hosts it is on. 0 until `measureWait` has set this and the next two. */
  shortestGapSeconds = 0;
  /** The least time that it takes to get its memory or its image to another host, and which of the two it is. */
  leadSeconds = 0;
  awaitsImage = false;
  /** Under time sharing, while it runs and may be suspended: when it will have had its turn. */
  turnEndsAt = NEVER;
  /** While it is queued: what the queue files it under. */
  cohortKey = '';
  /** The pass in which it last changed. */
  changedIn = 0;

  constructor(lease: Lease, need: Need) {
    this.id = lease.id;
    this.lease = lease;
    this.need = need;
  }

  /** From when until when its plan has hosts, with any suspensions in between. */
  get span(): Pick<Hold, 'start' | 'end'> | undefined {
    const { hold, laterHolds } = this;
    return hold && laterHolds ? { start: hold.start, end: laterHolds[laterHolds.length - 1].end } : hold;
  }
}

export function byArrival(a: Entry, b: Entry): number {
  return a.lease.submittedAt - b.lease.submittedAt || a.id - b.id;
}

/** Entries in order of arrival. */
export class Line {
  readonly entries: Entry[] = [];

  /** Adds an entry that is absent, or removes one that is present. */
  set(entry: Entry, present: boolean): void {
    const { entries } = this;
    let low = 0;
    let high = entries.length;
    while (low < high) {
      const middle = (low + high) >> 1;
      if (byArrival(entries[middle], entry) < 0) low = middle + 1;
      else high = middle;
    }
    if (present) insertAt(entries, low, entry);
    else removeAt(entries, low);
  }
}

/** Entries grouped by a name. */
export class Groups {
  private readonly sets = new Map<string, Set<Entry>>();

  get isEmpty(): boolean {
    return this.sets.size === 0;
  }

  get(name: string): ReadonlySet<Entry> {
    return this.sets.get(name) ?? NOBODY;
  }

  set(name: string, entry: Entry, present: boolean): void {
    const set = this.sets.get(name);
    if (present) this.sets.set(name, (set ?? new Set<Entry>()).add(entry));
    else if (set?.delete(entry) && set.size === 0) this.sets.delete(name);
  }
}

const NOBODY: ReadonlySet<Entry> = new Set();

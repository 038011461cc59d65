/**
 * A site is a chain of entries, each written once under a key of its own, and a head that names the last of them.
 * Moving the head is the commit. A pass that loses the race for it leaves an entry that no chain reaches.
 *
 *     head ──> entry 9/c ──> entry 8/f ──> entry 7/a (the base: it holds the whole site)
 *              entry 9/d (lost the race)
 */
import type { SiteRecords, Time } from '../../core/index.ts';
import type { HistoryPart } from '../history/recording.ts';
import type { CommandMessage } from '../messages/command.ts';
import type { Notification } from '../messages/notification.ts';
import type { RequestStatus } from '../requests/operation.ts';
import { type Documents, padded, partsOf, startingWith } from './documents.ts';

/** The results of one pass, with all that must be published once it is committed. */
export interface Commit {
  readonly at: Time;
  /** The token of the entry before. */
  readonly previous?: string;
  /** What changed; in a base, the whole site and the leases that have just finished. */
  readonly records: SiteRecords;
  readonly commands: readonly CommandMessage[];
  readonly outcomes: readonly RequestStatus[];
  readonly notifications: readonly Notification[];
  /** The keys of the pending requests that it settles. */
  readonly settled: readonly string[];
  /** Absent from the entries of format 1. */
  readonly history?: HistoryPart;
}

/** What the service remembers from one pass to the next, besides the core's records. */
export interface SiteFacts {
  readonly epoch: string;
  /** A digest of the hosts and settings last applied. */
  readonly configuration: string;
  readonly lastNotification: number;
  readonly hostsReportedAtMs: number;
}

export interface Head extends SiteFacts {
  /** Counts the commits from 1. */
  readonly commit: number;
  readonly token: string;
  /** The commit whose entry holds the whole site. */
  readonly base: number;
  /** What it costs to read the base, and the entries after it, in bytes. */
  readonly baseWeight: number;
  readonly tailWeight: number;
}

/** How far the work that follows a commit has got. It is only a hint: an old one causes repeats, not losses. */
export interface Publication {
  readonly published: number;
  /** The last notification that is in the feed, and the last that the publisher has taken. */
  readonly fed: number;
  readonly notified: number;
  readonly wakeUps: readonly { readonly id: string; readonly at: Time }[];
}

const HEAD = 'head';
const PROGRESS = 'head/progress';
const NO_PROGRESS: Publication = { published: 0, fed: 0, notified: 0, wakeUps: [] };
/** The cost of fetching one more item, as a number of bytes. */
const ITEM_WEIGHT = 1000;

const commitPrefix = (commit: number) => `journal/${padded(commit)}/`;

/** Reads and writes one site's chain. */
export class Journal {
  constructor(
    private readonly documents: Documents,
    private readonly uniqueId: () => string,
  ) {}

  /** The head is absent until the first commit. */
  async position(): Promise<{ head?: Head; progress: Publication }> {
    const items = await this.documents.query({ from: HEAD, to: PROGRESS });
    const read = <T>(key: string) => {
      const item = items.find((candidate) => candidate.key === key);
      return item && this.documents.valueOf<T>(item);
    };
    return { head: await read<Head>(HEAD), progress: (await read<Publication>(PROGRESS)) ?? NO_PROGRESS };
  }

  /** The entries from commit `first` to the head, or nothing if a later base has had some of them deleted. */
  async entries(first: number, head: Head): Promise<Commit[] | undefined> {
    const items = await this.documents.query({ from: commitPrefix(first), to: `${commitPrefix(head.commit)}~` });
    const byKey = new Map(items.map((item) => [item.key, item]));
    const entries: Commit[] = [];
    let token: string | undefined = head.token;
    for (let commit = head.commit; commit >= first; commit--) {
      const item = byKey.get(commitPrefix(commit) + token);
      const entry: Commit | undefined = item && (await this.documents.valueOf<Commit>(item));
      if (!entry) return undefined;
      entries.push(entry);
      token = entry.previous;
    }
    return entries.reverse();
  }

  /** Appends an entry after `head`. Resolves to the new head, or to nothing if another pass has moved it. */
  async commit(head: Head | undefined, entry: Commit, facts: SiteFacts, isBase: boolean): Promise<Head | undefined> {
    const commit = (head?.commit ?? 0) + 1;
    const token = this.uniqueId();
    const json = JSON.stringify({ ...entry, previous: head?.token });
    const weight = json.length + ITEM_WEIGHT;
    const extent =
      head && !isBase
        ? { base: head.base, baseWeight: head.baseWeight, tailWeight: head.tailWeight + weight }
        : { base: commit, baseWeight: weight, tailWeight: 0 };
    const next: Head = { ...facts, commit, token, ...extent };
    await this.documents.putAll(this.documents.items(commitPrefix(commit) + token, json));
    const [item] = this.documents.items(HEAD, JSON.stringify(next), { version: commit });
    return (await this.documents.table.put(item, head ? { version: head.commit } : 'absent')) ? next : undefined;
  }

  async record(progress: Publication): Promise<void> {
    await this.documents.table.put(this.documents.items(PROGRESS, JSON.stringify(progress))[0]);
  }

  /** Deletes the entries before a base, those that lost a race included. */
  async prune(base: number): Promise<void> {
    const { from } = startingWith('journal/');
    const to = commitPrefix(base);
    const ranges = [
      { from, to },
      { from: partsOf(from), to: partsOf(to) },
    ];
    const items = await Promise.all(ranges.map((range) => this.documents.query(range)));
    await this.documents.deleteAll(items.flat().map((item) => item.key));
  }
}

/**
 * Whether the next entry should be a base. Sweeps do nearly all of this, while no request waits for them. Any other
 * pass does it only when the tail outweighs the base, so that its cost for each pass does not grow with the site.
 */
export function needsBase({ baseWeight, tailWeight }: Head, sweeping: boolean): boolean {
  return tailWeight > (sweeping ? Math.max(32_000, baseWeight / 4) : Math.max(1_000_000, baseWeight));
}

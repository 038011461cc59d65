/**
 * A site is a chain of commits, each written once under a key of its own, and a head that names the last of them.
 * A commit counts once the head has moved to it. A pass that loses that race leaves one that no chain reaches.
 *
 *     head ──> commit 9/c ──> commit 8/f ──> commit 7/a (the base: it holds the whole site)
 *              commit 9/d (lost the race)
 */
import type { SiteRecords, Time } from '../../core/index.ts';
import type { HistoryPart } from '../history/recording.ts';
import type { CommandMessage } from '../messages/command.ts';
import type { Notification } from '../messages/notification.ts';
import type { ClockMark, Item } from '../ports.ts';
import type { RequestStatus } from '../requests/operation.ts';
import { type Documents, padded, partsOf, StorageError } from './documents.ts';

/** The results of one pass, with all that must be published once it is committed. */
export interface Commit {
  readonly at: Time;
  /** The token of the commit before. */
  readonly previous?: string;
  /** What changed; in a base, the whole site and the leases that have just finished. */
  readonly records: SiteRecords;
  readonly commands: readonly CommandMessage[];
  readonly outcomes: readonly RequestStatus[];
  readonly notifications: readonly Notification[];
  /** The keys of the pending requests that it settles. */
  readonly settled: readonly string[];
  /** Absent from the commits of format 1. */
  readonly history?: HistoryPart;
}

/** What the service remembers from one pass to the next, besides the core's records. */
export interface SiteFacts {
  readonly epoch: string;
  /** A digest of the hosts and settings last applied. */
  readonly configuration: string;
  /** When that configuration was known to be the intended one. None from before replaces it. */
  readonly configuredAtMs?: number;
  readonly lastNotification: number;
  readonly hostsReportedAtMs: number;
  /** Messages that were sent before this belong to the life that a restore has replaced. */
  readonly restoredAtMs?: number;
  /** When the site's history was last given the whole site. */
  readonly checkpointAt?: Time;
  readonly clockMark?: ClockMark;
  /** Set while an import replaces the site's items. Nobody may use them meanwhile. */
  readonly importing?: true;
}

export interface Head extends SiteFacts {
  /** Counts the commits from 1. */
  readonly commit: number;
  readonly token: string;
  /** The commit that holds the whole site. */
  readonly base: number;
  /** What it costs to read the base, and the commits after it, in bytes. */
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

export const HEAD = 'head';
const PUBLICATION = 'head/progress';
const NOTHING_PUBLISHED: Publication = { published: 0, fed: 0, notified: 0, wakeUps: [] };
/** The cost of fetching one more item, as a number of bytes. */
const ITEM_WEIGHT = 1000;

export const JOURNAL = 'journal/';
export const commitPrefix = (commit: number) => `${JOURNAL}${padded(commit)}/`;

export function headItem(documents: Documents, head: Head): Item {
  return documents.items(HEAD, JSON.stringify(head), { version: head.commit })[0];
}

/** @throws StorageError while an import is replacing the site. */
export function requireWhole(head: Head | undefined): Head | undefined {
  if (!head?.importing) return head;
  throw new StorageError('The site is being imported. If "haizea import" was interrupted, run it again.');
}

/** Reads and writes one site's chain. */
export class Journal {
  constructor(
    private readonly documents: Documents,
    private readonly uniqueId: () => string,
  ) {}

  /** The head is absent until the first commit. */
  async position(): Promise<{ head?: Head; publication: Publication }> {
    const items = await this.documents.query({ from: HEAD, to: PUBLICATION });
    const read = <T>(key: string) => {
      const item = items.find((candidate) => candidate.key === key);
      return item && this.documents.valueOf<T>(item);
    };
    return { head: await read<Head>(HEAD), publication: (await read<Publication>(PUBLICATION)) ?? NOTHING_PUBLISHED };
  }

  /** The commits from commit `first` to the head, or nothing if a later base has had some of them deleted. */
  async commits(first: number, head: Pick<Head, 'commit' | 'token'>): Promise<Commit[] | undefined> {
    const items = await this.documents.query({ from: commitPrefix(first), to: `${commitPrefix(head.commit)}~` });
    const byKey = new Map(items.map((item) => [item.key, item]));
    const commits: Commit[] = [];
    let token: string | undefined = head.token;
    for (let number = head.commit; number >= first; number--) {
      const item = byKey.get(commitPrefix(number) + token);
      const commit: Commit | undefined = item && (await this.documents.valueOf<Commit>(item));
      if (!commit) return undefined;
      commits.push(commit);
      token = commit.previous;
    }
    return commits.reverse();
  }

  /** Appends a commit after `head`. Resolves to the new head, or to nothing if another pass has moved it. Only a base may skip numbers. */
  async commit(
    head: Head | undefined,
    results: Commit,
    facts: SiteFacts,
    isBase: boolean,
    commit = (head?.commit ?? 0) + 1,
  ): Promise<Head | undefined> {
    const token = this.uniqueId();
    const json = JSON.stringify({ ...results, previous: head?.token });
    const weight = json.length + ITEM_WEIGHT;
    const extent =
      head && !isBase
        ? { base: head.base, baseWeight: head.baseWeight, tailWeight: head.tailWeight + weight }
        : { base: commit, baseWeight: weight, tailWeight: 0 };
    const next: Head = { ...facts, commit, token, ...extent };
    await this.documents.putAll(this.documents.items(commitPrefix(commit) + token, json));
    const item = headItem(this.documents, next);
    return (await this.documents.table.put(item, head ? { version: head.commit } : 'absent')) ? next : undefined;
  }

  async record(publication: Publication): Promise<void> {
    await this.documents.table.put(this.documents.items(PUBLICATION, JSON.stringify(publication))[0]);
  }

  /** Deletes the commits before a base, those that lost a race included. */
  async prune(base: number): Promise<void> {
    const from = JOURNAL;
    const to = commitPrefix(base);
    const ranges = [
      { from, to },
      { from: partsOf(from), to: partsOf(to) },
    ];
    const items = await Promise.all(ranges.map((range) => this.documents.query(range)));
    await this.documents.deleteAll(items.flat().map((item) => item.key));
  }
}

import { isFinished, type Lease, type Time } from '../../core/index.ts';
import { historyItems } from '../history/recording.ts';
import type { Notification } from '../messages/notification.ts';
import type { Item, KeyRange } from '../ports.ts';
import { type Documents, padded } from './documents.ts';
import type { Commit } from './journal.ts';

const NOTIFICATIONS_PER_ITEM = 100;

const leaseKey = (id: number) => `lease/${padded(id)}`;
const feedKey = (sequence: number) => `feed/${padded(sequence)}`;
const numberIn = (item: Item) => Number(item.key.split('/')[1]);

/** Values in key order, and the last number searched if the limit ended the search. */
export interface Scan<T> {
  readonly values: T[];
  readonly stoppedAt?: number;
}

/**
 * What is over and will never change: finished leases and notifications. Writing any of it twice is harmless, so it
 * needs no conditions. It all expires.
 */
export class Archive {
  constructor(
    private readonly documents: Documents,
    private readonly retentionSeconds: number,
  ) {}

  /** What a commit adds. Its number is their version, by which an export leaves out those of later ones. */
  itemsOf({ at, records, notifications, history }: Commit, commit: number): Item[] {
    const items = (key: string, value: unknown) =>
      this.documents.items(key, JSON.stringify(value), { version: commit, expiresAt: at + this.retentionSeconds });
    const finished = records.leases.filter(isFinished);
    const added = finished.flatMap((lease) => items(leaseKey(lease.id), lease));
    const ran = finished.filter((lease) => lease.history.length > 0);
    if (ran.length > 0) added.push(...items(`ended/${padded(at)}/${padded(commit)}`, ran));
    for (let i = 0; i < notifications.length; i += NOTIFICATIONS_PER_ITEM) {
      const page = notifications.slice(i, i + NOTIFICATIONS_PER_ITEM);
      added.push(...items(feedKey(page[page.length - 1].sequence), page));
    }
    return history ? added.concat(historyItems(this.documents, history, commit, this.retentionSeconds)) : added;
  }

  /** The finished leases of a commit that may not have been published yet. */
  leasesOf(commit: Commit | undefined, now: Time): Lease[] {
    return commit && now < commit.at + this.retentionSeconds ? commit.records.leases.filter(isFinished) : [];
  }

  lease(id: number, now: Time): Promise<Lease | undefined> {
    return this.documents.get(leaseKey(id), now);
  }

  leasesAfter(id: number, limit: number, now: Time): Promise<Scan<Lease>> {
    return this.#scan({ from: leaseKey(id + 1), to: 'lease/~', limit }, now);
  }

  /** Highest id first. */
  leasesBefore(id: number, limit: number, now: Time): Promise<Scan<Lease>> {
    return this.#scan({ from: leaseKey(0), to: leaseKey(id - 1), limit, descending: true }, now);
  }

  /** The leases that ran, grouped by the pass that finished them, from the passes at `from` and later. */
  endedSince(from: Time, limit: number, now: Time): Promise<Scan<Lease[]>> {
    const kept = Math.max(from, now - this.retentionSeconds, 0);
    return this.#scan({ from: `ended/${padded(kept)}`, to: 'ended/~', limit }, now);
  }

  /** Up to `limit` notifications that follow `after`, none beyond `last`, and the cursor to go on from. */
  async notifications(
    after: number,
    last: number,
    limit: number,
    now: Time,
  ): Promise<{ notifications: Notification[]; cursor: number }> {
    if (after >= last) return { notifications: [], cursor: after };
    // An item's key is its last sequence, so a page ends within a known range, unless it starts at a gap.
    const to = Math.min(last, after + limit + NOTIFICATIONS_PER_ITEM - 1);
    const scan = await this.#scan<Notification[]>({ from: feedKey(after + 1), to: feedKey(to), limit }, now);
    const found = scan.values.flat().filter(({ sequence }) => sequence > after);
    if (scan.lastRead === undefined) return this.notifications(await this.#beforeNext(to, last), last, limit, now);
    const page = found.slice(0, limit);
    return { notifications: page, cursor: page.at(-1)?.sequence ?? scan.lastRead };
  }

  /** Skips what has been deleted, and the numbers that a restore passed over. */
  async #beforeNext(after: number, last: number): Promise<number> {
    if (after >= last) return last;
    const [next] = await this.documents.query({ from: feedKey(after + 1), to: feedKey(last), limit: 1 });
    return next ? Math.max(after, numberIn(next) - NOTIFICATIONS_PER_ITEM) : last;
  }

  async #scan<T>(range: KeyRange & { limit: number }, now: Time): Promise<Scan<T> & { lastRead?: number }> {
    const items = await this.documents.query(range);
    const values = await this.documents.valuesOf<T>(items, now);
    const lastRead = items.length > 0 ? numberIn(items[items.length - 1]) : undefined;
    return { values, lastRead, stoppedAt: items.length < range.limit ? undefined : lastRead };
  }
}

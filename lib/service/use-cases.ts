import type { Lease, LeaseState, LeaseType, Preview, Time } from '../core/index.ts';
import type { ExportCursor, ExportPage } from './backup/pages.ts';
import type { ConfigurationPreview } from './configuration/preview.ts';
import type { InboxMessage } from './messages/inbox.ts';
import type { Notification } from './messages/notification.ts';
import type { ServiceOptions, SiteView, Trouble } from './options.ts';
import type { Clock } from './ports.ts';
import type { Changes } from './queries/changes.ts';
import type { Operation, Principal, Receipt, Refusal, RequestStatus, Submission } from './requests/operation.ts';
import type { UsageQuery, UsageReport } from './usage/figures.ts';

export type { ServiceOptions, SiteView };

/** What a pass did. */
export interface PassReport {
  /** False if there was nothing to do. */
  readonly committed: boolean;
  /** Operations decided, repeats excluded. */
  readonly decided: number;
  readonly commands: number;
  /** For each lease that it started or resumed: how long after its time the command had been sent. */
  readonly startLatenessMs: readonly number[];
  readonly nextPassAt: Time | undefined;
  readonly liveLeases: number;
  readonly queueLength: number;
  readonly troubles: readonly Trouble[];
}

export interface LeaseQuery {
  /** `live` if absent. Acknowledged requests that await their verdict are live, and Pending. */
  readonly scope?: 'live' | 'finished' | 'all';
  readonly states?: readonly LeaseState[];
  readonly type?: LeaseType;
  readonly owner?: string;
  readonly seriesId?: number;
  /** Any further test. */
  readonly where?: (lease: Lease) => boolean;
  /** The `next` of the page before. */
  readonly after?: number;
  /** Highest id first. */
  readonly descending?: boolean;
  readonly limit: number;
}

/** Leases in id order. The search of one call is bounded, so a page may be short and still have a `next`. */
export interface LeasePage {
  readonly leases: readonly Lease[];
  readonly next?: number;
}

export interface FeedQuery {
  /** The `cursor` of the page before, or 0 for the oldest kept. If absent, the feed starts now. */
  readonly after?: number;
  readonly limit: number;
  /** How long to wait if there is nothing yet. */
  readonly waitMs?: number;
}

export interface FeedPage {
  readonly notifications: readonly Notification[];
  readonly cursor: number;
}

/** What an operation would do. */
export interface DryRun extends Omit<Preview, 'refusal'> {
  readonly refusal?: Refusal;
}

/** The use cases of one site. Keep one for the life of the process: it holds the site in memory. */
export interface Service {
  readonly site: string;
  readonly clock: Clock;

  /** Acknowledges an operation and sends it to the pass, which checks the caller's rights and decides. */
  submit(submission: Submission): Promise<Receipt>;
  /** Records why a producer's message was not understood. A corrected message may use the same key. */
  refuseInvalid(by: Principal, key: string, refusal: Refusal): Promise<void>;

  /**
   * Catches up with the clock, applies a batch of any size, commits and publishes.
   * If it throws, deliver the whole batch again: what has taken effect is not repeated.
   */
  pass(messages: readonly InboxMessage[]): Promise<PassReport>;

  /** What became of the request that the principal named `by` sent with `key`, after waiting up to `waitMs` for a verdict. */
  outcome(by: string, key: string, waitMs?: number): Promise<RequestStatus | undefined>;
  /** A lease from its acknowledgement until it expires. */
  lease(id: number): Promise<Lease | undefined>;
  leases(query: LeaseQuery): Promise<LeasePage>;
  /** Finished leases that held hosts and ended at `from` or later, earliest first. The search is bounded. */
  endedSince(from: Time): Promise<{ readonly leases: readonly Lease[]; readonly complete: boolean }>;
  changesSince(version: string | undefined): Promise<Changes>;
  /** Who used what in a period, however long ago. */
  usage(query: UsageQuery): Promise<UsageReport>;
  feed(query: FeedQuery): Promise<FeedPage>;
  /** The verdict that `submit` would get now, the check of rights included. */
  dryRun(by: Principal, operation: Operation): Promise<DryRun>;
  /** Asks the latest committed site a question: hosts, queue, offers, explanations. `ask` must be synchronous. */
  read<T>(ask: (site: SiteView, now: Time) => T): Promise<T>;

  troubles(): Promise<Trouble[]>;
  /** What this process's configuration would do to the stored site. */
  previewConfiguration(): Promise<ConfigurationPreview>;
  /** Takes the machine's clock to be right, and brings the site to it. */
  acceptClock(): Promise<void>;
  exportPage(cursor: ExportCursor): Promise<ExportPage>;
}

import type { HostReport, PassResult, Settings, Site } from '../core/index.ts';
import type { SchedulingOptions } from '../formats/config/scheduling-options.ts';
import type { Clock, Publisher, Queue, Table, Warn } from './ports.ts';
import type { Pricing } from './usage/figures.ts';

/** One site and what it runs on. A process needs only the queues of the use cases that it calls. */
export interface ServiceOptions {
  /** The site's name: its partition and its FIFO group. */
  readonly site: string;
  readonly settings: Partial<Settings>;
  /** The options that `settings` came from, for the site's history. */
  readonly schedulingOptions?: SchedulingOptions;
  readonly pricing?: Pricing;
  /** The configuration's hosts; absent if a bridge reports them. The next pass applies a changed list, unless it would hurt leases. */
  readonly hosts?: readonly HostReport[];
  /** Applies the hosts whatever they do to leases, if this is the code that their refusal gave. */
  readonly force?: string;
  /**
   * When these hosts and settings were known to be the intended ones: now, if absent. They never replace those of a later
   * time. With 0 they wait for a sweep that vouches for them, unless the site is new.
   */
  readonly configuredAtMs?: number;
  /** Who may own leases besides the stored people, so that a quota on one of them is not taken for a typo. */
  readonly knownOwners?: readonly string[];
  readonly table: Table;
  readonly clock: Clock;
  /** For `submit`. */
  readonly inbox?: Queue;
  /** For `pass`. */
  readonly commands?: Queue;
  /** For `pass`. Without it, the caller must call `pass` again at `nextPassAt`. */
  readonly wakeUps?: Queue;
  readonly publisher?: Publisher;
  /** How long finished leases, outcomes and the feed stay readable: 30 days if absent. */
  readonly retentionSeconds?: number;
  /** Hears of each pass that this process commits. */
  readonly onCommit?: (result: PassResult, site: SiteView) => void;
  readonly warn?: Warn;
  /** Replaces the table's counter: gives the first of `count` new lease ids. */
  readonly leaseIds?: (count: number) => Promise<number>;
  /** Replaces random UUIDs. */
  readonly uniqueId?: () => string;
}

/** Something that needs an operator. It is reported for as long as it lasts. */
export interface Trouble {
  readonly code: 'configuration-refused' | 'configuration-superseded' | 'clock';
  readonly message: string;
}

/** The committed site, to be used only during the call that it is given to. */
export type SiteView = Omit<Site, 'pass' | 'apply'>;

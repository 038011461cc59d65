import { randomUUID } from 'node:crypto';
import type { Time } from '../core/index.ts';
import { Waiters } from './concurrency/waiters.ts';
import { Configuration } from './configuration/configuration.ts';
import { storedTerms } from './configuration/stored.ts';
import type { ServiceOptions } from './options.ts';
import { secondsOf, type Warn } from './ports.ts';
import { Archive } from './storage/archive.ts';
import { Documents } from './storage/documents.ts';
import { type Head, Journal } from './storage/journal.ts';
import { LEASE_IDS, Ledger } from './storage/ledger.ts';
import { Replica } from './storage/replica.ts';

const DEFAULT_RETENTION_SECONDS = 30 * 86_400;

/** What the use cases of one site share. */
export interface Context extends ServiceOptions {
  readonly documents: Documents;
  readonly journal: Journal;
  readonly ledger: Ledger;
  readonly archive: Archive;
  readonly replica: Replica;
  readonly waiters: Waiters;
  readonly configuration: Configuration;
  readonly warn: Warn;
  readonly leaseIds: (count: number) => Promise<number>;
  readonly uniqueId: () => string;
  now(): Time;
}

export function createContext(options: ServiceOptions): Context {
  const { site, table, clock } = options;
  const { retentionSeconds = DEFAULT_RETENTION_SECONDS, uniqueId = randomUUID, warn = () => {} } = options;
  const documents = new Documents(table, site);
  const journal = new Journal(documents, uniqueId);
  const configuration = new Configuration(options);
  const { terms, digest } = configuration;
  const termsOf = async (head: Head) =>
    head.configuration === digest ? terms : storedTerms(documents, head.configuration, terms);
  return {
    ...options,
    documents,
    journal,
    ledger: new Ledger(documents, retentionSeconds),
    archive: new Archive(documents, retentionSeconds),
    replica: new Replica(journal, terms, termsOf),
    waiters: new Waiters(clock),
    configuration,
    warn,
    leaseIds: options.leaseIds ?? sharedCounter((count) => table.increment(site, LEASE_IDS, count)),
    uniqueId,
    now: () => secondsOf(clock),
  };
}

/** Hands out runs of ids. Callers that arrive during an increment share the next one. */
function sharedCounter(increment: (by: number) => Promise<number>): (count: number) => Promise<number> {
  let open: { count: number; before: Promise<number> } | undefined;
  let busy: Promise<unknown> = Promise.resolve();
  const take = async () => {
    const count = open?.count ?? 0;
    open = undefined;
    return (await increment(count)) - count;
  };
  return async (count) => {
    if (!open) {
      open = { count: 0, before: busy.then(take) };
      busy = open.before.catch(() => {});
    }
    const offset = open.count;
    open.count += count;
    return (await open.before) + offset + 1;
  };
}

/** A port that the use case cannot do without. */
export function required<T>(port: T | undefined, name: keyof ServiceOptions): T {
  if (port === undefined) throw new TypeError(`This service was created without the option "${name}".`);
  return port;
}

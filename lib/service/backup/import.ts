import { Site } from '../../core/index.ts';
import { HaizeaError } from '../../formats/errors.ts';
import { settleAll } from '../concurrency/settle-all.ts';
import { type Context, createContext } from '../context.ts';
import type { ServiceOptions } from '../options.ts';
import { withoutSessions } from '../people/directory.ts';
import type { Item, Table } from '../ports.ts';
import { StorageError } from '../storage/documents.ts';
import { HEAD, type Head, JOURNAL, type SiteFacts } from '../storage/journal.ts';
import { arrivalMsOf, LEASE_IDS } from '../storage/ledger.ts';
import { type OpenCopy, openCopy, type SiteCopy } from './copy.ts';
import { baseOf, beginNewLife, beyond, type Counts, countsOf, lastLeaseId, skipLeaseIds } from './new-life.ts';
import { DELIVERY, documentKey, PEOPLE } from './pages.ts';

const ITEMS_AT_A_TIME = 500;
const MAX_ATTEMPTS = 20;

/** Where a copy is to go. */
export interface ImportTarget extends Pick<ServiceOptions, 'site' | 'table' | 'clock' | 'uniqueId'> {
  /** Whether it may take the place of a site that has had leases. */
  readonly replace?: boolean;
  /** For a table that others use: resolves once the calls that they have begun can no longer write to it. */
  readonly outlastWriters?: () => Promise<void>;
}

/**
 * Makes a table hold the site of a copy. Processes may be using the table: the first step is a commit that stops every
 * pass, and the last is one that lets them go on. Requests that are acknowledged in between are decided afterwards.
 * An import that is interrupted leaves the site closed, and can be run again.
 */
export async function importSite(
  copy: SiteCopy,
  target: ImportTarget,
): Promise<{ liveLeases: number; nextLeaseId: number }> {
  const { site, table, clock } = target;
  if (copy.site !== site) {
    throw new HaizeaError(
      `This is an export of site ${copy.site}, and the configuration is for site ${site}. Set "site: ${copy.site}" under [service].`,
    );
  }
  const source = await openCopy(copy);
  const context = createContext({ ...target, settings: {} });
  const wasUsed = (await lastLeaseId(context)) > 0;
  if (wasUsed && !target.replace && !(await context.journal.position()).head?.importing) {
    throw new HaizeaError(
      `Site ${site} is already in use there. Add --replace to discard its leases for those of the export.`,
    );
  }
  const exported = countsOf(source.head, source.records, await lastLeaseId({ table: source.table, site }));
  const { head, counts } = await close(context, (known) => beyond(exported, copy.exportedAtMs, clock.nowMs(), known));
  if (wasUsed) await target.outlastWriters?.();
  for await (const items of itemsOf(source.table, site)) await write(table, source, items);
  for await (const items of itemsOf(table, site)) {
    const lost = await settleAll(items.map((item) => isLost(item, source, head)));
    await context.documents.deleteAll(items.filter((_, i) => lost[i]).map(({ key }) => key));
  }
  await beginNewLife(context, head, source, counts);
  return { liveLeases: source.records.leases.length, nextLeaseId: counts.leaseId + 1 };
}

/** Stops every pass of the target's site. That commit keeps the counts, for an import that is run again. */
async function close(context: Context, countsAfter: (known: Counts) => Counts) {
  const { journal, site, clock } = context;
  for (let attempts = 0; attempts < MAX_ATTEMPTS; attempts++) {
    const { head } = await journal.position();
    const counts = countsAfter(
      countsOf(head, head && (await latestRecords(context, head)), await lastLeaseId(context)),
    );
    await skipLeaseIds(context, counts.leaseId);
    const counters = { now: 0, lastCommand: counts.command, lastWindow: counts.window };
    const facts: SiteFacts = {
      ...(head ?? { epoch: '', configuration: '', hostsReportedAtMs: 0 }),
      lastNotification: counts.notification,
      restoredAtMs: head?.importing ? head.restoredAtMs : clock.nowMs(),
      importing: true,
    };
    const empty = baseOf({ ...new Site().snapshot(), counters });
    const closed = await journal.commit(head, empty, facts, true, counts.commit + 1);
    if (closed) return { head: closed, counts };
  }
  throw new HaizeaError(`Site ${site} is too busy to be replaced, and still has its leases. Try again.`);
}

/** The site that is being replaced may well be damaged. */
async function latestRecords({ journal }: Context, head: Head) {
  return (await journal.commits(head.commit, head).catch(ifDamaged))?.[0].records;
}

function ifDamaged(error: unknown): undefined {
  if (!(error instanceof StorageError)) throw error;
}

function isReplaced(item: Item): boolean {
  return ![HEAD, JOURNAL, LEASE_IDS, DELIVERY, PEOPLE].some((prefix) => documentKey(item).startsWith(prefix));
}

async function write(table: Table, { documents }: OpenCopy, items: readonly Item[]): Promise<void> {
  const replaced = items.filter(isReplaced);
  if (replaced.length > 0) await table.putAll(replaced);
  // A person who has been removed since the backup, or has revoked a token, must not be put back as they were.
  const people = items.filter((item) => documentKey(item).startsWith(PEOPLE));
  await settleAll(people.map(async (item) => table.put(await withoutSessions(documents, item), 'absent')));
}

/** Whether an item belongs to the time between the backup and the closing of the site. */
async function isLost(item: Item, source: OpenCopy, { restoredAtMs = Infinity }: Head): Promise<boolean> {
  if (!isReplaced(item) || (await source.table.get(item.partition, item.key))) return false;
  const arrivalMs = await arrivalMsOf(item, source.documents).catch(ifDamaged);
  return (arrivalMs ?? 0) < restoredAtMs;
}

async function* itemsOf(table: Table, partition: string): AsyncGenerator<Item[]> {
  for (let from = '!'; ; ) {
    const items = await table.query(partition, { from, to: '~', limit: ITEMS_AT_A_TIME });
    yield items;
    if (items.length < ITEMS_AT_A_TIME) return;
    from = `${items[items.length - 1].key} `;
  }
}

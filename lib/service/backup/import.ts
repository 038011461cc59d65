import { Site } from '../../core/index.ts';
import { HaizeaError } from '../../formats/errors.ts';
import { settleAll } from '../concurrency/settle-all.ts';
import { type Context, createContext } from '../context.ts';
import type { Item, Table } from '../ports.ts';
import { StorageError } from '../storage/documents.ts';
import { HEAD, type Head, JOURNAL } from '../storage/journal.ts';
import { LEASE_IDS } from '../storage/ledger.ts';
import type { ServiceOptions } from '../use-cases.ts';
import { type OpenCopy, openCopy, type SiteCopy } from './copy.ts';
import { baseOf, beginNewLife, beyond, type Counts, countsOf, lastLeaseId, skipLeaseIds } from './new-life.ts';
import { DELIVERY, documentKey, PEOPLE } from './pages.ts';

const ITEMS_AT_A_TIME = 500;
const MAX_ATTEMPTS = 20;

/** Where a copy is to go. */
export interface ImportTarget extends Pick<ServiceOptions, 'site' | 'table' | 'clock' | 'uniqueId'> {
  /** Whether it may take the place of a site that has had leases. */
  readonly replace?: boolean;
}

/**
 * Makes a table hold the site of a copy. Processes may be using the table: the first step is a commit that stops them
 * all, and the last is one that lets them go on. An import that is interrupted leaves them stopped, and can be run again.
 */
export async function importSite(
  copy: SiteCopy,
  target: ImportTarget,
): Promise<{ liveLeases: number; nextLeaseId: number }> {
  if (copy.site !== target.site) {
    throw new HaizeaError(
      `This is an export of site ${copy.site}, and the configuration is for site ${target.site}. Set "site: ${copy.site}" under [service].`,
    );
  }
  const source = await openCopy(copy);
  const context = createContext({ ...target, settings: {} });
  const exported = countsOf(source.head, source.records, await lastLeaseId({ table: source.table, site: copy.site }));
  const { head, counts } = await close(context, target.replace, (known) =>
    beyond(exported, copy.exportedAtMs, target.clock.nowMs(), known),
  );
  await skipLeaseIds(context, counts.leaseId);
  for await (const items of itemsOf(target.table, target.site)) {
    await context.documents.deleteAll(items.filter(isReplaced).map(({ key }) => key));
  }
  await copyItems(source, context);
  await beginNewLife(context, head, source, counts);
  return { liveLeases: source.records.leases.length, nextLeaseId: (await lastLeaseId(context)) + 1 };
}

/** Stops everyone from using the target's site. That commit keeps the counts, for an import that is run again. */
async function close(context: Context, replace: boolean | undefined, countsAfter: (known: Counts) => Counts) {
  const { journal, site } = context;
  for (let attempts = 0; attempts < MAX_ATTEMPTS; attempts++) {
    const { head } = await journal.position();
    const leaseId = await lastLeaseId(context);
    if (leaseId > 0 && !replace && !head?.importing) {
      throw new HaizeaError(
        `Site ${site} is already in use there. Add --replace to discard its leases for those of the export.`,
      );
    }
    const counts = countsAfter(countsOf(head, head && (await latestRecords(context, head)), leaseId));
    const counters = { now: 0, lastCommand: counts.command, lastWindow: counts.window };
    const facts = {
      epoch: '',
      configuration: '',
      hostsReportedAtMs: 0,
      ...head,
      lastNotification: counts.notification,
      importing: true,
    } as const;
    const closed = await journal.commit(
      head,
      baseOf({ ...new Site().snapshot(), counters }),
      facts,
      true,
      counts.commit + 1,
    );
    if (closed) return { head: closed, counts };
  }
  throw new HaizeaError(`Site ${site} is too busy to be replaced. Nothing has changed. Try again.`);
}

/** The site that is being replaced may well be damaged. */
async function latestRecords({ journal }: Context, head: Head) {
  try {
    return (await journal.commits(head.commit, head))?.[0].records;
  } catch (error) {
    if (error instanceof StorageError) return undefined;
    throw error;
  }
}

function isReplaced(item: Item): boolean {
  return ![HEAD, JOURNAL, LEASE_IDS, DELIVERY, PEOPLE].some((prefix) => documentKey(item).startsWith(prefix));
}

async function copyItems(source: OpenCopy, { table, site }: Context): Promise<void> {
  for await (const items of itemsOf(source.table, site)) {
    const replaced = items.filter(isReplaced);
    if (replaced.length > 0) await table.putAll(replaced);
    // A person who has been removed since the backup, or has revoked a token, must not be put back as they were.
    const people = items.filter((item) => documentKey(item).startsWith(PEOPLE));
    await settleAll(people.map((item) => table.put(item, 'absent')));
  }
}

async function* itemsOf(table: Table, partition: string): AsyncGenerator<Item[]> {
  for (let from = '!'; ; ) {
    const items = await table.query(partition, { from, to: '~', limit: ITEMS_AT_A_TIME });
    yield items;
    if (items.length < ITEMS_AT_A_TIME) return;
    from = `${items[items.length - 1].key} `;
  }
}

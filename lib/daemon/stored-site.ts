/** A site's table, for the work that is done beside a daemon or a deployment and not through its API. */
import type { Config } from '../formats/config/schema.ts';
import { HaizeaError } from '../formats/errors.ts';
import { EmbeddedTable } from '../local/embedded-table.ts';
import { exportedItems, type SiteCopy } from '../service/backup/copy.ts';
import { importSite } from '../service/backup/import.ts';
import { type ExportCursor, exportPage } from '../service/backup/pages.ts';
import { createContext } from '../service/context.ts';
import { systemClock, type Table } from '../service/ports.ts';

/** Longer than Lambda lets a pass run. */
const WRITERS_SECONDS = 65;

/** The store that a configuration names, or else a deployment's table on AWS. */
export interface StoredSite {
  readonly config: Config;
  readonly awsTable?: string;
}

async function openTable({
  config: { daemon, general },
  awsTable,
}: StoredSite): Promise<{ table: Table; close(): unknown }> {
  if (awsTable !== undefined) return (await import('../aws/open-table.ts')).openTable(awsTable);
  if (daemon.endpoint !== undefined)
    return (await import('./endpoint.ts')).provisionAt(daemon.endpoint, daemon['endpoint-name']);
  const path = general['persistence-file'];
  if (path === undefined)
    throw new HaizeaError('The configuration keeps its site in memory. Set persistence-file under [general].');
  const table = await EmbeddedTable.open(path);
  return { table, close: () => table.close() };
}

async function withTable<T>(stored: StoredSite, use: (table: Table) => Promise<T>): Promise<T> {
  const { table, close } = await openTable(stored);
  try {
    return await use(table);
  } finally {
    await close();
  }
}

/** The table may itself be a backup, so the copy is dated by its last commit. */
export function readStoredSite(stored: StoredSite): Promise<SiteCopy> {
  const { site } = stored.config.service;
  return withTable(stored, async (table) => {
    const { documents, journal, replica } = createContext({ site, table, clock: systemClock, settings: {} });
    const exportedAtMs = await replica.read(({ latest }) => 1000 * (latest?.at ?? 0));
    return {
      site,
      exportedAtMs,
      items: await exportedItems((cursor: ExportCursor = { scope: 'all', step: 0 }) =>
        exportPage(documents, journal, cursor),
      ),
    };
  });
}

/** `onWait` hears why the import is about to take a while. */
export function writeStoredSite(
  stored: StoredSite,
  copy: SiteCopy,
  { replace, onWait }: { replace?: boolean; onWait(why: string): void },
) {
  const outlastWriters = () => {
    onWait(`The site is closed. Waiting ${WRITERS_SECONDS} s for the passes that were under way to end.`);
    return systemClock.sleep(WRITERS_SECONDS * 1000);
  };
  return withTable(stored, async (table) => {
    const target = { site: stored.config.service.site, table, clock: systemClock, replace };
    if (!(table instanceof EmbeddedTable)) return importSite(copy, { ...target, outlastWriters });
    const imported = await importSite(copy, target);
    await table.adopt();
    return imported;
  });
}

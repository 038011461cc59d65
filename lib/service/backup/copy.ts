import type { Settings, SiteRecords } from '../../core/index.ts';
import type { SchedulingOptions } from '../../formats/config/scheduling-options.ts';
import { HaizeaError } from '../../formats/errors.ts';
import { createContext } from '../context.ts';
import { writeResults } from '../pass/publish.ts';
import type { Item, Table } from '../ports.ts';
import type { Documents } from '../storage/documents.ts';
import type { Head } from '../storage/journal.ts';
import { MemoryTable } from '../storage/memory-table.ts';
import type { ExportPage } from './pages.ts';

const MAX_ATTEMPTS = 5;

/** A site as of one commit. */
export interface SiteCopy {
  readonly site: string;
  /** A time at which the site was still as the copy has it. */
  readonly exportedAtMs: number;
  readonly items: readonly Item[];
}

/** A copy in a table of its own, where it reads as a live site does. */
export interface OpenCopy {
  readonly table: Table;
  readonly documents: Documents;
  readonly head: Head;
  readonly records: SiteRecords;
  /** Those that the site runs under, except plug-ins. A site that was last scheduled in format 1 does not say. */
  readonly settings: Partial<Settings>;
  readonly options?: SchedulingOptions;
}

/** Gathers the pages of an export. */
export async function exportedItems<Cursor>(page: (cursor?: Cursor) => Promise<ExportPage<Cursor>>): Promise<Item[]> {
  for (let attempts = 0; attempts < MAX_ATTEMPTS; attempts++) {
    const pages = [await page()];
    for (let cursor = pages[0].next; cursor; cursor = pages.at(-1)?.next) pages.push(await page(cursor));
    if (!pages.at(-1)?.outrun) return pages.flatMap(({ items }) => items);
  }
  throw new HaizeaError(
    `The site changed too fast to be copied, ${MAX_ATTEMPTS} times in a row. Try again when it is quieter.`,
  );
}

/** Loads a copy, and so proves that its journal is whole. */
export async function openCopy({ site, exportedAtMs, items }: SiteCopy): Promise<OpenCopy> {
  const table = new MemoryTable();
  await table.putAll(items.toSorted((a, b) => (a.key < b.key ? -1 : 1)));
  const context = createContext({
    site,
    table,
    settings: {},
    clock: { nowMs: () => exportedAtMs, sleep: async () => {} },
  });
  const { site: scheduled, head, latest, terms } = await context.replica.read((committed) => committed);
  if (!head || !latest) throw new HaizeaError(`Nothing is stored for site ${site}.`);
  // The copy may have been cut before its last commit was published.
  await writeResults(context, head, latest);
  return { table, documents: context.documents, head, records: scheduled.snapshot(), ...terms };
}

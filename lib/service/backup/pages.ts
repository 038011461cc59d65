/**
 * An export is the table's own items, cut at one commit, while passes go on. Three things make that consistent:
 * held requests are read before the head, so each is either among them or decided by then; the journal up to that head
 * never changes; and what later commits publish carries their number as its version, and is left out.
 */
import { z } from 'zod';
import { CONFIGURATIONS } from '../configuration/stored.ts';
import { CHECKPOINTS, PASSES } from '../history/recording.ts';
import type { Item } from '../ports.ts';
import { type Documents, partsOf, startingWith } from '../storage/documents.ts';
import { commitPrefix, HEAD, headItem, JOURNAL, type Journal, requireWhole } from '../storage/journal.ts';
import { PENDING } from '../storage/ledger.ts';

/** `live` is enough to try a configuration or to look ahead, and `history` to run the past again. */
export const EXPORT_SCOPES = ['all', 'live', 'history'] as const;
export type ExportScope = (typeof EXPORT_SCOPES)[number];

export const PEOPLE = 'people/';
/** How far mail and webhooks have got. That is a fact about a deployment, and does not travel with a site. */
export const DELIVERY = 'delivery/';

/** Escaped as JSON, a page stays well below Lambda's 6 MB. */
const PAGE_CHARACTERS = 1_000_000;
const ITEMS_PER_QUERY = 200;
const PARTS_PER_QUERY = 4;

/** Where an export has got to. It travels with the caller, so any process can give the next page. */
export const exportCursor = z.object({
  scope: z.enum(EXPORT_SCOPES),
  step: z.int().nonnegative(),
  after: z.string().max(2000).optional(),
  cut: z.object({ epoch: z.string(), base: z.int(), commit: z.int() }).optional(),
});
export type ExportCursor = z.infer<typeof exportCursor>;
type Cut = NonNullable<ExportCursor['cut']>;

export interface ExportPage<Cursor = ExportCursor> {
  readonly items: readonly Item[];
  readonly next?: Cursor;
  /** The journal was compacted or replaced under the reader, who must start again. */
  readonly outrun?: boolean;
}

const OUTRUN: ExportPage = { items: [], outrun: true };

interface Range {
  readonly from: string;
  readonly to: string;
  readonly wants?: (item: Item) => boolean;
}

const withParts = (range: Range): Range[] => [range, { ...range, from: partsOf(range.from), to: partsOf(range.to) }];
const BEFORE_CUT = withParts(startingWith(PENDING));
/** The steps are those before the cut, the cut, the journal and its parts, and then the rest. */
const CUT_STEP = BEFORE_CUT.length;
const LAST_JOURNAL_STEP = CUT_STEP + 2;

/** The key of the document that an item is, or is a part of. */
export function documentKey({ key }: Item): string {
  return key.startsWith(partsOf('')) ? key.slice(partsOf('').length, key.lastIndexOf('/')) : key;
}

function afterCut(scope: ExportScope, { base, commit }: Cut): Range[] {
  const wants = (item: Item) => {
    const key = documentKey(item);
    if (/^(lease|ended|feed|history)\/|^request\/.*\/outcome$/.test(key)) return item.version <= commit;
    return ![HEAD, JOURNAL, PENDING, DELIVERY].some((prefix) => key.startsWith(prefix));
  };
  const journal = withParts({ from: commitPrefix(base), to: `${commitPrefix(commit)}~` });
  if (scope !== 'all') {
    const prefixes = scope === 'live' ? [CONFIGURATIONS, PEOPLE] : [CONFIGURATIONS, CHECKPOINTS, PASSES];
    return [...journal, ...prefixes.flatMap((prefix) => withParts({ ...startingWith(prefix), wants }))];
  }
  const parts = startingWith(partsOf(''));
  const everything = [{ from: '!', to: parts.from }, parts, { from: parts.to, to: '~' }];
  return [...journal, ...everything.map((range) => ({ ...range, wants }))];
}

/** The next items of a site's export. It reads only the table, so it never waits for the scheduler or holds it up. */
export async function exportPage(documents: Documents, journal: Journal, from: ExportCursor): Promise<ExportPage> {
  const readHead = async () => requireWhole((await journal.position()).head);
  const items: Item[] = [];
  let { scope, step, after, cut } = from;
  for (let room = PAGE_CHARACTERS; room > 0; ) {
    if (step === CUT_STEP) {
      const head = await readHead();
      if (!head) return { items };
      items.push(headItem(documents, head));
      cut = { epoch: head.epoch, base: head.base, commit: head.commit };
      step++;
    }
    const range = step < CUT_STEP ? BEFORE_CUT[step] : cut && afterCut(scope, cut)[step - CUT_STEP - 1];
    if (!range) return (await readHead())?.epoch === cut?.epoch ? { items } : OUTRUN;
    const read = await readOn(documents, range, after, room);
    items.push(...read.items.filter(range.wants ?? Boolean));
    ({ after, room } = read);
    if (after !== undefined) continue;
    if (step === LAST_JOURNAL_STEP && (await readHead())?.base !== cut?.base) return OUTRUN;
    step++;
  }
  return { items, next: { scope, step, after, cut } };
}

/** Some items of a range, the room that they leave in the page, and the key to go on after unless the range has ended. */
async function readOn(documents: Documents, range: Range, after: string | undefined, characters: number) {
  const limit = range.from.startsWith(partsOf('')) ? PARTS_PER_QUERY : ITEMS_PER_QUERY;
  const from = after === undefined ? range.from : `${after} `;
  const found = await documents.query({ from, to: range.to, limit });
  let [count, room] = [0, characters];
  for (; count < found.length && room > 0; count++) room -= found[count].key.length + found[count].body.length;
  const hasEnded = count === found.length && found.length < limit;
  return { items: found.slice(0, count), room, after: hasEnded ? undefined : found[count - 1].key };
}

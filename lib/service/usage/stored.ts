/**
 * What each finished lease used is filed under every week in which it asked or ran, so a question reads only the weeks
 * of its period. These items never expire. Each pass writes its own, so writing them twice is harmless.
 */
import type { Time } from '../../core/index.ts';
import type { Item } from '../ports.ts';
import { type Documents, padded } from '../storage/documents.ts';
import type { LeaseUse } from './lease-use.ts';

const WEEK_SECONDS = 7 * 86_400;
const ITEMS_PER_READ = 1000;

const weekOf = (time: Time) => Math.max(0, Math.floor(time / WEEK_SECONDS));
const weekKey = (week: number) => `history/usage/${padded(week)}`;

/** The items for the leases that one pass finished. `pass` tells it from every other. */
export function usageItems(documents: Documents, uses: readonly LeaseUse[], pass: string, commit: number): Item[] {
  const byWeek = new Map<number, LeaseUse[]>();
  for (const use of uses) {
    const weeks = new Set([weekOf(use.submittedAt)]);
    for (const { start, end } of use.runs) for (let week = weekOf(start); week <= weekOf(end); week++) weeks.add(week);
    for (const week of weeks) {
      if (!byWeek.has(week)) byWeek.set(week, []);
      byWeek.get(week)?.push(use);
    }
  }
  return [...byWeek].flatMap(([week, filed]) =>
    documents.items(`${weekKey(week)}/${pass}`, JSON.stringify(filed), { version: commit }),
  );
}

/** The finished leases that may have a part in a period, a few at a time. One that spans weeks comes more than once. */
export async function* storedUses(documents: Documents, from: Time, to: Time): AsyncGenerator<LeaseUse[]> {
  const range = { from: weekKey(weekOf(from)), to: `${weekKey(weekOf(to))}~`, limit: ITEMS_PER_READ };
  for (;;) {
    const items = await documents.query(range);
    yield (await documents.valuesOf<LeaseUse[]>(items, from)).flat();
    if (items.length < range.limit) return;
    range.from = `${items[items.length - 1].key}!`;
  }
}

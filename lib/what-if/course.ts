import type { SiteRecords, Time } from '../core/index.ts';
import type { SchedulingOptions } from '../formats/config/scheduling-options.ts';
import { HaizeaError } from '../formats/errors.ts';
import { openCopy, type SiteCopy } from '../service/backup/copy.ts';
import { CHECKPOINTS, PASSES, type RecordedPass } from '../service/history/recording.ts';
import type { Item } from '../service/ports.ts';
import type { Documents } from '../service/storage/documents.ts';
import type { Period } from '../service/usage/figures.ts';

/** A copy of a site, opened. */
export interface CopiedSite {
  readonly name: string;
  /** When it was copied. */
  readonly now: Time;
  readonly records: SiteRecords;
  readonly options: SchedulingOptions;
  readonly documents: Documents;
}

/** What a what-if runs: a state, and the passes that follow it. After the last, nothing more arrives. */
export interface Course {
  readonly view: 'now' | 'past';
  readonly records: SiteRecords;
  /** At least one. The first has options. */
  readonly passes: readonly RecordedPass[];
  /** In the past, the leases that were requested in this period are compared. From now, all are. */
  readonly period: Period;
}

export async function openSite(copy: SiteCopy): Promise<CopiedSite> {
  const { documents, records, options } = await openCopy(copy);
  if (options) return { name: copy.site, now: Math.floor(copy.exportedAtMs / 1000), records, options, documents };
  throw new HaizeaError(
    `Site ${copy.site} has not recorded its options. It does so with its first pass under this release.`,
  );
}

/** What is running, booked and queued. */
export function fromNow({ records, options, now }: CopiedSite): Course {
  const at = Math.max(now, records.counters.now);
  return { view: 'now', records, passes: [{ at, inputs: [], options }], period: { from: at, to: Infinity } };
}

/**
 * The site's history, from the last checkpoint before a period, or else from the oldest. It runs on to the present, since
 * what became of the period's leases depends on what came later.
 */
export async function thePast({ documents, now }: CopiedSite, period: Period): Promise<Course> {
  const inOrder = async (prefix: string) => {
    const items = await documents.query({ from: prefix, to: `${prefix}~` });
    return items.filter(({ expiresAt = Infinity }) => expiresAt > now).sort((a, b) => a.version - b.version);
  };
  const timeOf = ({ key }: Item) => Number(key.slice(CHECKPOINTS.length).split('/')[0]);
  const checkpoints = await inOrder(CHECKPOINTS);
  const start = checkpoints.findLast((item) => timeOf(item) <= period.from) ?? checkpoints.at(0);
  const records = start && (await documents.valueOf<SiteRecords>(start));
  if (!start || !records || timeOf(start) >= period.to) {
    throw new HaizeaError(
      'The site has no history of that period. It keeps one for as long as [service] retention says, and from its first pass under this release.',
    );
  }
  const items = (await inOrder(PASSES)).filter(({ version }) => version >= start.version);
  const passes = await documents.valuesOf<RecordedPass>(items, now);
  const known = { from: Math.max(period.from, timeOf(start)), to: Math.min(period.to, now + 1) };
  return { view: 'past', records, passes, period: known };
}

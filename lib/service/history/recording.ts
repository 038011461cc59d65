/**
 * The core is deterministic, so a state, the options and every later pass's time and inputs give the site's past again.
 * A pass records that in its commit, and it is published with the commit's other items, in the same call.
 *
 *     history/site/AT/COMMIT   the whole site before the first pass of each day, and before each change of options
 *     history/pass/AT/COMMIT   one pass
 */
import { type Input, isFinished, type Lease, type Site, type SiteRecords, type Time } from '../../core/index.ts';
import type { SchedulingOptions } from '../../formats/config/scheduling-options.ts';
import type { Item } from '../ports.ts';
import { type Documents, padded } from '../storage/documents.ts';
import { type LeaseUse, useOf } from '../usage/lease-use.ts';
import { usageItems } from '../usage/stored.ts';

export const PASSES = 'history/pass/';
export const CHECKPOINTS = 'history/site/';
const DAY_SECONDS = 86_400;

/** One pass, as the core was given it. */
export interface RecordedPass {
  readonly at: Time;
  /** If it came late: when it was due. The site made no pass in between. */
  readonly dueAt?: Time;
  readonly inputs: readonly Input[];
  /** With a checkpoint: the options that hold from this pass on. */
  readonly options?: SchedulingOptions;
}

/** What a pass adds to the site's history. */
export interface HistoryPart {
  readonly pass: RecordedPass;
  readonly checkpoint?: SiteRecords;
  readonly uses: readonly LeaseUse[];
}

/** What must be known of a site before its pass changes it. */
export interface BeforePass {
  readonly dueAt: Time | undefined;
  readonly checkpoint?: SiteRecords;
}

/** `previousAt` is the time of the previous pass; nothing if this one has other options, or does not follow from it. */
export function beforePass(site: Site, previousAt: Time | undefined, now: Time): BeforePass {
  const isSameDay = previousAt !== undefined && Math.floor(previousAt / DAY_SECONDS) >= Math.floor(now / DAY_SECONDS);
  return { dueAt: site.nextPassAt, checkpoint: isSameDay ? undefined : site.snapshot() };
}

/** `site` is the site after the pass, and `changed` the leases that the pass changed. */
export function historyPart(
  { dueAt, checkpoint }: BeforePass,
  { at, inputs, options }: Omit<RecordedPass, 'dueAt'>,
  site: Site,
  changed: readonly Lease[],
): HistoryPart {
  return {
    pass: { at, dueAt: dueAt !== undefined && dueAt < at ? dueAt : undefined, inputs, options: checkpoint && options },
    checkpoint,
    uses: changed.filter(isFinished).map((lease) => useOf(lease, site.hosts(), at)),
  };
}

/** The items that publish a part. The extra day leaves a checkpoint from before the oldest lease that is kept. */
export function historyItems(
  documents: Documents,
  { pass, checkpoint, uses }: HistoryPart,
  commit: number,
  retentionSeconds: number,
): Item[] {
  const key = `${padded(pass.at)}/${padded(commit)}`;
  const fields = { version: commit, expiresAt: pass.at + retentionSeconds + DAY_SECONDS };
  const expiring = (prefix: string, value: unknown) => documents.items(prefix + key, JSON.stringify(value), fields);
  return [
    ...expiring(PASSES, pass),
    ...(checkpoint ? expiring(CHECKPOINTS, checkpoint) : []),
    ...usageItems(documents, uses, key, commit),
  ];
}

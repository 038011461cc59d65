/**
 * Two chores write the whole site: a base, which lets the commits before it be deleted, and the day's checkpoint of its
 * history. On a site of 100,000 leases each takes most of a second, so a large site leaves them to a sweep at a moment
 * when nothing is due. A site that never has such a moment does them anyway, later.
 */
import type { Time } from '../../core/index.ts';
import type { Committed } from '../storage/replica.ts';

/** A site of this many bytes is written in about a tenth of a second. */
const LARGE_WEIGHT = 6_000_000;
/** What no process should have to read at its start, even if sweeps have stopped. */
const LONGEST_TAIL_WEIGHT = 128_000_000;
const QUIET_SECONDS = 3;
const DAY_SECONDS = 86_400;
const PATIENCE_SECONDS = 3600;

/** What a pass is to do besides its work. */
export interface Tidying {
  readonly needsBase: boolean;
  /** Whether it may take the day's checkpoint, and whether it should commit just for that. */
  readonly mayCheckpoint: boolean;
  readonly owesCheckpoint: boolean;
}

export function tidyingOf({ site, head, latest }: Committed, sweeping: boolean, now: Time): Tidying {
  if (!head || !latest) return { needsBase: true, mayCheckpoint: true, owesCheckpoint: false };
  const { baseWeight, tailWeight, checkpointAt = latest.at } = head;
  const isSmall = baseWeight + tailWeight < LARGE_WEIGHT;
  const isQuiet = sweeping && (isSmall || (site.nextPassAt ?? Infinity) > now + QUIET_SECONDS);
  // Writing a base only once the tail is a share of it keeps the cost for each pass from growing with the site.
  const longestTail = isQuiet
    ? Math.max(32_000, baseWeight / 4)
    : Math.max(baseWeight, isSmall || sweeping ? 1_000_000 : LONGEST_TAIL_WEIGHT);
  const nextDay = (Math.floor(checkpointAt / DAY_SECONDS) + 1) * DAY_SECONDS;
  const mayCheckpoint = isSmall || isQuiet || (sweeping && latest.at > nextDay + PATIENCE_SECONDS);
  return {
    needsBase: tailWeight > longestTail,
    mayCheckpoint,
    owesCheckpoint: sweeping && mayCheckpoint && latest.at >= nextDay,
  };
}

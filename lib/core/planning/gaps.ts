import type { Time } from '../model/lease.ts';
import { remainingSeconds } from '../model/progress.ts';
import type { Entry } from '../state/entry.ts';
import type { State } from '../state/state.ts';
import { NEVER } from '../table/timeline.ts';

/**
 * Whether a lease may start in a gap that ends in [`from`, `until`], and suspend at its end. Without migration it then
 * waits for its own hosts, for days if it is wide. That is worth it to get round a promise or maintenance, which could
 * otherwise keep it out for good, but not to get ahead of a future slot.
 */
export function mayUseGap({ settings, index, entries }: State, from: Time, until: Time): boolean {
  if (settings.migration !== 'no' || settings.suspension === 'none') return true;
  for (const starts = index.table.byStart.after(from - 1); starts.at <= until && starts.at < NEVER; ) {
    if (!entries.get(starts.next().id)?.lease.holdsFutureSlot) return true;
  }
  return false;
}

/** Whether a lease would start in a gap that ends at a time. An immediate lease takes what it can get. */
export function takesGap(state: State, { lease }: Entry, end: Time): boolean {
  return lease.request.type !== 'best-effort' || mayUseGap(state, end, end);
}

/** No shorter stretch of time is of use to a lease whose wait has been measured. */
export function usefulGapSeconds({ shortestGapSeconds, lease }: Entry, usesGaps: boolean): number {
  return usesGaps ? shortestGapSeconds : Math.max(shortestGapSeconds, remainingSeconds(lease));
}

import type { Time } from '../model/lease.ts';
import { homeOf, remainingSeconds } from '../model/progress.ts';
import type { Entry } from '../state/entry.ts';
import type { State } from '../state/state.ts';
import { NEVER } from '../table/timeline.ts';

/**
 * Whether a lease may start in a gap that ends in [`from`, `until`], and suspend at its end. Without migration it then
 * waits for its own hosts, for days if it is wide. That can be worth it to get round a promise or maintenance, but
 * never to get ahead of a future slot.
 */
export function mayUseGap({ settings, index, entries }: State, from: Time, until: Time): boolean {
  if (settings.migration !== 'no' || settings.suspension === 'none') return true;
  for (const starts = index.table.byStart.after(from - 1); starts.at <= until && starts.at < NEVER; ) {
    if (!entries.get(starts.next().id)?.lease.holdsFutureSlot) return true;
  }
  return false;
}

/** Whether a lease would start in a gap that ends in [`from`, `until`]. An immediate lease takes what it can get. */
export function takesGap(state: State, entry: Entry, from: Time, until = from): boolean {
  if (entry.lease.request.type !== 'best-effort') return true;
  return (state.settings.migration !== 'no' || isCheapToTie(state, entry)) && mayUseGap(state, from, until);
}

/** Up to this many VMs, a lease's own hosts soon come free together, and little stands idle meanwhile. */
const FEW_VMS = 4;

/** Whether it costs the others little if a lease can resume only on the hosts that it starts on. */
function isCheapToTie({ index }: State, { lease, need }: Entry): boolean {
  const isAlone = index.queue.size + index.futureSlots.entries.length <= 1;
  return need.count <= FEW_VMS || isAlone || homeOf(lease) !== undefined;
}

/** No shorter stretch of time is of use to a lease whose wait has been measured. */
export function usefulGapSeconds({ shortestGapSeconds, lease }: Entry, usesGaps: boolean): number {
  return usesGaps ? shortestGapSeconds : Math.max(shortestGapSeconds, remainingSeconds(lease));
}

import { remainingSeconds } from '../model/progress.ts';
import { byArrival, type Entry } from './entry.ts';
import { type Ledger, recentUse } from './usage.ts';

/** In responsive order a lease is overdue once it has waited this many times its length, or the maximum. */
const PATIENCE = 2;
const MAX_PATIENCE_SECONDS = 86_400;

const BEFORE_EVERY_OWNER = -1;

/** A lease's place in the site's order. The lower goes first, and among equals the older. */
export function rankOf(state: Ledger, { lease }: Entry): number {
  const { queueOrder, fairShareHalfLifeSeconds } = state.settings;
  switch (queueOrder) {
    case 'arrival':
      return 0;
    case 'responsive':
      // When it is overdue. That does not change while it waits, so only those that arrive before then can pass it.
      return lease.submittedAt + Math.min(PATIENCE * remainingSeconds(lease), MAX_PATIENCE_SECONDS);
    case 'fair-share':
      // There can always be another owner who has used less, so a long wait counts for more than any use.
      if (state.now - lease.submittedAt - lease.workedSeconds >= fairShareHalfLifeSeconds) return BEFORE_EVERY_OWNER;
      return recentUse(state, lease.request.owner ?? '');
  }
}

export function isAhead(state: Ledger, a: Entry, b: Entry): boolean {
  return (rankOf(state, a) - rankOf(state, b) || byArrival(a, b)) < 0;
}

/** A copy of some leases that are in order of arrival, in the order in which the site serves them. */
export function ranked(state: Ledger, entries: readonly Entry[]): Entry[] {
  if (state.settings.queueOrder === 'arrival' || entries.length < 2) return entries.slice();
  return entries
    .map((entry) => ({ entry, rank: rankOf(state, entry) }))
    .sort((a, b) => a.rank - b.rank || byArrival(a.entry, b.entry))
    .map(({ entry }) => entry);
}

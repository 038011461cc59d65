import type { ExpectedStart } from '../model/output.ts';
import { firstHeld, holdsHosts, isOnHosts, isPromised } from '../model/progress.ts';
import { runPass } from '../pass/pass.ts';
import { HORIZON_SECONDS } from '../planning/planner.ts';
import type { Entry } from '../state/entry.ts';
import type { State } from '../state/state.ts';

/** Bounds a look ahead, counting each pass and each lease that waits in it. */
const MAX_STEPS = 2_000_000;
const MAX_PASSES = 20_000;

/**
 * When each of these leases should start or resume: the site runs on, in a draft, until they have. So with no new
 * arrivals and no early ends an estimate is exact. A lease beyond the bounds gets its planned start, or no answer.
 */
export function expectedStarts(state: State, entries: Iterable<Entry>): Map<number, ExpectedStart> {
  const starts = new Map<number, ExpectedStart>();
  const unsure = new Set<number>();
  for (const { id, lease } of entries) {
    if (isOnHosts(lease) && lease.state !== 'Suspending') continue;
    const at = isOnHosts(lease) ? undefined : firstHeld(lease.plan)?.start;
    const isPromise = isPromised(lease) && lease.request.type !== 'deadline';
    if (at !== undefined) starts.set(id, { at, certainty: isPromise ? 'promise' : 'estimate' });
    if (!isPromised(lease)) unsure.add(id);
  }
  state.draft(
    () => lookAhead(state, unsure, starts),
    () => false,
  );
  return starts;
}

function lookAhead(state: State, unsure: Set<number>, starts: Map<number, ExpectedStart>): void {
  const { events } = state.journal;
  const horizon = state.now + HORIZON_SECONDS;
  for (let passes = 0, steps = 0; unsure.size > 0 && passes < MAX_PASSES && steps < MAX_STEPS; passes++) {
    const { queue, futureSlots } = state.index;
    if (state.nextAt > horizon) return;
    steps += queue.cohorts.length + futureSlots.entries.length;
    const mark = events.length;
    runPass(state, state.nextAt, []);
    for (const event of events.splice(mark)) {
      if (event.type === 'slot-began' && holdsHosts(event.slot.kind) && unsure.delete(event.lease.id)) {
        starts.set(event.lease.id, { at: event.at, certainty: 'estimate' });
      }
    }
  }
}

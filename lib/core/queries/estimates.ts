import type { Time } from '../model/lease.ts';
import type { ExpectedStart } from '../model/output.ts';
import { firstHeld, holdsHosts, isOnHosts, isPromised } from '../model/progress.ts';
import { runPass } from '../pass/pass.ts';
import { HORIZON_SECONDS } from '../planning/planner.ts';
import type { Entry } from '../state/entry.ts';
import type { State } from '../state/state.ts';
import { allow } from '../table/odometer.ts';

/** Bounds a look ahead to about a tenth of a second. */
const MAX_STEPS = 1_000_000;

/** What a look ahead saw. It stays true from `from` until `until`, or until the site takes an input. */
export interface Forecast {
  readonly from: Time;
  readonly until: Time;
  /** When each lease next took hosts. */
  readonly starts: ReadonlyMap<number, Time>;
  /** Whether it went as far as it may, and did not just stop for having seen what was asked. */
  readonly isFinal: boolean;
}

/**
 * When each of these leases should start or resume: the site runs on, in a draft, until they have. So with no new
 * arrivals and no early ends an estimate is exact. A lease beyond the bound gets its planned start, or no answer.
 * A look ahead is costly and pages poll for it, so the latest is returned, to be offered as `known` next time.
 */
export function expectedStarts(
  state: State,
  entries: readonly Entry[],
  known: Forecast | undefined,
): { starts: Map<number, ExpectedStart>; forecast: Forecast | undefined } {
  const waiting = entries.filter(({ lease }) => !isOnHosts(lease) || lease.state === 'Suspending');
  const unsure = new Set(waiting.filter(({ lease }) => !isPromised(lease)).map(({ id }) => id));
  let forecast = known && known.from <= state.now && state.now < known.until ? known : undefined;
  if (!forecast?.isFinal && [...unsure].some((id) => !forecast?.starts.has(id))) forecast = lookAhead(state, unsure);
  const starts = new Map<number, ExpectedStart>();
  for (const { id, lease } of waiting) {
    const planned = isOnHosts(lease) ? undefined : firstHeld(lease.plan)?.start;
    const at = (unsure.has(id) ? forecast?.starts.get(id) : undefined) ?? planned;
    const isPromise = isPromised(lease) && lease.request.type !== 'deadline';
    if (at !== undefined) starts.set(id, { at, certainty: isPromise ? 'promise' : 'estimate' });
  }
  return { starts, forecast };
}

function lookAhead(state: State, wanted: ReadonlySet<number>): Forecast {
  const { now: from, nextAt: until } = state;
  const { events } = state.journal;
  const starts = new Map<number, Time>();
  const mayGoOn = allow(MAX_STEPS);
  let unseen = wanted.size;
  const runOn = () => {
    while (unseen > 0 && mayGoOn() && state.nextAt <= from + HORIZON_SECONDS) {
      const mark = events.length;
      runPass(state, state.nextAt, []);
      for (const event of events.splice(mark)) {
        if (event.type !== 'slot-began' || !holdsHosts(event.slot.kind) || starts.has(event.lease.id)) continue;
        starts.set(event.lease.id, event.at);
        if (wanted.has(event.lease.id)) unseen--;
      }
    }
  };
  state.draft(runOn, () => false);
  return { from, until, starts, isFinal: unseen > 0 };
}

import { yielding } from '../booking/booking.ts';
import { firstOpening } from '../booking/openings.ts';
import type { Outcome } from '../model/input.ts';
import type { LeaseRequest, Time } from '../model/lease.ts';
import type { Offer, OfferQuery } from '../model/output.ts';
import { outcomeSince } from '../pass/outcomes.ts';
import { decide, receive } from '../pass/requests.ts';
import { CLAIM_EFFORT } from '../state/effort.ts';
import type { Entry } from '../state/entry.ts';
import type { State } from '../state/state.ts';
import { NEVER } from '../table/timeline.ts';

/** The id of the reservation that is tried. No real lease has it. */
const TRIAL_ID = 0;
const DEFAULT_OFFERS = 3;
const MAX_EARLIER_TRIALS = 32;

/** People wait for offers, so these spend less on rearranging than a request may. */
const OFFERS_EFFORT = CLAIM_EFFORT / 10;

const NOBODY = () => false;

/** Refusals that a later start cannot cure. */
const HOPELESS = new Set(['vm-too-large', 'site-too-small', 'no-such-hosts', 'site-full']);

function reservationAt({ deadline: _, ...request }: LeaseRequest, start: Time): LeaseRequest {
  return { ...request, type: 'reservation', start };
}

/** Puts a reservation through the very decision that a real one gets, on a draft. */
function trial(state: State, request: LeaseRequest, start: Time): Outcome {
  const mark = state.journal.events.length;
  return state.draft(
    () => outcomeSince(state, mark, decide(state, receive(state, TRIAL_ID, reservationAt(request, start)))),
    () => false,
  );
}

/** A lease that is measured against the site but not on it. */
function probe(state: State, request: LeaseRequest): Entry {
  return state.draft(
    () => receive(state, TRIAL_ID, reservationAt(request, state.now)),
    () => false,
  );
}

/**
 * The earliest start that would be accepted, then the earliest after each offer has ended. If the first would disturb
 * other leases, the earliest that would not is among them, unless only one is wanted.
 */
export function findOffers(state: State, query: OfferQuery): Offer[] {
  return state.effort.within(OFFERS_EFFORT, () => offersFor(state, query));
}

function offersFor(state: State, query: OfferQuery): Offer[] {
  const { request, from = state.now, until = NEVER, limit = DEFAULT_OFFERS } = query;
  const entry = probe(state, request);
  const yields = yielding(state, entry, { shifts: true });
  const offerFrom = (time: Time, yields: (other: Entry) => boolean, latest = until): Offer | undefined => {
    let offer: Offer | undefined;
    const search = { from: Math.max(time, state.now), latest, yields, rearranges: yields !== NOBODY };
    firstOpening(state, entry, search, (start) => {
      const { refusal, effects } = trial(state, request, start);
      if (!refusal) offer = { start, end: start + request.durationSeconds, effects };
      return refusal && HOPELESS.has(refusal.code) ? undefined : refusal;
    });
    return offer;
  };
  const offers: Offer[] = [];
  while (offers.length < limit) {
    const time = offers.at(-1)?.end ?? from;
    // The first search can run out of trials among deadline leases that cannot move.
    const offer = offerFrom(time, yields) ?? offerFrom(time, NOBODY);
    if (!offer) break;
    offers.push(offer);
  }
  // Nothing at all is accepted between one offer's end and the next offer, so those times need no second search.
  let harmless: Offer | undefined;
  for (let i = 0; limit > 1 && !harmless && offers[i]?.effects.length > 0; i++) {
    harmless = offerFrom(offers[i].start, NOBODY, i + 1 < offers.length ? offers[i].end - 1 : until);
  }
  if (!harmless || offers.some(({ start }) => start === harmless.start)) return offers;
  return [...offers.slice(0, limit - 1), harmless].sort((a, b) => a.start - b.start);
}

/** The latest offer before a reservation's start, if one is near, and the first two after it. */
export function findNearestOffers(state: State, request: LeaseRequest): Offer[] {
  return state.effort.within(OFFERS_EFFORT, () => nearestOffersFor(state, request));
}

function nearestOffersFor(state: State, request: LeaseRequest): Offer[] {
  const { start = state.now, durationSeconds } = request;
  const later = findOffers(state, { request, from: start, limit: 2 });
  // An earlier start that is accepted, and as late as can be, ends just as some hold begins.
  const holds = state.index.table.byStart.after(start + durationSeconds - 1);
  for (let trials = 0, tried = NEVER; trials < MAX_EARLIER_TRIALS && holds.previous(); ) {
    const earlier = holds.at - durationSeconds;
    if (earlier < state.now) break;
    if (earlier === tried) continue;
    [tried, trials] = [earlier, trials + 1];
    const { refusal, effects } = trial(state, request, earlier);
    if (!refusal) return [{ start: earlier, end: holds.at, effects }, ...later];
  }
  return later;
}

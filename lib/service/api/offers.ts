import { type Lease, type LeaseRequest, type Offer, type Time, UNLIMITED_SECONDS } from '../../core/index.ts';
import type { SiteView } from '../use-cases.ts';
import { accessTo } from './access.ts';
import type { RouteContext } from './route.ts';
import { iso } from './times.ts';
import type { OfferView } from './wire.ts';

/** To the scheduler an unlimited lease ends after a century. The time after it is no offer. */
const HORIZON_SECONDS = UNLIMITED_SECONDS / 2;

/** The offers that are worth making. */
export function offerViews(offers: readonly Offer[], now: Time): OfferView[] {
  return offers
    .filter(({ start }) => start < now + HORIZON_SECONDS)
    .map(({ start, end, effects }) => ({ start: iso(start), end: iso(end), effects }));
}

/** For a rejected reservation or immediate lease of the caller's: the nearest starts that would be accepted now. */
export async function offersInstead(context: RouteContext, lease: Lease | undefined): Promise<OfferView[] | undefined> {
  if (lease?.state !== 'Rejected' || accessTo(context.by, lease.request.owner) === 'public') return undefined;
  return offersNear(context, lease.request);
}

/** The nearest starts that would be accepted, if the request is of a type that has a set start. */
export async function offersNear(
  { service, rules }: RouteContext,
  request: LeaseRequest,
): Promise<OfferView[] | undefined> {
  if (request.type !== 'reservation' && request.type !== 'immediate') return undefined;
  return service.read((site, now) => offerViews(nearest(site, now, request, now + rules.offerLeadSeconds), now));
}

/** No offer starts before `soonest`, because it would have passed by the time that it was taken. */
function nearest(site: SiteView, now: Time, request: LeaseRequest, soonest: Time): Offer[] {
  const { start = now } = request;
  if (start <= soonest) return site.offers(now, { request: { ...request, type: 'reservation' }, from: soonest });
  return site.nearestOffers(now, request).filter((offer) => offer.start >= soonest);
}

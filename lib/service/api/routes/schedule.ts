import { isPresent, type Lease, type LeaseRequest, type Slot } from '../../../core/index.ts';
import type { LeasePage } from '../../use-cases.ts';
import { toReservation } from '../lease-request.ts';
import { fitPage, pageView } from '../lookup.ts';
import { offerViews } from '../offers.ts';
import { invalid } from '../problem.ts';
import { type Context, jsonRoute } from '../route.ts';
import { paging, queryTime } from '../schemas/queries.ts';
import * as requests from '../schemas/requests.ts';
import * as responses from '../schemas/responses.ts';
import { iso, readTime } from '../times.ts';
import { hostView, leaseView, windowView } from '../views.ts';

const tag = 'Schedule';
const DAY_SECONDS = 86_400;

const offers = jsonRoute(
  {
    operationId: 'findOffers',
    method: 'POST',
    path: '/offers',
    tag,
    summary: 'Find the earliest starts at which a reservation would be accepted',
    query: {},
    body: requests.offersRequest,
    response: responses.offers,
  },
  async (context, _, body) => {
    const { now, service, rules } = context;
    const request = toReservation(body, context);
    const asked = body.from === undefined ? now : readTime(body.from, 'from', now);
    const until = body.until === undefined ? undefined : readTime(body.until, 'until', now);
    if (until !== undefined && until < Math.max(asked, now)) throw invalid('until', 'must not be before `from` or now');
    const from = Math.max(asked, Math.min(now + rules.offerLeadSeconds, until ?? Number.POSITIVE_INFINITY));
    const found = await service.read((site, now) => site.offers(now, { request, from, until, limit: body.limit }));
    const offers = offerViews(found, now);
    if (offers.length > 0) return { offers };
    return { offers, reason: await refusalOf(context, { ...request, start: from }) };
  },
);

async function refusalOf({ service, by }: Context, request: LeaseRequest) {
  return (await service.dryRun(by, { kind: 'request', request })).refusal;
}

const queue = jsonRoute(
  {
    operationId: 'getQueue',
    method: 'GET',
    path: '/queue',
    tag,
    summary: 'Read the queue in order, with why each lease waits and when it should start',
    query: paging,
    response: responses.queue,
  },
  ({ service, by }, { limit, cursor }) =>
    service.read((site, now) => {
      const waiting = site.queue();
      const [starts, reasons] = waiting.length > 0 ? [site.expectedStarts(now), site.waitingReasons(now)] : [];
      const skipped = Number(cursor ?? 0);
      const views = waiting.slice(skipped, skipped + limit).map((lease, i) => {
        const outlook = { expectedStart: starts?.get(lease.id), waiting: reasons?.get(lease.id) };
        return leaseView(lease, by, { ...outlook, queuePosition: skipped + i + 1 });
      });
      const leases = fitPage(views);
      const next = skipped + leases.length;
      return {
        now: iso(now),
        length: waiting.length,
        leases,
        nextCursor: next < waiting.length ? `${next}` : undefined,
      };
    }),
);

const schedule = jsonRoute(
  {
    operationId: 'getSchedule',
    method: 'GET',
    path: '/schedule',
    tag,
    summary: 'Read hosts, maintenance and leases over a range of time',
    query: {
      from: queryTime.optional().describe('A time, as in a request. Now if absent.'),
      to: queryTime.optional().describe('24 hours after `from` if absent.'),
      ...paging,
    },
    response: responses.schedule,
  },
  async (context, query) => {
    const { now, service } = context;
    const from = query.from === undefined ? now : readTime(query.from, 'from', now);
    const to = query.to === undefined ? from + DAY_SECONDS : readTime(query.to, 'to', now);
    if (to <= from) throw invalid('to', 'must be after `from`');
    const range = { start: from, end: to };
    const page = pageView(context, await leasesDuring(context, range, Number(query.cursor ?? 0), query.limit));
    const used = new Set(page.leases.flatMap((lease) => lease.slots.flatMap((slot) => slot.hosts)));
    return service.read((site) => ({
      now: iso(now),
      from: iso(from),
      to: iso(to),
      hosts: site
        .hosts()
        .filter((host) => isPresent(host) || used.has(host.id))
        .map(hostView),
      windows: site
        .windows()
        .filter((window) => overlap(window, range))
        .map(windowView),
      ...page,
    }));
  },
);

type Period = Pick<Slot, 'start' | 'end'>;

const overlap = (a: Period, b: Period) => a.start < b.end && b.start < a.end;

/** A page of the leases with a slot in a period. The index of recent endings spares a search of every finished one. */
async function leasesDuring(
  { service, now }: Context,
  period: Period,
  after: number,
  limit: number,
): Promise<LeasePage> {
  const where = ({ history, plan }: Lease) => [...history, ...plan].some((slot) => overlap(slot, period));
  const live = await service.leases({ scope: 'live', where, after, limit });
  if (period.start >= now) return live;
  const ended = await service.endedSince(period.start);
  if (!ended.complete) return service.leases({ scope: 'all', where, after, limit });
  const onPage = ended.leases.filter(
    (lease) => lease.id > after && lease.id <= (live.next ?? lease.id) && where(lease),
  );
  const leases = [...new Map([...live.leases, ...onPage].map((lease) => [lease.id, lease])).values()];
  leases.sort((a, b) => a.id - b.id);
  return { leases: leases.slice(0, limit), next: leases.length > limit ? leases[limit - 1].id : live.next };
}

export const scheduleRoutes = [offers, queue, schedule];

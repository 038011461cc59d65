import { z } from 'zod';
import { isPresent, type Lease, type LeaseRequest, type Slot } from '../../../core/index.ts';
import type { LeasePage } from '../../use-cases.ts';
import { toReservation } from '../lease-request.ts';
import { LIMITS } from '../limits.ts';
import { fitPage, pageView } from '../lookup.ts';
import { offerViews } from '../offers.ts';
import { invalid } from '../problem.ts';
import { cursorFor, unlisted } from '../queue-cursor.ts';
import { jsonRoute, type RouteContext } from '../route.ts';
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
    const request = await toReservation(body, context);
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

async function refusalOf({ service, by }: RouteContext, request: LeaseRequest) {
  return (await service.dryRun(by, { kind: 'request', request })).refusal;
}

const queue = jsonRoute(
  {
    operationId: 'getQueue',
    method: 'GET',
    path: '/queue',
    tag,
    summary: 'Read the queue in order, with why each lease waits and when it should start',
    query: { ...paging, cursor: z.string().optional().describe('The `nextCursor` of the page before.') },
    response: responses.queue,
  },
  ({ service, by }, { limit, cursor }) =>
    service.read((site, now) => {
      const waiting = site.queue();
      const left = unlisted(waiting, cursor);
      const page = left.slice(0, limit);
      const ids = page.map(({ id }) => id);
      const [starts, reasons] = ids.length > 0 ? [site.expectedStarts(now, ids), site.waitingReasons(now, ids)] : [];
      const positions = new Map(page.map((lease) => [lease, 0]));
      for (const [i, lease] of waiting.entries()) if (positions.has(lease)) positions.set(lease, i + 1);
      const leases = fitPage(
        page.map((lease) => {
          const outlook = { expectedStart: starts?.get(lease.id), waiting: reasons?.get(lease.id) };
          return leaseView(lease, by, { ...outlook, queuePosition: positions.get(lease) });
        }),
      );
      return {
        now: iso(now),
        length: waiting.length,
        leases,
        nextCursor: cursorFor(waiting, left.slice(leases.length)),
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
    const { version } = await service.changesSince(undefined);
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
      version,
    }));
  },
);

const changes = jsonRoute(
  {
    operationId: 'getChanges',
    method: 'GET',
    path: '/changes',
    tag,
    summary: 'Read the leases, hosts and maintenance that have changed since an earlier answer',
    query: { since: z.string().describe('The `version` of a schedule, or of the changes before.') },
    response: responses.changes,
  },
  async ({ service, by, now }, { since }) => {
    const { version, records } = await service.changesSince(since);
    const unknown = { now: iso(now), version, complete: false, leases: [], hosts: [] };
    const changed = latest(records?.flatMap(({ leases }) => leases) ?? []);
    if (!records || changed.length > LIMITS.pageSize) return unknown;
    const leases = fitPage(changed.map((lease) => leaseView(lease, by)));
    if (leases.length < changed.length) return unknown;
    const hosts = latest(records.flatMap(({ hosts }) => hosts)).map(hostView);
    const hasWindows = records.some(({ windows }) => windows.length > 0);
    const windows = hasWindows ? await service.read((site) => site.windows().map(windowView)) : undefined;
    return { ...unknown, complete: true, leases, hosts, windows };
  },
);

/** The last version of each record, by id. */
function latest<T extends { readonly id: number }>(records: readonly T[]): T[] {
  return [...new Map(records.map((record) => [record.id, record])).values()].sort((a, b) => a.id - b.id);
}

type Period = Pick<Slot, 'start' | 'end'>;

const overlap = (a: Period, b: Period) => a.start < b.end && b.start < a.end;

/** A page of the leases with a slot in a period. The index of recent endings spares a search of every finished one. */
async function leasesDuring(
  { service, now }: RouteContext,
  period: Period,
  after: number,
  limit: number,
): Promise<LeasePage> {
  const isDuring = (slot: Slot) => overlap(slot, period);
  const where = ({ history, plan }: Lease) => plan.some(isDuring) || history.some(isDuring);
  const live = await service.leases({ scope: 'live', where, after, limit });
  if (period.start >= now) return live;
  const ended = await service.endedSince(period.start);
  if (!ended.complete) return service.leases({ scope: 'all', where, after, limit });
  const onPage = ended.leases.filter(
    (lease) => lease.id > after && lease.id <= (live.next ?? lease.id) && where(lease),
  );
  const leases = latest([...live.leases, ...onPage]);
  return { leases: leases.slice(0, limit), next: leases.length > limit ? leases[limit - 1].id : live.next };
}

export const scheduleRoutes = [offers, queue, schedule, changes];

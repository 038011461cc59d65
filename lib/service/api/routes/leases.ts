import { z } from 'zod';
import { namedOwner, visibleOwner } from '../access.ts';
import { changingRoute, lookUpVerdict } from '../changing.ts';
import { historyOf } from '../history.ts';
import { LIMITS } from '../limits.ts';
import { finder, findLease, findSeries, pageView, startsOf } from '../lookup.ts';
import { offersInstead } from '../offers.ts';
import { Problem } from '../problem.ts';
import { jsonRoute } from '../route.ts';
import { owner, paging, someOf, wait, waitMs, whole } from '../schemas/queries.ts';
import * as requests from '../schemas/requests.ts';
import * as responses from '../schemas/responses.ts';
import { iso } from '../times.ts';
import { leaseView } from '../views.ts';

const tag = 'Leases';

const submit = changingRoute(
  {
    operationId: 'submitLease',
    method: 'POST',
    path: '/leases',
    tag,
    summary: 'Request a lease',
    body: requests.leaseRequest,
    takesXml: true,
  },
  (lease) => ({ action: 'submit', lease }),
);

const list = jsonRoute(
  {
    operationId: 'listLeases',
    method: 'GET',
    path: '/leases',
    tag,
    summary: 'List leases in id order, with their planned starts',
    query: {
      scope: z.enum(['live', 'finished', 'all']).default('all'),
      state: someOf(responses.leaseState).optional(),
      type: someOf(requests.leaseType).optional(),
      owner,
      series: whole(1).optional().describe('The id of a series.'),
      search: z
        .string()
        .max(LIMITS.nameLength)
        .optional()
        .describe(
          "Words that must each be the lease's id, or part of its name, owner or template if the caller may see those.",
        ),
      order: z.enum(['oldest', 'newest']).default('oldest').describe('Which come first. `oldest` if absent.'),
      ...paging,
    },
    response: responses.leasePage,
  },
  async (context, { scope, state, type, owner, series, search = '', order, limit, cursor }) => {
    const isFound = finder(search, context.by);
    const found = await context.service.leases({
      scope,
      states: state,
      owner: owner === undefined ? undefined : visibleOwner(context.by, owner),
      seriesId: series,
      where: (lease) => (!type || type.includes(lease.request.type)) && isFound(lease),
      limit,
      after: cursor === undefined ? undefined : Number(cursor),
      descending: order === 'newest',
    });
    return pageView(context, found, await startsOf(context, found.leases));
  },
);

const get = jsonRoute(
  {
    operationId: 'getLease',
    method: 'GET',
    path: '/leases/{id}',
    tag,
    summary: 'Read a lease',
    query: {},
    response: responses.lease,
  },
  async (context) => leaseView(await findLease(context, Number(context.parameter)), context.by),
);

const explain = jsonRoute(
  {
    operationId: 'explainLease',
    method: 'GET',
    path: '/leases/{id}/explanation',
    tag,
    summary: "Read a lease's history and hosts, why it waits and when it should start",
    query: {},
    response: responses.explanation,
  },
  async (context) => {
    const id = Number(context.parameter);
    const { explanation, hosts } = await context.service.read((site, now) => ({
      explanation: site.explain(now, id),
      hosts: site.hosts().map(({ id, name }) => ({ id, name })),
    }));
    const record = explanation?.lease ?? (await findLease(context, id));
    const lease = leaseView(record, context.by, explanation);
    const used = new Set(lease.slots.flatMap((slot) => slot.hosts));
    return {
      now: iso(context.now),
      lease,
      hosts: hosts.filter((host) => used.has(host.id)),
      history: historyOf(lease, new Map(hosts.map(({ id, name }) => [id, name]))),
      offers: await offersInstead(context, record),
    };
  },
);

const change = changingRoute(
  {
    operationId: 'changeLease',
    method: 'PATCH',
    path: '/leases/{id}',
    tag,
    summary: 'Extend, shorten, move or resize a lease, or say whether it keeps its VMs',
    body: requests.leaseChange,
  },
  (change, leaseId) => ({ action: 'change', leaseId, change }),
);

const cancel = changingRoute(
  { operationId: 'cancelLease', method: 'DELETE', path: '/leases/{id}', tag, summary: 'Cancel a lease' },
  (_, leaseId) => ({ action: 'cancel', leaseId }),
);

const release = changingRoute(
  {
    operationId: 'releaseLease',
    method: 'POST',
    path: '/leases/{id}/release',
    tag,
    summary: 'End a started lease now',
  },
  (_, leaseId) => ({ action: 'release', leaseId }),
);

const verdict = jsonRoute(
  {
    operationId: 'getVerdict',
    method: 'GET',
    path: '/requests/{key}',
    tag,
    summary: 'Read the verdict on an earlier call or SQS message, by its key',
    query: { wait, sender: z.string().default('me').describe('An administrator may give the id of any sender.') },
    response: responses.verdict,
  },
  async (context, { wait, sender }) => {
    const found = await lookUpVerdict(context, namedOwner(context.by, sender), context.parameter, waitMs(wait));
    if (found) return found;
    throw new Problem(
      'not-found',
      'No request with this key has arrived from this sender, or its verdict has expired.',
    );
  },
);

const submitSeries = changingRoute(
  {
    operationId: 'submitSeries',
    method: 'POST',
    path: '/series',
    tag: 'Series',
    summary: 'Request a recurring reservation',
    body: requests.seriesRequest,
  },
  (series) => ({ action: 'submit-series', series }),
);

const getSeries = jsonRoute(
  {
    operationId: 'getSeries',
    method: 'GET',
    path: '/series/{id}',
    tag: 'Series',
    summary: 'Read the occurrences of a series',
    query: {},
    response: responses.series,
  },
  async (context) => {
    const id = Number(context.parameter);
    return { id, leases: (await findSeries(context, id)).map((lease) => leaseView(lease, context.by)) };
  },
);

const cancelSeries = changingRoute(
  {
    operationId: 'cancelSeries',
    method: 'DELETE',
    path: '/series/{id}',
    tag: 'Series',
    summary: 'Cancel every occurrence that has not finished',
  },
  (_, seriesId) => ({ action: 'cancel-series', seriesId }),
);

export const leaseRoutes = [
  submit,
  list,
  get,
  explain,
  change,
  cancel,
  release,
  verdict,
  submitSeries,
  getSeries,
  cancelSeries,
];

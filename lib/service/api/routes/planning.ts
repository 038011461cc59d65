import type { z } from 'zod';
import { namedOwner } from '../access.ts';
import { invalid, respond } from '../problem.ts';
import { jsonRoute, type Route, type RouteContext, route } from '../route.ts';
import { owner, queryTime } from '../schemas/queries.ts';
import { usage } from '../schemas/usage.ts';
import { iso, readTime } from '../times.ts';

const DAY_SECONDS = 86_400;

const query = {
  from: queryTime.optional().describe('If absent, the start of the day 30 days before `to`, in UTC.'),
  to: queryTime.optional().describe('Now if absent.'),
  owner,
};

/** People get their own usage, and administrators everyone's. */
async function usageFor({ service, by, now }: RouteContext, asked: z.infer<z.ZodObject<typeof query>>) {
  // The present second counts, or a request that has just been decided would be missing.
  const to = asked.to === undefined ? now + 1 : readTime(asked.to, 'to', now);
  const from =
    asked.from === undefined ? (Math.floor(to / DAY_SECONDS) - 30) * DAY_SECONDS : readTime(asked.from, 'from', now);
  if (from >= to) throw invalid('from', `must be before ${iso(to)}`);
  const owner = by.admin && asked.owner === undefined ? undefined : namedOwner(by, asked.owner ?? 'me');
  return { from, to, report: await service.usage({ from, to, owner }) };
}

const usageRoute = jsonRoute(
  {
    operationId: 'getUsage',
    method: 'GET',
    path: '/usage',
    tag: 'Planning',
    summary: "Read what the caller used and booked in a period; an administrator gets everyone's",
    query,
    response: usage,
  },
  async (context, asked) => {
    const { from, to, report } = await usageFor(context, asked);
    const steps = report.steps.map(({ start, used }) => ({ start: iso(start), used }));
    return { from: iso(from), to: iso(to), ...report, steps };
  },
);

const usageCsvRoute = route(
  {
    operationId: 'exportUsage',
    method: 'GET',
    path: '/usage.csv',
    tag: 'Planning',
    summary: 'Export the same usage as CSV, with a row for each owner and group',
    query,
    response: 'text/csv',
  },
  async (context, asked) => {
    const [{ report }, { usageCsv }] = await Promise.all([usageFor(context, asked), import('../../usage/csv.ts')]);
    const headers = { 'content-disposition': 'attachment; filename="usage.csv"' };
    return respond(200, 'text/csv; charset=utf-8', usageCsv(report), headers);
  },
);

export const planningRoutes: readonly Route[] = [usageRoute, usageCsvRoute];

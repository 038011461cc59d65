import { setImmediate } from 'node:timers/promises';
import { isFinished, type Lease, UNLIMITED_SECONDS, vmCount } from '../../../core/index.ts';
import { type CalendarEvent, writeCalendar } from '../../../formats/icalendar.ts';
import { calendarOwner } from '../../people/sessions.ts';
import { visibleOwner } from '../access.ts';
import { LIMITS } from '../limits.ts';
import { Problem, respond } from '../problem.ts';
import { type RouteContext, route } from '../route.ts';
import { owner } from '../schemas/queries.ts';
import { spanOf } from '../views.ts';
import { peopleOf } from './sign-in.ts';

/** Keeps the file inside what Lambda may return. */
const MAX_CALENDAR_EVENTS = 5000;
/** Calendar programs keep asking, so on a busy site the search for finished leases stops short of the oldest. */
const MAX_PAGES = 10;
const START_ALARM_SECONDS = 600;

export const calendarRoute = route(
  {
    operationId: 'exportCalendar',
    method: 'GET',
    path: '/calendar.ics',
    tag: 'Schedule',
    summary: "Export the caller's reservations as an iCalendar file",
    query: { owner },
    response: 'text/calendar',
  },
  (context, query) => calendarOf(context, visibleOwner(context.by, query.owner ?? 'me')),
);

export const subscriptionRoute = route(
  {
    operationId: 'readPrivateCalendar',
    method: 'GET',
    path: '/auth/calendar/{key}.ics',
    tag: 'People',
    summary: "Read somebody's reservations at their private calendar address",
    query: {},
    response: 'text/calendar',
  },
  async (context) => {
    const owner = await calendarOwner(peopleOf(context), context.parameter);
    if (owner !== undefined) return calendarOf(context, owner);
    throw new Problem('not-found', 'There is no calendar at this address, or it has been revoked.');
  },
);

async function calendarOf(context: RouteContext, owner: string) {
  const { service, now } = context;
  const found = [...(await latest(context, owner, 'live')), ...(await latest(context, owner, 'finished'))];
  // A lease that has finished meanwhile was found twice.
  const events = [...new Map(found.map((lease) => [lease.id, lease])).values()]
    .flatMap((lease) => eventOf(lease, context) ?? [])
    .slice(0, MAX_CALENDAR_EVENTS)
    .sort((a, b) => a.start - b.start);
  const text = await writeCalendar(`Leases on ${service.site}`, events, now);
  const headers = { 'content-disposition': 'attachment; filename="leases.ics"' };
  return respond(200, 'text/calendar; charset=utf-8', text, headers);
}

async function latest({ service }: RouteContext, owner: string, scope: 'live' | 'finished'): Promise<Lease[]> {
  const search = { scope, owner, where: hasTime, descending: true, limit: LIMITS.pageSize };
  const leases: Lease[] = [];
  let after: number | undefined;
  for (let pages = 0; pages < MAX_PAGES && leases.length < MAX_CALENDAR_EVENTS; pages++) {
    const page = await service.leases({ ...search, after });
    leases.push(...page.leases);
    after = page.next;
    if (after === undefined) break;
    // A pass may be due.
    await setImmediate();
  }
  return leases;
}

function hasTime({ request, state }: Lease): boolean {
  return request.type !== 'best-effort' && state !== 'Cancelled' && state !== 'Rejected';
}

/** An event for a lease that is promised a time, or has had it. */
function eventOf(lease: Lease, { service: { site }, rules, people }: RouteContext): CalendarEvent | undefined {
  const { id, request, state, submittedAt, reason } = lease;
  const isAtRisk = reason?.code === 'at-risk' && !isFinished(lease);
  const { start, end } = isAtRisk ? wishedSpan(lease) : spanOf(lease);
  if (start === undefined) return undefined;
  const addresses = lease.vms?.flatMap((vm) => vm.addresses) ?? [];
  return {
    uid: `${site}-${id}-${submittedAt}@haizea-serverless`,
    sequence: sequenceOf(lease),
    start,
    end: end !== undefined && end - start < UNLIMITED_SECONDS ? end : undefined,
    summary: request.name ?? `Lease ${id}`,
    description: [
      `Lease ${id} on ${site}`,
      `VMs: ${vmCount(request)}`,
      `State: ${state}`,
      ...addresses.slice(0, 8),
    ].join('\n'),
    url: people?.link(`leases/${id}`, site),
    alarms: isFinished(lease) ? {} : { beforeStart: START_ALARM_SECONDS, beforeEnd: rules.endingSoonSeconds },
    tentative: isAtRisk || (request.type === 'deadline' && lease.history.length === 0 && !lease.underway),
  };
}

/** Rises with each change by the owner, and with each step of the lease's life, in which its times may change too. */
function sequenceOf(lease: Lease): number {
  return (
    (lease.revision ?? 0) +
    lease.restarts +
    2 * lease.history.length +
    Number(lease.underway) +
    2 * Number(isFinished(lease))
  );
}

/** A lease at risk has no plan, but is still tried for the time that it asked for. */
function wishedSpan({ request, submittedAt }: Lease) {
  const start = request.start ?? submittedAt;
  return { start, end: start + request.durationSeconds };
}

import { isFinished, type Lease, type Reason, type Time } from '../../core/index.ts';
import { localTime } from '../../formats/recurrence.ts';
import type { Operation, Refusal, RequestStatus } from '../requests/operation.ts';
import { seriesLeases } from './lookup.ts';
import { offersInstead, offersNear } from './offers.ts';
import type { RouteContext } from './route.ts';
import { iso } from './times.ts';
import { leaseView, windowView } from './views.ts';
import type { Verdict } from './wire.ts';

const DATES_NAMED = 10;

/** What became of a request that was really made. */
export async function verdictOn(context: RouteContext, status: RequestStatus): Promise<Verdict> {
  const { status: verdict, key: requestKey, leaseId: id, refusal: reason, effects, windowId, kind } = status;
  const common = { verdict, requestKey, id, windowId, reason, effects };
  if (windowId !== undefined) {
    const window = await context.service.read((site) => site.windows().find(({ id }) => id === windowId));
    return { ...common, window: window && windowView(window) };
  }
  if (id === undefined || kind === 'cancel-series') return common;
  if (kind === 'series') {
    const leases = await seriesLeases(context, id);
    const dates = leases.map(({ id, request, submittedAt }) => ({ leaseId: id, start: request.start ?? submittedAt }));
    return { ...common, ...seriesVerdict(dates, status, leases[0]?.request.timeZone) };
  }
  const lease = await context.service.lease(id);
  const view = lease && leaseView(lease, context.by);
  const offers = kind === 'request' ? await offersInstead(context, lease) : undefined;
  return { ...common, reason: reason && tooLate(reason, lease), lease: view, offers };
}

/** The scheduler forgets finished leases, so it can only say that it knows no such lease. */
function tooLate(refusal: Refusal, lease: Lease | undefined): Refusal {
  if (refusal.code !== 'unknown-lease' || !lease || !isFinished(lease)) return refusal;
  return { ...refusal, message: `Lease ${lease.id} is already over: its state is ${lease.state}.` };
}

/** The verdict that an operation would get. No id is spent on it, so a new lease has none. */
export async function dryRunVerdict(context: RouteContext, operation: Operation): Promise<Verdict> {
  const outcome = await context.service.dryRun(context.by, operation);
  const { refusal: reason, effects, lease } = outcome;
  const common = { verdict: reason ? 'refused' : 'accepted', dryRun: true, reason, effects } as const;
  const view = (shown: Lease | undefined) => shown && leaseView(shown, context.by);
  if (operation.kind === 'series') {
    const dates = operation.starts.map((start) => ({ start }));
    const clashes = outcome.clashes?.map(({ start, reason }) => ({ start, reason }));
    return { ...common, ...seriesVerdict(dates, { refusal: reason, clashes }, operation.request.timeZone) };
  }
  if (operation.kind !== 'request') return { ...common, id: lease?.id, lease: view(lease) };
  const offers = reason && (await offersNear(context, operation.request));
  return { ...common, lease: view(lease && { ...lease, id: 0 }), offers };
}

interface Dated {
  readonly leaseId?: number;
  readonly start: Time;
}

interface SeriesOutcome {
  readonly refusal?: Refusal;
  readonly clashes?: readonly (Dated & { readonly reason: Reason })[];
}

/** The core knows no time zones, so the dates of a series get their local names here. */
function seriesVerdict(dates: readonly Dated[], { refusal, clashes = [] }: SeriesOutcome, timeZone = 'UTC') {
  const dated = ({ leaseId, start }: Dated) => ({ leaseId, start: iso(start), localStart: localTime(start, timeZone) });
  const named = clashes.map((clash) => ({ ...dated(clash), reason: clash.reason }));
  const verdict = { occurrences: dates.map(dated), clashes: named };
  if (refusal?.code !== 'series-clash' || named.length === 0) return verdict;
  const shown = named.slice(0, DATES_NAMED).map(({ localStart }) => localStart.slice(0, 16).replace('T', ' '));
  const more = named.length > DATES_NAMED ? ` and ${named.length - DATES_NAMED} more` : '';
  const message =
    `Nothing was booked: ${named.length} of ${dates.length} dates cannot be kept (${timeZone}): ` +
    `${shown.join(', ')}${more}. On the first: ${named[0].reason.message}`;
  return { ...verdict, reason: { ...refusal, message } };
}

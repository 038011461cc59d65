import { setImmediate as nextTurn } from 'node:timers/promises';
import { type ExpectedStart, isFinished, type Lease } from '../../core/index.ts';
import type { LeasePage as Found, LeaseQuery, Service } from '../use-cases.ts';
import { accessTo } from './access.ts';
import { LIMITS } from './limits.ts';
import { Problem } from './problem.ts';
import type { RouteContext } from './route.ts';
import { leaseView } from './views.ts';
import type { LeasePage, LeaseView } from './wire.ts';

/** Half of what Lambda may return, since its envelope escapes the body once more. */
const PAGE_BYTES = 3_000_000;
/** A waiting call that can be aborted looks up this often. */
const WAIT_SLICE_MS = 1000;

/** @throws Problem if there is no such lease. */
export async function findLease({ service }: Pick<RouteContext, 'service'>, id: number): Promise<Lease> {
  const lease = await service.lease(id);
  if (lease) return lease;
  throw new Problem('not-found', `Site ${service.site} has no lease ${id}. It never had one, or it has expired.`);
}

/** Every page of a search. Between two, the process turns to other work, such as a pass that is due. */
export async function* allPages(service: Service, query: Omit<LeaseQuery, 'limit'>): AsyncGenerator<readonly Lease[]> {
  for (let { after } = query; ; await nextTurn()) {
    const page = await service.leases({ ...query, after, limit: LIMITS.pageSize });
    yield page.leases;
    after = page.next;
    if (after === undefined) return;
  }
}

/** The occurrences of a series that are still kept. Their ids follow on from the series' own. */
export async function seriesLeases({ service }: Pick<RouteContext, 'service'>, seriesId: number): Promise<Lease[]> {
  const leases: Lease[] = [];
  for (let after: number | undefined = seriesId - 1; after !== undefined && after < seriesId + LIMITS.occurrences; ) {
    const page = await service.leases({ scope: 'all', seriesId, after, limit: LIMITS.occurrences });
    leases.push(...page.leases);
    after = page.next;
  }
  return leases;
}

/** @throws Problem if there is no such series. */
export async function findSeries(context: RouteContext, id: number): Promise<Lease[]> {
  const leases = await seriesLeases(context, id);
  if (leases.length > 0) return leases;
  throw new Problem('not-found', `Site ${context.service.site} has no series ${id}. See a lease's seriesId.`);
}

/** The test for a search by words. It reads only what the caller may see, or a search would reveal the rest. */
export function finder(search: string, by: RouteContext['by']): (lease: Lease) => boolean {
  const words = search.toLowerCase().match(/\S+/g);
  if (!words) return () => true;
  return ({ id, request: { name = '', owner, template = '' } }) => {
    const text = accessTo(by, owner) === 'public' ? '' : `${name} ${owner ?? ''} ${template}`.toLowerCase();
    return words.every((word) => word === String(id) || text.includes(word));
  };
}

/** When the waiting ones among some leases should start. This runs the site ahead, so routes that are polled avoid it. */
export async function startsOf({ service }: RouteContext, leases: readonly Lease[]) {
  const waits = (lease: Lease) => !isFinished(lease) && lease.state !== 'Active' && lease.state !== 'Pending';
  const ids = leases.filter(waits).map(({ id }) => id);
  return ids.length > 0 ? service.read((site, now) => site.expectedStarts(now, ids)) : undefined;
}

/** The leases that a search found, as one response. */
export function pageView({ by }: RouteContext, page: Found, starts?: ReadonlyMap<number, ExpectedStart>): LeasePage {
  const leases = fitPage(page.leases.map((lease) => leaseView(lease, by, { expectedStart: starts?.get(lease.id) })));
  const next = leases.length < page.leases.length ? leases[leases.length - 1].id : page.next;
  return { leases, nextCursor: next?.toString() };
}

/** As many of the first leases as fit in one response, and at least one. */
export function fitPage(leases: readonly LeaseView[]): readonly LeaseView[] {
  let bytes = 0;
  const overflow = leases.findIndex((lease) => {
    bytes += Buffer.byteLength(JSON.stringify(lease));
    return bytes > PAGE_BYTES;
  });
  return overflow < 0 ? leases : leases.slice(0, Math.max(overflow, 1));
}

/** Asks, allowing `ask` to wait, until the answer is final, the time is spent or the request is aborted. */
export async function waitFor<T>(
  { request: { signal } }: RouteContext,
  waitMs: number,
  ask: (waitMs: number) => Promise<T>,
  isFinal: (answer: T) => boolean,
): Promise<T> {
  for (let leftMs = waitMs; ; ) {
    const sliceMs = signal ? Math.min(leftMs, WAIT_SLICE_MS) : leftMs;
    const answer = await ask(sliceMs);
    leftMs -= sliceMs;
    if (isFinal(answer) || leftMs <= 0 || signal?.aborted) return answer;
  }
}

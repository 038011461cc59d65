/**
 * A change of hosts is applied whole, so one that has many leases to plan anew cannot be cut into short passes.
 * Instead it is held back while something is due within the time that it should take.
 */
import { type Lease, resourceNames } from '../../core/index.ts';
import type { SiteView } from '../options.ts';
import type { Operation } from '../requests/operation.ts';
import type { Asking } from './asking.ts';

/** Planning this many leases anew takes under half a second. */
export const QUICK_LEASES = 1000;
const SECONDS_FOR_A_LEASE = 0.0003;
/** A deadline lease may search past every other lease. On a site that gains a resource, each plan is listed again. */
const WEIGHTS = { deadline: 5, searchedPast: 1 / 300, listed: 1 / 40 };
const MARGIN_SECONDS = 1;
/** A site that never has a lull must still get its change. */
const PATIENCE_MS = 10_000;
/** For the pass that was due to be committed. */
const PASS_MS = 200;

/** Waits, if an operation is a large change of hosts, until it should delay nothing. Returns the time waited. */
export async function awaitLull({ service }: Pick<Asking, 'service'>, operation: Operation): Promise<number> {
  if (!('hosts' in operation || operation.kind === 'add-host')) return 0;
  const leases = await service.read((site) => leasesToPlan(site, operation));
  if (leases <= QUICK_LEASES) return 0;
  const neededMs = 1000 * (leases * SECONDS_FOR_A_LEASE + MARGIN_SECONDS);
  const beganMs = service.clock.nowMs();
  for (let waitedMs = 0; ; ) {
    const dueInMs = 1000 * (await service.read((site) => site.nextPassAt ?? Infinity)) - service.clock.nowMs();
    // A read may itself wait for a pass that is due, and a clock may be set back.
    waitedMs = Math.max(waitedMs, service.clock.nowMs() - beganMs);
    const pauseMs = Math.max(0, dueInMs) + PASS_MS;
    if (dueInMs > neededMs || waitedMs + pauseMs > PATIENCE_MS) return waitedMs;
    await service.clock.sleep(pauseMs);
    waitedMs += pauseMs;
  }
}

type HostChange = Extract<Operation, { hosts: unknown } | { kind: 'add-host' }>;

/** How many leases a change of hosts has to plan anew, each by its weight. */
export function leasesToPlan(site: SiteView, change: HostChange): number {
  if (change.kind === 'add-host') {
    const capacities = site.hosts().map(({ capacity }) => capacity);
    const isNew = resourceNames([...capacities, change.capacity]).length > resourceNames(capacities).length;
    return isNew ? Math.ceil(site.liveLeaseCount * WEIGHTS.listed) : 0;
  }
  const names = new Set(change.hosts);
  const ids = new Set(site.hosts().flatMap(({ id, name }) => (names.has(name) ? id : [])));
  const [from, until] = change.kind === 'book-maintenance' ? [change.start, change.end] : [0, Infinity];
  const isInTheWay = ({ plan }: Lease) =>
    plan.some(({ start, end, hosts }) => start < until && from < end && hosts.some((id) => ids.has(id)));
  const deadlineWeight = WEIGHTS.deadline + Math.floor(site.liveLeaseCount * WEIGHTS.searchedPast);
  let count = 0;
  for (const lease of site.leasesBeyond(0)) {
    if (isInTheWay(lease)) count += lease.request.type === 'deadline' ? deadlineWeight : 1;
  }
  return count;
}

import { type Lease, type LeaseRequest, type Time, totalOf } from '../model/lease.ts';
import { timeText } from '../model/phrases.ts';
import { holdsHosts, isOnHosts, isPromised } from '../model/progress.ts';
import type { Reason } from '../model/reason.ts';
import { ownAmountOf } from '../model/resources.ts';
import type { Entry } from '../state/entry.ts';
import type { State } from '../state/state.ts';
import type { Cluster } from '../table/cluster.ts';
import { odometer } from '../table/odometer.ts';
import { NEVER } from '../table/timeline.ts';
import { amountsOf, type BindingQuota, quotaName, quotasOf } from './quotas.ts';

export interface Span {
  readonly start: Time;
  readonly end: Time;
}

/** A cap on what some leases hold at one time: one resource of a quota, or a pool. */
export interface Limit {
  /** The same for all the leases that it binds. */
  readonly key: string;
  readonly most: number;
  takenBy(request: LeaseRequest): number;
  /** The leases that may count against it. */
  holders(): Iterable<Entry>;
  /** When a lease counts against it, if it has its hosts during `held`. */
  spanOf(lease: Lease, held: Span | undefined): Span | undefined;
  /** The refusal for leases that would hold `peak` at a time or, without a time, for one lease alone. */
  refusal(peak: number, at?: Time): Reason;
}

const NO_LIMITS: readonly Limit[] = [];

/** The limits that a lease must keep within to run. */
export function limitsOn(state: State, lease: Lease): readonly Limit[] {
  const { request } = lease;
  if (!request.pools && !state.index.hasQuotas) return NO_LIMITS;
  odometer.steps += 4;
  const quotas = quotaLimitsOf(state, request.owner ?? '');
  if (!request.pools) return quotas.filter((limit) => limit.takenBy(request) > 0);
  const pools = Object.keys(isParked(lease) ? {} : request.pools).map((pool) => poolLimit(state, pool));
  return [...quotas, ...pools].filter((limit) => limit.takenBy(request) > 0);
}

/** By owner. Each pass asks about every cohort in the queue, and they change only with the hosts. */
const quotaLimits = new WeakMap<Cluster, Map<string, readonly Limit[]>>();
const MAX_CACHED_OWNERS = 10_000;

function quotaLimitsOf(state: State, owner: string): readonly Limit[] {
  const known = quotaLimits.get(state.index.cluster) ?? new Map<string, readonly Limit[]>();
  let limits = known.get(owner);
  if (!limits) {
    limits = quotasOf(state, owner).flatMap((binding) =>
      amountsOf(state, binding.quota.maxHeld).map(([resource, most]) => quotaLimit(state, binding, resource, most)),
    );
    if (known.size === MAX_CACHED_OWNERS) known.clear();
    quotaLimits.set(state.index.cluster, known.set(owner, limits));
  }
  return limits;
}

function quotaLimit({ index }: State, binding: BindingQuota, resource: string, most: number): Limit {
  const { group, owners } = binding;
  const holder = group === undefined ? 'The owner' : `Group ${group}`;
  return {
    key: group === undefined ? `owner ${resource} ${owners[0]}` : `group ${resource} ${group}`,
    most,
    takenBy: (request) => totalOf(request, resource),
    holders: () => owners.flatMap((owner) => [...index.plannedByOwner.get(owner)]),
    spanOf: (_, held) => held,
    refusal(peak, at) {
      const excess =
        at === undefined
          ? `The lease needs ${resource} ${peak}`
          : `${holder} would hold ${resource} ${peak} at ${timeText(at)}`;
      const message = `${excess}; ${quotaName(binding)} allows ${most} at once.`;
      return { code: 'over-quota', message, figures: { asked: peak, limit: most }, resource };
    },
  };
}

function poolLimit({ index, rules }: State, pool: string): Limit {
  const most = rules?.pools && Object.hasOwn(rules.pools, pool) ? rules.pools[pool] : 1;
  return {
    key: `pool ${pool}`,
    most,
    takenBy: ({ pools }) => ownAmountOf(pools, pool),
    holders: () => index.byPool.get(pool),
    spanOf: poolSpan,
    refusal(peak, at) {
      const excess = at === undefined ? 'The lease needs' : `At ${timeText(at)} it and other leases would need`;
      const message = `${excess} ${peak} of ${pool}, and the site has ${most} for leases.`;
      return { code: 'pool-exhausted', message, figures: { asked: peak, limit: most }, resource: pool };
    },
  };
}

/** Whether a lease's VMs have been on hosts, and wait to go back. */
function isParked(lease: Lease): boolean {
  return !isOnHosts(lease) && !isPromised(lease) && lease.history.some(({ kind }) => holdsHosts(kind));
}

/**
 * A VM has its address or its disk for as long as it exists, and not just while it runs. Nobody knows how long that is
 * for VMs that may be interrupted or are to be kept, so nothing is promised on the strength of their going.
 */
function poolSpan(lease: Lease, held: Span | undefined): Span | undefined {
  if (isParked(lease)) return { start: 0, end: NEVER };
  const { keep, vmIds, preemptible, type } = lease.request;
  const mayOutlast = (keep && !vmIds) || (preemptible && (type === 'best-effort' || type === 'immediate'));
  return held && mayOutlast ? { start: held.start, end: NEVER } : held;
}

/** The limit, if any, that a lease exceeds even alone. */
export function breachAlone(state: State, lease: Lease): Reason | undefined {
  const { request } = lease;
  const limit = limitsOn(state, lease).find(({ takenBy, most }) => takenBy(request) > most);
  return limit?.refusal(limit.takenBy(request));
}

/** The limit, if any, that would be exceeded if this lease held its hosts during [`start`, `end`). */
export function breachOfHoldings(state: State, entry: Entry, start: Time, end: Time): Reason | undefined {
  const limits = limitsOn(state, entry.lease);
  for (let i = 0; i < limits.length; i++) {
    const { peak, at } = peakOf(limits[i], entry, { start, end });
    if (peak > limits[i].most) return limits[i].refusal(peak, at);
  }
  return undefined;
}

function peakOf({ holders, takenBy, spanOf }: Limit, entry: Entry, asked: Span): { peak: number; at: Time } {
  const { start, end } = spanOf(entry.lease, asked) ?? asked;
  const edges: [time: Time, change: number][] = [];
  for (const { id, span: held, lease } of holders()) {
    odometer.steps += 5;
    const span = spanOf(lease, held);
    if (id === entry.id || !span || span.end <= start || span.start >= end) continue;
    const amount = takenBy(lease.request);
    edges.push([Math.max(start, span.start), amount], [span.end, -amount]);
  }
  let held = takenBy(entry.lease.request);
  let most = { peak: held, at: start };
  for (const [at, change] of edges.sort((a, b) => a[0] - b[0] || a[1] - b[1])) {
    held += change;
    if (held > most.peak) most = { peak: held, at };
  }
  return most;
}

import { type LeaseRequest, type Time, totalOf } from '../model/lease.ts';
import { countText, spanText, timeText } from '../model/phrases.ts';
import type { Reason } from '../model/reason.ts';
import type { Quota } from '../model/settings.ts';
import type { Entry } from '../state/entry.ts';
import type { State } from '../state/state.ts';

function quotaOf({ settings }: State, { owner = '' }: LeaseRequest): Quota | undefined {
  const { quota, ownerQuotas } = settings;
  return ownerQuotas && Object.hasOwn(ownerQuotas, owner) ? { ...quota, ...ownerQuotas[owner] } : quota;
}

function overQuota(message: string, asked: number, limit: number): Reason {
  return { code: 'over-quota', message, figures: { asked, limit } };
}

/** The limit, if any, that a request breaks whatever else its owner holds. */
export function breachOfTerms(state: State, request: LeaseRequest): Reason | undefined {
  const quota = quotaOf(state, request);
  if (!quota) return undefined;
  const { maxDurationSeconds: longest, maxAdvanceSeconds: furthest, maxHeld = {} } = quota;
  const { durationSeconds: duration, start = state.now } = request;
  if (longest !== undefined && duration > longest) {
    return overQuota(
      `The lease lasts ${spanText(duration)}; the quota allows ${spanText(longest)}.`,
      duration,
      longest,
    );
  }
  const advance = start - state.now;
  if (furthest !== undefined && advance > furthest) {
    return overQuota(
      `The lease starts in ${spanText(advance)}; the quota allows ${spanText(furthest)}.`,
      advance,
      furthest,
    );
  }
  for (const [name, limit] of Object.entries(maxHeld)) {
    const asked = totalOf(request, name);
    if (asked > limit)
      return overQuota(`The lease needs ${name} ${asked}; the quota allows ${limit} at once.`, asked, limit);
  }
  return undefined;
}

export function breachOfQueueLimit(state: State, request: LeaseRequest): Reason | undefined {
  const limit = quotaOf(state, request)?.maxQueued;
  if (limit === undefined || request.type !== 'best-effort') return undefined;
  const { size } = state.index.waitingByOwner.get(request.owner ?? '');
  if (size < limit) return undefined;
  return overQuota(`The owner has ${countText(size, 'lease')} waiting; the quota allows ${limit}.`, size + 1, limit);
}

/** The limit, if any, that the owner would break if this lease held its hosts during [`start`, `end`). */
export function breachOfHoldings(state: State, entry: Entry, start: Time, end: Time): Reason | undefined {
  if (!state.index.hasQuotas) return undefined;
  const { request } = entry.lease;
  const limits = quotaOf(state, request)?.maxHeld;
  if (!limits) return undefined;
  const edges: [time: Time, sign: number, request: LeaseRequest][] = [[start, 1, request]];
  for (const { hold, lease } of state.index.plannedByOwner.get(request.owner ?? '')) {
    if (lease.id === entry.id || !hold || hold.end <= start || hold.start >= end) continue;
    edges.push([Math.max(start, hold.start), 1, lease.request], [hold.end, -1, lease.request]);
  }
  edges.sort((a, b) => a[0] - b[0] || a[1] - b[1]);
  for (const [name, limit] of Object.entries(limits)) {
    let [held, peak, peakAt] = [0, 0, start];
    for (const [time, sign, holder] of edges) {
      held += sign * totalOf(holder, name);
      if (held > peak) [peak, peakAt] = [held, time];
    }
    if (peak > limit && totalOf(request, name) > 0) {
      const message = `The owner would hold ${name} ${peak} at ${timeText(peakAt)}; the quota allows ${limit} at once.`;
      return overQuota(message, peak, limit);
    }
  }
  return undefined;
}

/** A cap on what some leases hold at one time. */
export interface Limit {
  /** The same for all leases that it binds. */
  readonly key: string;
  readonly most: number;
  takenBy(request: LeaseRequest): number;
  /** The leases with a plan that count towards it. */
  holders(): Iterable<Entry>;
}

export function limitsOn(state: State, request: LeaseRequest): Limit[] {
  const { owner = '' } = request;
  return Object.entries(quotaOf(state, request)?.maxHeld ?? {}).map(([name, most]) => ({
    key: `${name} of owner ${owner}`,
    most,
    takenBy: (other) => totalOf(other, name),
    holders: () => state.index.plannedByOwner.get(owner),
  }));
}

/** The quotas that bind an owner: their own, then those of their groups. */
export function quotasOf(state: State, owner: string): { group?: string; quota: Quota }[] {
  const quota = quotaOf(state, { owner } as LeaseRequest);
  return quota ? [{ quota }] : [];
}

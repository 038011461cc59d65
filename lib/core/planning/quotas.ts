import type { LeaseRequest, Time } from '../model/lease.ts';
import { countText, spanText } from '../model/phrases.ts';
import type { Reason } from '../model/reason.ts';
import { type Resources, spelledAs } from '../model/resources.ts';
import type { Quota, Settings } from '../model/settings.ts';
import type { State } from '../state/state.ts';

/** A quota, and the owners whose leases count against it together. */
export interface BindingQuota {
  readonly quota: Quota;
  readonly owners: readonly string[];
  /** Absent for an owner's own. */
  readonly group?: string;
}

const NO_QUOTAS: readonly BindingQuota[] = [];

/** The quotas that bind an owner: their own, then those of their groups. */
export function quotasOf({ settings, index }: State, owner = ''): readonly BindingQuota[] {
  if (!index.hasQuotas) return NO_QUOTAS;
  const quota = ownQuota(settings, owner);
  const quotas: BindingQuota[] = quota ? [{ quota, owners: [owner] }] : [];
  for (const [group, { members, quota }] of Object.entries(settings.groups ?? {})) {
    if (quota && members.includes(owner)) quotas.push({ group, quota, owners: [...new Set(members)] });
  }
  return quotas;
}

function ownQuota({ quota, ownerQuotas }: Settings, owner: string): Quota | undefined {
  return ownerQuotas && Object.hasOwn(ownerQuotas, owner) ? { ...quota, ...ownerQuotas[owner] } : quota;
}

export function quotaName({ group }: BindingQuota): string {
  return group === undefined ? 'the quota' : `the quota of group ${group}`;
}

/** A quota's amounts, under the names that the hosts use. */
export function amountsOf({ index }: State, amounts: Resources | undefined): [resource: string, amount: number][] {
  return amounts ? Object.entries(spelledAs(index.cluster.names, amounts)) : [];
}

function overQuota(excess: string, binding: BindingQuota, asked: number, limit: number, text = spanText): Reason {
  const message = `${excess}; ${quotaName(binding)} allows ${text(limit)}.`;
  return { code: 'over-quota', message, figures: { asked, limit } };
}

/** The limit, if any, on how long a request lasts or how far ahead it starts. */
export function breachOfTerms(state: State, request: LeaseRequest): Reason | undefined {
  const { durationSeconds: duration, start = state.now } = request;
  const advance = start - state.now;
  for (const binding of quotasOf(state, request.owner)) {
    const { maxDurationSeconds: longest = duration, maxAdvanceSeconds: furthest = advance } = binding.quota;
    if (duration > longest) return overQuota(`The lease lasts ${spanText(duration)}`, binding, duration, longest);
    if (advance > furthest) return overQuota(`The lease starts in ${spanText(advance)}`, binding, advance, furthest);
  }
  return undefined;
}

/** The latest time for which an owner may be promised a start now. */
export function furthestStart(state: State, { owner }: LeaseRequest): Time {
  const limits = quotasOf(state, owner).map(({ quota }) => quota.maxAdvanceSeconds ?? Number.POSITIVE_INFINITY);
  return state.now + Math.min(...limits);
}

export function breachOfQueueLimit(state: State, request: LeaseRequest): Reason | undefined {
  if (request.type !== 'best-effort') return undefined;
  for (const binding of quotasOf(state, request.owner)) {
    const { quota, owners, group } = binding;
    if (quota.maxQueued === undefined) continue;
    const waiting = owners.reduce((sum, owner) => sum + state.index.waitingByOwner.get(owner).size, 0);
    const excess = `The ${group === undefined ? 'owner' : 'group'} has ${countText(waiting, 'lease')} waiting`;
    if (waiting >= quota.maxQueued) return overQuota(excess, binding, waiting + 1, quota.maxQueued, String);
  }
  return undefined;
}

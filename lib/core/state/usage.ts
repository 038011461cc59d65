import { type Lease, type LeaseRequest, type Time, totalOf } from '../model/lease.ts';
import type { OwnerUsage } from '../model/output.ts';
import { isInternal } from '../model/resources.ts';
import type { Settings } from '../model/settings.ts';
import type { Cluster } from '../table/cluster.ts';
import type { RecordMap } from './journal.ts';

/** The part of a site's state that says who has used how much. */
export interface Ledger {
  readonly settings: Settings;
  readonly now: Time;
  readonly usage: RecordMap<string, OwnerUsage>;
  readonly index: { readonly nominalCluster: Cluster };
}

/** An owner's use in core seconds, each counting half as much after every half-life. */
export function recentUse({ usage, now, settings }: Ledger, owner: string): number {
  const record = usage.get(owner);
  return record ? record.cpuSeconds * 2 ** ((record.at - now) / settings.fairShareHalfLifeSeconds) : 0;
}

/** Charges a run in advance, so that what an owner holds counts at once, and corrects that when its length is known. */
export function chargeRun(state: Ledger, { request }: Lease, seconds: number, chargedSeconds: number): void {
  const { queueOrder, fairShareHalfLifeSeconds: most } = state.settings;
  const change = Math.min(seconds, most) - Math.min(chargedSeconds, most);
  if (queueOrder !== 'fair-share' || change === 0) return;
  const { owner = '' } = request;
  const cpuSeconds = Math.max(0, recentUse(state, owner) + change * coresLike(request, state.index.nominalCluster));
  state.usage.set(owner, { ...state.usage.get(owner), owner, cpuSeconds, at: state.now });
}

/**
 * A lease is as large as the largest part that it takes of any resource: half of the GPUs count like half of the cores.
 * Devices count by kind, or the only one of some model would count as the whole site.
 */
function coresLike(request: LeaseRequest, { names, totals }: Cluster): number {
  let cpu = totalOf(request, 'CPU');
  for (let r = 1; r < names.length; r++) {
    if (totals[r] === 0 || isInternal(names[r]) || names[r].includes(':')) continue;
    cpu = Math.max(cpu, (totalOf(request, names[r]) * totals[0]) / totals[r]);
  }
  return cpu / 100;
}

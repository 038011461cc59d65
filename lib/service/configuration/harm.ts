import { amountOf, type Effect, type HostReport, type Lease, type Resources, type Time } from '../../core/index.ts';
import { hasStarted, isOnHosts } from '../../core/model/progress.ts';
import { printable } from '../../formats/text.ts';
import type { SiteView } from '../options.ts';

/** What other hosts would do to one lease. */
export interface Harm {
  readonly leaseId: number;
  readonly owner?: string;
  /** Follows its id, as in `would fail`. */
  readonly what: string;
}

/** One line of a list. */
export function harmLine({ leaseId, owner, what }: Harm): string {
  return `  Lease ${leaseId}${owner === undefined ? '' : ` of ${printable(owner)}`} ${what}.`;
}

const HARMS: Partial<Record<Effect['effect'], string>> = {
  failed: 'would fail',
  'at-risk': 'would have no place to run',
  cut: 'would end early',
  requeued: 'would lose its work',
};

/** Tries a whole list of hosts on a draft of the site. To be moved, or to lose a place in a plan, is no harm. */
export function harmsOf(site: SiteView, hosts: readonly HostReport[], now: Time): Harm[] {
  const harms = new Map(overfull(site, hosts, now));
  for (const { leaseId, effect } of site.preview(now, { kind: 'hosts', hosts, complete: true }).effects) {
    const lease = site.lease(leaseId);
    const what = HARMS[effect];
    if (what && lease && (effect !== 'requeued' || hasStarted(lease))) harms.set(leaseId, what);
  }
  return [...harms]
    .sort(([a], [b]) => a - b)
    .map(([leaseId, what]) => ({ leaseId, owner: site.lease(leaseId)?.request.owner, what }));
}

/** The core leaves VMs where they run, so it does not notice that a host has lost what they are using. */
function* overfull(site: SiteView, hosts: readonly HostReport[], now: Time): Generator<[number, string]> {
  const capacities = new Map(hosts.map(({ name, capacity }) => [name, capacity]));
  for (const [id, vms] of runningVms(site.leases(), now)) {
    const { name, capacity: before } = site.hosts()[id - 1];
    const after = capacities.get(name) ?? before;
    for (const resource of new Set(vms.flatMap(({ size }) => Object.keys(size)))) {
      const used = vms.reduce((sum, { size }) => sum + amountOf(size, resource), 0);
      if (amountOf(after, resource) >= Math.min(amountOf(before, resource), used)) continue;
      const what = `runs on ${name}, which would have too little ${resource}`;
      for (const { leaseId, size } of vms) if (amountOf(size, resource) > 0) yield [leaseId, what];
    }
  }
}

/** By host id. */
function runningVms(leases: readonly Lease[], now: Time) {
  const vms = new Map<number, { leaseId: number; size: Resources }[]>();
  for (const lease of leases) {
    const { id: leaseId, request, plan, devices } = lease;
    if (!isOnHosts(lease) || plan[plan.length - 1].end <= now) continue;
    const sizes = devices ?? request.nodes.flatMap(({ count, resources }) => Array<Resources>(count).fill(resources));
    for (const [i, host] of plan[0].hosts.entries()) {
      if (!vms.has(host)) vms.set(host, []);
      vms.get(host)?.push({ leaseId, size: sizes[i] });
    }
  }
  return vms;
}

import {
  amountOf,
  type Effect,
  type Host,
  type HostReport,
  type Lease,
  type Resources,
  type Settings,
  Site,
  type Time,
} from '../../core/index.ts';
import { isOnHosts } from '../../core/model/progress.ts';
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

/** Makes, on a copy of the site, the very pass that would apply some hosts. To be moved, or to lose a place in a plan, is no harm. */
export function harmsOf(site: SiteView, settings: Partial<Settings>, hosts: readonly HostReport[], now: Time): Harm[] {
  const draft = new Site(settings, [site.snapshot()]);
  const { outcomes, changes } = draft.pass(now, [{ kind: 'hosts', hosts, complete: true }]);
  const restarted = new Set(
    changes.leases.filter(({ id, restarts }) => restarts !== site.lease(id)?.restarts).map(({ id }) => id),
  );
  const harms = new Map(overfull(draft, site.hosts()));
  for (const { leaseId, effect } of outcomes[0].effects) {
    const what = HARMS[effect];
    if (what && (effect !== 'requeued' || restarted.has(leaseId))) harms.set(leaseId, what);
  }
  return [...harms]
    .sort(([a], [b]) => a - b)
    .map(([leaseId, what]) => ({ leaseId, owner: site.lease(leaseId)?.request.owner, what }));
}

/** The core leaves VMs where they run, so it does not notice that a host has lost what they are using. */
function* overfull(site: Site, earlier: readonly Host[]): Generator<[number, string]> {
  for (const [id, vms] of runningVms(site.leases())) {
    const { name, capacity: after } = site.hosts()[id - 1];
    const before = earlier[id - 1]?.capacity;
    for (const resource of new Set(vms.flatMap(({ size }) => Object.keys(size)))) {
      const used = vms.reduce((sum, { size }) => sum + amountOf(size, resource), 0);
      if (amountOf(after, resource) >= Math.min(amountOf(before, resource), used)) continue;
      const what = `runs on ${name}, which would have too little ${resource}`;
      for (const { leaseId, size } of vms) if (amountOf(size, resource) > 0) yield [leaseId, what];
    }
  }
}

/** By host id. */
function runningVms(leases: readonly Lease[]) {
  const vms = new Map<number, { leaseId: number; size: Resources }[]>();
  for (const lease of leases) {
    const { id: leaseId, request, plan, devices } = lease;
    if (!isOnHosts(lease)) continue;
    const sizes = devices ?? request.nodes.flatMap(({ count, resources }) => Array<Resources>(count).fill(resources));
    for (const [i, host] of plan[0].hosts.entries()) {
      if (!vms.has(host)) vms.set(host, []);
      vms.get(host)?.push({ leaseId, size: sizes[i] });
    }
  }
  return vms;
}

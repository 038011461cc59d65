import type { Lease } from '../model/lease.ts';
import { isOnHosts } from '../model/progress.ts';
import type { Cluster } from '../table/cluster.ts';
import { needOf, sharesOf } from '../table/need.ts';

/** The hosts that have less CPU or memory than the leases on them take now. */
export function crowdedHosts(cluster: Cluster, leases: readonly Lease[]): number[] {
  const { capacity, names } = cluster;
  const left = capacity.slice();
  const crowded = new Set<number>();
  for (const lease of leases) {
    if (!isOnHosts(lease)) continue;
    for (const { host, amounts } of sharesOf(needOf(cluster, lease), lease.plan[0].hosts)) {
      const base = host * names.length;
      left[base] -= amounts[0];
      left[base + 1] -= amounts[1];
      if (left[base] < 0 || left[base + 1] < 0) crowded.add(host);
    }
  }
  return [...crowded];
}

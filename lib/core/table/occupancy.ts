import type { Time } from '../model/lease.ts';
import type { Cluster } from './cluster.ts';
import type { Hold, Share } from './hold.ts';
import { emptySet, type HostSet, setHost } from './host-set.ts';

/** What is held at one instant. The table keeps one for the present, so that most searches need not add it up. */
export class Occupancy {
  time: Time = 0;

  readonly filled: HostSet;
  /** What shares take, laid out like the cluster's capacity. Absent until there has been a share. */
  used: Float64Array | undefined = undefined;
  /** The hosts with shares, and those of them on which the shares leave no CPU or no memory. */
  readonly shared: HostSet;
  readonly saturated: HostSet;
  private readonly cluster: Cluster;

  constructor(cluster: Cluster) {
    this.cluster = cluster;
    this.filled = emptySet(cluster.words);
    this.shared = emptySet(cluster.words);
    this.saturated = emptySet(cluster.words);
  }

  /** Counts a hold in (1) or out (-1). Filled hosts are toggled, so the order of a series of changes does not matter. */
  count({ filled, shares }: Hold, sign: number): void {
    for (let i = 0; i < filled.length; i += 2) this.filled[filled[i]] ^= filled[i + 1];
    for (let i = 0; i < shares.length; i++) {
      const { host, amounts } = shares[i];
      this.used ??= new Float64Array(this.cluster.capacity.length);
      const base = host * amounts.length;
      addShare(this.used, shares[i], sign);
      setHost(this.shared, host, this.used[base] > 0);
      setHost(this.saturated, host, this.cluster.isFilledBy(host, this.used, base));
    }
  }
}

/** Adds a share `times` times to amounts that are laid out like a cluster's capacity. */
export function addShare(used: Float64Array, { host, amounts }: Share, times: number): void {
  for (let r = 0; r < amounts.length; r++) used[host * amounts.length + r] += times * amounts[r];
}

import type { Time } from '../model/lease.ts';
import type { Cluster, Shape } from './cluster.ts';
import type { Hold } from './hold.ts';
import { emptySet, type HostSet, setHost } from './host-set.ts';
import type { Load } from './load.ts';
import { odometer } from './odometer.ts';

/** What is held at one instant. The table keeps one for the present, so that most searches need not add it up. */
export class Occupancy {
  time: Time = 0;
  holds = 0;
  readonly filled: HostSet;
  /** What shares take. Absent until there has been a share. */
  used: Load | undefined = undefined;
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

  /** How many VMs of a shape fit. */
  vmsOf(shape: Shape): number {
    const { cluster, filled, saturated, shared, used } = this;
    let vms = 0;
    used?.share();
    for (let word = 0; word < filled.length; word++) {
      const open = shape.hosts[word] & ~(filled[word] | saturated[word]);
      if (open === 0) continue;
      const hosts = open & shared[word];
      if (open !== hosts) vms += cluster.vmsOnAll(word, open ^ hosts, shape);
      if (!used || hosts === 0) continue;
      const page = used.page(word);
      shape.counts[word] ??= { page, hosts: 0, vms: 0 };
      const known = shape.counts[word] as NonNullable<Shape['counts'][number]>;
      if (known.page !== page || known.hosts !== hosts) {
        known.page = page;
        known.hosts = hosts;
        known.vms = cluster.vmsOnAll(word, hosts, shape, page);
      }
      vms += known.vms;
    }
    return vms;
  }

  /** Counts a hold in (1) or out (-1). Filled hosts are toggled, so the order of a series of changes does not matter. */
  count({ filled, shares }: Hold, sign: number): void {
    odometer.steps += 1 + shares.length;
    this.holds += sign;
    for (let i = 0; i < filled.length; i += 2) this.filled[filled[i]] ^= filled[i + 1];
    for (let i = 0; i < shares.length; i++) {
      const { host, amounts } = shares[i];
      this.used ??= this.cluster.noLoad.copy();
      const page = this.used.add(shares[i], sign);
      const base = (host & 31) * amounts.length;
      setHost(this.shared, host, page[base] > 0);
      setHost(this.saturated, host, this.cluster.isFilledBy(host, page, base));
    }
  }
}

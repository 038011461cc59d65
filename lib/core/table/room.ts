import type { Cluster, Shape } from './cluster.ts';
import type { Share } from './hold.ts';
import { countBits, deleteHost, emptySet, type HostSet, hasHost, type SparseHostSet, setHost } from './host-set.ts';
import { addShare, type Occupancy } from './occupancy.ts';

/** What is free at an instant or throughout a period, with a running count of the VMs of one shape that fit in it. */
export class Room {
  readonly cluster: Cluster;
  readonly shape: Shape;
  /** The shape's hosts that have some CPU and some memory left. */
  readonly open: HostSet;
  vms: number;
  /** What shares take of the shape's hosts, laid out like the cluster's capacity. Absent until the room meets a share. */
  used: Float64Array | undefined;
  /** The hosts on which shares have taken something. */
  shared: HostSet | undefined;

  /** An empty room, or a copy of another. */
  constructor(cluster: Cluster, shape: Shape, like?: Room) {
    this.cluster = cluster;
    this.shape = shape;
    this.open = (like ? like.open : shape.hosts).slice();
    this.vms = like ? like.vms : shape.total;
    this.used = like?.used?.slice();
    this.shared = like?.shared?.slice();
  }

  copy(): Room {
    return new Room(this.cluster, this.shape, this);
  }

  /** Takes all that is held at an instant out of an empty room. */
  occupy({ filled, saturated, shared, used }: Occupancy): void {
    this.used = used?.slice();
    this.shared = used && shared.slice();
    this.vms = 0;
    for (let word = 0; word < filled.length; word++) {
      this.open[word] &= ~(filled[word] | saturated[word]);
      this.vms += this.vmsAmong(word, -1);
    }
  }

  /** How many VMs of a shape, which need not be the room's, fit on a host. */
  vmsOn(host: number, shape: Shape): number {
    return hasHost(this.open, host) && hasHost(shape.hosts, host) ? this.cluster.vmsOn(host, shape, this.used) : 0;
  }

  /** How many VMs of the room's shape fit on the open hosts among those of one word. */
  vmsAmong(word: number, hosts: number): number {
    const { cluster, shape } = this;
    const bits = this.open[word] & hosts;
    if (bits === 0) return 0;
    const shared = this.shared ? this.shared[word] & bits : 0;
    if (shared === 0 && shape.even) return shape.most * countBits(bits);
    return cluster.vmsOnAll(word, bits & ~shared, shape) + cluster.vmsOnAll(word, shared, shape, this.used);
  }

  close(hosts: SparseHostSet): void {
    for (let i = 0; i < hosts.length; i += 2) {
      this.vms -= this.vmsAmong(hosts[i], hosts[i + 1]);
      this.open[hosts[i]] &= ~hosts[i + 1];
    }
  }

  reopen(hosts: SparseHostSet): void {
    for (let i = 0; i < hosts.length; i += 2) {
      const bits = hosts[i + 1] & this.shape.hosts[hosts[i]];
      this.open[hosts[i]] |= bits;
      this.vms += this.vmsAmong(hosts[i], bits);
    }
  }

  /** Takes a share `times` times; a negative number gives it back. No hold may fill the host meanwhile. */
  take(share: Share, times: number): void {
    const { host } = share;
    if (!hasHost(this.shape.hosts, host)) return;
    const used = this.beginChange(host);
    addShare(used, share, times);
    this.endChange(host, used);
  }

  /** Raises an open host's usage to that in `usage`, wherever that is higher. */
  raise(host: number, usage: Float64Array): void {
    if (!hasHost(this.open, host)) return;
    const used = this.beginChange(host);
    const width = this.shape.amounts.length;
    for (let i = host * width; i < (host + 1) * width; i++) if (usage[i] > used[i]) used[i] = usage[i];
    // A device of any model must be one and the same throughout, so each model's peak counts, whenever it falls.
    for (const { kind, models } of this.cluster.mixedKinds) {
      const peaks = models.reduce((sum, model) => sum + used[host * width + model], 0);
      used[host * width + kind] = Math.max(used[host * width + kind], peaks);
    }
    this.endChange(host, used);
  }

  /** Puts up to `wanted` VMs on a host and returns how many fitted. For packing: `vms` is no longer kept. */
  put(host: number, shape: Shape, wanted: number): number {
    const vms = Math.min(wanted, this.vmsOn(host, shape));
    if (vms === 0) return 0;
    if (shape.fills || shape.lot > 0) deleteHost(this.open, host);
    else this.take({ host, amounts: shape.amounts }, vms);
    return vms;
  }

  private beginChange(host: number): Float64Array {
    this.used ??= new Float64Array(this.cluster.capacity.length);
    this.vms -= this.vmsOn(host, this.shape);
    return this.used;
  }

  private endChange(host: number, used: Float64Array): void {
    const base = host * this.shape.amounts.length;
    this.shared ??= emptySet(this.cluster.words);
    setHost(this.shared, host, used[base] > 0);
    setHost(this.open, host, !this.cluster.isFilledBy(host, used, base));
    this.vms += this.vmsOn(host, this.shape);
  }
}

import type { Cluster, Shape } from './cluster.ts';
import { countBits, deleteHost, emptySet, type HostSet, hasHost, type SparseHostSet, setHost } from './host-set.ts';
import type { Load, Page, Share } from './load.ts';
import type { Occupancy } from './occupancy.ts';
import { odometer } from './odometer.ts';

/** One word of a room after a change, and the VMs that it lost by that. */
export interface WordChange {
  readonly page: Page;
  readonly open: number;
  readonly shared: number;
  readonly lost: number;
}

/** What is free at an instant or throughout a period, with a running count of the VMs of one shape that fit in it. */
export class Room {
  readonly cluster: Cluster;
  readonly shape: Shape;
  /** The shape's hosts that have some CPU and some memory left. */
  readonly open: HostSet;
  vms: number;
  /** What shares take of the shape's hosts. Absent until the room meets a share. */
  used: Load | undefined;
  /** The hosts on which shares have taken something. */
  shared: HostSet | undefined;

  /** An empty room, or a copy of another. */
  constructor(cluster: Cluster, shape: Shape, like?: Room) {
    odometer.steps += 4 + cluster.words;
    this.cluster = cluster;
    this.shape = shape;
    this.open = (like ? like.open : shape.hosts).slice();
    this.vms = like ? like.vms : shape.total;
    this.used = like?.used?.copy();
    this.shared = like?.shared?.slice();
  }

  copy(): Room {
    return new Room(this.cluster, this.shape, this);
  }

  /** Takes all that is held at an instant out of an empty room. */
  occupy(occupancy: Occupancy): void {
    const { filled, saturated, shared, used } = occupancy;
    this.used = used?.copy();
    this.shared = used && shared.slice();
    this.vms = occupancy.vmsOf(this.shape);
    for (let word = 0; word < filled.length; word++) this.open[word] &= ~(filled[word] | saturated[word]);
  }

  /** How many VMs of a shape, which need not be the room's, fit on a host. */
  vmsOn(host: number, shape: Shape): number {
    return hasHost(this.open, host) && hasHost(shape.hosts, host)
      ? this.cluster.vmsOn(host, shape, this.used?.page(host >> 5))
      : 0;
  }

  /** How many VMs of the room's shape fit on the open hosts among those of one word. */
  vmsAmong(word: number, hosts: number): number {
    const { cluster, shape } = this;
    const bits = this.open[word] & hosts;
    if (bits === 0) return 0;
    const shared = this.shared ? this.shared[word] & bits : 0;
    if (shared === 0 && shape.even) return shape.most * countBits(bits);
    return cluster.vmsOnAll(word, bits & ~shared, shape) + cluster.vmsOnAll(word, shared, shape, this.used?.page(word));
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
    this.endChange(host, used.add(share, times));
  }

  /** Raises what is used of an open host to some amounts, wherever those are higher. */
  raise(host: number, amounts: readonly number[], offset: number): void {
    const base = (host & 31) * this.shape.amounts.length;
    if (this.used?.covers(host, amounts, offset)) return;
    const page = this.beginChange(host).raise(host, amounts, offset);
    // A device of any model must be one and the same throughout, so each model's peak counts, whenever it falls.
    const { mixedKinds } = this.cluster;
    for (let i = 0; i < mixedKinds.length; i++) {
      const { kind, models } = mixedKinds[i];
      page[base + kind] = Math.max(page[base + kind], sumOf(page, base, models));
    }
    this.endChange(host, page);
  }

  /** What has become of a word since the room had so many VMs, if no other word has changed. */
  changeOf(word: number, vms: number): WordChange {
    const page = (this.used ?? this.cluster.noLoad).share().page(word);
    return { page, open: this.open[word], shared: this.shared?.[word] ?? 0, lost: vms - this.vms };
  }

  /** Makes the same change to a word that is as that one was. */
  repeat(word: number, { page, open, shared, lost }: WordChange): void {
    this.used ??= this.cluster.noLoad.copy();
    this.shared ??= emptySet(this.cluster.words);
    this.used.replace(word, page);
    this.shared[word] = shared;
    this.open[word] = open;
    this.vms -= lost;
  }

  /** Puts up to `wanted` VMs on a host and returns how many fitted. For packing: `vms` is no longer kept. */
  put(host: number, shape: Shape, wanted: number): number {
    const vms = Math.min(wanted, this.vmsOn(host, shape));
    if (vms === 0) return 0;
    if (shape.fills || shape.lot > 0) deleteHost(this.open, host);
    else this.take({ host, amounts: shape.amounts }, vms);
    return vms;
  }

  private beginChange(host: number): Load {
    odometer.steps += 2;
    this.used ??= this.cluster.noLoad.copy();
    if (hasHost(this.open, host)) this.vms -= this.cluster.vmsOn(host, this.shape, this.used.page(host >> 5));
    return this.used;
  }

  private endChange(host: number, page: Page): void {
    const { cluster, shape } = this;
    const base = (host & 31) * shape.amounts.length;
    const isOpen = !cluster.isFilledBy(host, page, base);
    this.shared ??= emptySet(cluster.words);
    setHost(this.shared, host, page[base] > 0);
    setHost(this.open, host, isOpen);
    if (isOpen) this.vms += cluster.vmsOn(host, shape, page);
  }
}

function sumOf(page: Page, base: number, resources: readonly number[]): number {
  return resources.reduce((sum, resource) => sum + page[base + resource], 0);
}

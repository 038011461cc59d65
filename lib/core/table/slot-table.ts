import type { Time } from '../model/lease.ts';
import type { Cluster } from './cluster.ts';
import type { Hold } from './hold.ts';
import { deleteHost, type HostSet, hasHost, isWithin, setOf, sparse } from './host-set.ts';
import type { Share } from './load.ts';
import { type Need, ownsItsHosts, sharesOf } from './need.ts';
import { Occupancy } from './occupancy.ts';
import { Tenants } from './tenants.ts';
import { Timeline } from './timeline.ts';

const NO_SHARES: readonly Share[] = [];

/** Who holds what, and when. It knows only the present and the future. `Sweep` searches it. */
export class SlotTable {
  cluster: Cluster;
  readonly byStart = new Timeline<Hold>();
  readonly byEnd = new Timeline<Hold>();
  present: Occupancy;
  readonly tenants: Tenants;
  /** How many holds and shares there are, which is what a walk through the table costs. */
  size = 0;
  /** Changes whenever the table does. */
  version = 0;
  private lastAsked: Occupancy | undefined = undefined;
  /** Hosts that have shrunk under running leases. A hold never counts as filling a host that another is on. */
  private crowded: HostSet | undefined = undefined;

  constructor(cluster: Cluster, crowded: readonly number[] = []) {
    this.cluster = cluster;
    this.present = new Occupancy(cluster);
    this.tenants = new Tenants(cluster.names.length);
    this.setCluster(cluster, crowded);
  }

  /** Takes other hosts with the same resources. No hold may be on one whose capacity changes. */
  setCluster(cluster: Cluster, crowded: readonly number[]): void {
    this.cluster = cluster;
    this.crowded = crowded.length > 0 ? setOf(cluster.words, crowded) : undefined;
    this.tenants.grow(cluster.words);
    this.lastAsked = undefined;
    this.present = this.occupancyAt(this.present.time);
    this.lastAsked = undefined;
    this.version++;
  }

  add(hold: Hold): void {
    this.byStart.add(hold.start, hold.end, hold.id, hold);
    this.byEnd.add(hold.end, hold.end, hold.id, hold);
    this.tenants.add(hold);
    this.changed(hold, 1);
  }

  remove(hold: Hold): void {
    this.byStart.remove(hold.start, hold.id);
    this.byEnd.remove(hold.end, hold.id);
    this.tenants.remove(hold);
    this.changed(hold, -1);
  }

  private changed(hold: Hold, sign: number): void {
    const { present } = this;
    if (hold.start <= present.time && present.time < hold.end) present.count(hold, sign);
    this.lastAsked = undefined;
    this.size += sign * (1 + hold.shares.length);
    this.version++;
  }

  /** Moves `present` to another time. That only makes searches from near that time quicker. */
  setPresent(time: Time): void {
    const { present } = this;
    if (time === present.time) return;
    const from = Math.min(time, present.time);
    const to = Math.max(time, present.time);
    const sign = time > present.time ? 1 : -1;
    for (const starts = this.byStart.after(from); starts.at <= to; ) present.count(starts.next(), sign);
    if (this.byEnd.firstAt <= to) {
      for (const ends = this.byEnd.after(from); ends.at <= to; ) present.count(ends.next(), -sign);
    }
    present.time = time;
  }

  /** Adds up what is held at any time. Choosing victims asks about one time again and again, so the answer is kept. */
  occupancyAt(time: Time): Occupancy {
    if (this.lastAsked?.time === time) return this.lastAsked;
    const occupancy = new Occupancy(this.cluster);
    occupancy.time = time;
    const marks = this.byStart.overlapping(time, time + 1);
    for (let i = 0; i < marks.length; i++) occupancy.count(marks[i].item, 1);
    this.lastAsked = occupancy;
    return occupancy;
  }

  /** The hold of a lease whose VM i is on `vmHosts[i]`. */
  leaseHold(id: number, start: Time, end: Time, need: Need, vmHosts: readonly number[], reserved?: Need): Hold {
    const { cluster, crowded } = this;
    const set = setOf(cluster.words, vmHosts);
    const hosts = sparse(set);
    if (ownsItsHosts(need) && !crowded && isWithin(hosts, need.shape.hosts)) {
      return { id, start, end, reserved, hosts, filled: hosts, shares: NO_SHARES };
    }
    const shares: Share[] = [];
    const all = sharesOf(need, vmHosts);
    for (let i = 0; i < all.length; i++) {
      const { host, amounts } = all[i];
      if (cluster.isFilledBy(host, amounts) && !(crowded && hasHost(crowded, host))) continue;
      deleteHost(set, host);
      shares.push(all[i]);
    }
    return { id, start, end, reserved, hosts, filled: sparse(set), shares: shares.length < all.length ? shares : all };
  }

  /** Windows may overlap each other and, for a moment, leases. Shares add up, so a window is a share of everything. */
  windowHold(windowId: number, start: Time, end: Time, hosts: readonly number[]): Hold {
    const set = sparse(setOf(this.cluster.words, hosts));
    return { id: -windowId, start, end, reserved: undefined, hosts: set, filled: [], shares: this.sharesOfAll(hosts) };
  }

  /** All that some hosts have. */
  sharesOfAll(hosts: readonly number[]): Share[] {
    const { capacity, names } = this.cluster;
    return hosts.map((host) => ({ host, amounts: names.map((_, r) => capacity[host * names.length + r]) }));
  }
}

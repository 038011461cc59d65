import type { Host, HostCache, MaintenanceWindow } from '../model/host.ts';
import type { Lease, Slot } from '../model/lease.ts';
import { firstHeld, isInPieces, isOnHosts, isQueued, piecesOf } from '../model/progress.ts';
import type { Settings } from '../model/settings.ts';
import { Cluster } from '../table/cluster.ts';
import type { Hold } from '../table/hold.ts';
import { addHost, deleteHost, emptySet, type HostSet, intersects } from '../table/host-set.ts';
import { type Need, needOf, ownsItsHosts, plannedNeed } from '../table/need.ts';
import { Outlooks } from '../table/outlook.ts';
import { SlotTable } from '../table/slot-table.ts';
import { Agenda, isAtRisk } from './agenda.ts';
import { crowdedHosts } from './crowding.ts';
import { type Entry, Groups, Line } from './entry.ts';
import { Lanes } from './lanes.ts';
import { Queue } from './queue.ts';

/** Everything that is derived from a site's records. No decision may depend on the order in which it was built. */
export class Indexes {
  cluster: Cluster;
  table: SlotTable;
  outlooks: Outlooks;
  readonly agenda: Agenda;
  readonly lanes: Lanes;
  readonly queue: Queue;
  readonly futureSlots = new Line();
  readonly atRisk = new Set<Entry>();
  /** Leases with a plan, by image; kept only if hosts have caches. */
  readonly plannedByImage = new Groups();
  /** The leases that take something of each pool. */
  readonly byPool = new Groups();
  /** All leases, those with a plan, and best-effort leases that wait, by owner; kept only if there are quotas. */
  readonly byOwner = new Groups();
  readonly plannedByOwner = new Groups();
  readonly waitingByOwner = new Groups();
  /** The hosts that have each image in their cache. */
  readonly cachedOn = new Map<string, HostSet>();
  private hosts: readonly Host[];
  private readonly hasCaches: boolean;
  readonly hasQuotas: boolean;
  private nominal: Cluster | undefined = undefined;

  constructor(settings: Settings, rankOf: (entry: Entry) => number) {
    this.hosts = [];
    this.queue = new Queue(rankOf);
    this.cluster = new Cluster([]);
    this.table = new SlotTable(this.cluster);
    this.outlooks = new Outlooks(this.table);
    this.agenda = new Agenda(settings);
    this.lanes = new Lanes(settings.exclusion);
    this.hasCaches = settings.imageTransfer?.cacheMb !== undefined;
    this.hasQuotas =
      settings.quota !== undefined ||
      settings.ownerQuotas !== undefined ||
      Object.values(settings.groups ?? {}).some(({ quota }) => quota);
  }

  /** The site with every host up and empty. */
  get nominalCluster(): Cluster {
    this.nominal ??= this.hosts.every((host) => host.status === 'up' && !host.override && !host.taken)
      ? this.cluster
      : new Cluster(this.hosts, true);
    return this.nominal;
  }

  /**
   * Measures the leases against other hosts. Only the holds on resized hosts are made anew, unless the site gains a
   * resource. Windows and caches must be taken out meanwhile.
   */
  setHosts(hosts: readonly Host[], entries: readonly Entry[], joining: readonly Lease[]): void {
    const cluster = new Cluster(hosts);
    const resized = this.cluster.resizedIn(cluster);
    const crowded = crowdedHosts(cluster, entries.map(({ lease }) => lease).concat(joining));
    const remade = entries.filter(({ hold }) => hold && (resized === 'all' || intersects(resized, hold.hosts)));
    if (resized === 'all') {
      for (const entry of remade) entry.hold = entry.laterHolds = undefined;
      this.table = new SlotTable(cluster, crowded);
    } else {
      for (const entry of remade) this.moveHold(entry, undefined);
      this.table.setCluster(cluster, crowded);
    }
    this.hosts = hosts;
    this.cluster = cluster;
    this.nominal = undefined;
    this.outlooks = new Outlooks(this.table);
    this.cachedOn.clear();
    this.remeasure(entries);
    for (const entry of remade) this.moveHold(entry, entry.lease);
  }

  private remeasure(entries: readonly Entry[]): void {
    const needs = new Map<Need, Need>();
    for (const entry of entries) {
      const { lease, need: old } = entry;
      const need = needs.get(old) ?? needOf(this.cluster, lease);
      const changesLanes = ownsItsHosts(need) !== ownsItsHosts(old);
      needs.set(old, need);
      if (changesLanes) this.lanes.set(entry, lease.plan, false);
      entry.need = need;
      entry.homeNeed = undefined;
      if (changesLanes) this.lanes.set(entry, lease.plan, true);
    }
  }

  /** Takes a lease from one version to the next; absent means not on the site. */
  moveLease(entry: Entry, before: Lease | undefined, after: Lease | undefined): void {
    if (before) this.setLease(entry, before, after, false);
    if (after) {
      entry.lease = after;
      if (after.request !== before?.request || after.history !== before.history) entry.shortestGapSeconds = 0;
      if (after.history !== before?.history) entry.homeNeed = undefined;
      if (before && (after.request.nodes !== before.request.nodes || after.avoids !== before.avoids)) {
        entry.need = needOf(this.cluster, after);
        entry.homeNeed = undefined;
        this.moveHold(entry, undefined);
      }
      this.setLease(entry, after, before, true);
    }
    if (after?.plan !== before?.plan || !entry.hold) this.moveHold(entry, after);
  }

  moveWindow(before: MaintenanceWindow | undefined, after: MaintenanceWindow | undefined): void {
    const { table, agenda } = this;
    if (before) {
      table.remove(table.windowHold(before.id, before.start, before.end, before.hosts));
      agenda.windowEnds.remove(before.end, before.id);
    }
    if (after) {
      table.add(table.windowHold(after.id, after.start, after.end, after.hosts));
      agenda.windowEnds.add(after.end, after.end, after.id, after.id);
    }
  }

  moveCache(before: HostCache | undefined, after: HostCache | undefined): void {
    if (before) for (const { id } of before.images) deleteHost(this.cacheSet(id), before.host);
    if (after) for (const { id } of after.images) addHost(this.cacheSet(id), after.host);
  }

  private cacheSet(image: string): HostSet {
    const set = this.cachedOn.get(image) ?? emptySet(this.cluster.words);
    this.cachedOn.set(image, set);
    return set;
  }

  /** Adds or removes one version of a lease, leaving alone what it has in common with the `other` version. */
  private setLease(entry: Entry, lease: Lease, other: Lease | undefined, present: boolean): void {
    this.agenda.set(entry, lease, present);
    if (lease.plan !== other?.plan) this.lanes.set(entry, lease.plan, present);
    if (isQueued(lease)) {
      if (present) this.queue.add(entry);
      else this.queue.remove(entry);
    } else if (isAtRisk(lease)) this.atRisk[present ? 'add' : 'delete'](entry);
    if (lease.holdsFutureSlot && !other?.holdsFutureSlot) this.futureSlots.set(entry, present);
    const { image, owner = '', type, pools } = lease.request;
    if (this.hasCaches && image && lease.plan.length > 0) this.plannedByImage.set(image.id, entry, present);
    if (pools) for (const pool in pools) this.byPool.set(pool, entry, present);
    if (!this.hasQuotas) return;
    if (!other) this.byOwner.set(owner, entry, present);
    if (lease.plan.length > 0) this.plannedByOwner.set(owner, entry, present);
    if (type === 'best-effort' && lease.state !== 'Pending' && !isOnHosts(lease)) {
      this.waitingByOwner.set(owner, entry, present);
    }
  }

  private moveHold(entry: Entry, lease: Lease | undefined): void {
    if (entry.hold) this.table.remove(entry.hold);
    if (entry.laterHolds) for (const hold of entry.laterHolds) this.table.remove(hold);
    entry.hold = undefined;
    entry.laterHolds = undefined;
    if (!lease) return;
    if (isInPieces(lease.plan)) {
      const [first, ...later] = piecesOf(lease.plan).flatMap((piece) => this.addHold(entry, lease, piece) ?? []);
      entry.hold = first;
      if (later.length > 0) entry.laterHolds = later;
    } else entry.hold = this.addHold(entry, lease, lease.plan);
  }

  private addHold({ id, need }: Entry, lease: Lease, slots: readonly Slot[]): Hold | undefined {
    const first = firstHeld(slots);
    if (!first) return undefined;
    const { end } = slots[slots.length - 1];
    // A run that is cut to nothing holds nothing, and the table has no empty holds.
    if (end === first.start) return undefined;
    const reserved = lease.request.type === 'reservation' ? need : undefined;
    const hold = this.table.leaseHold(
      id,
      first.start,
      end,
      plannedNeed(this.cluster, need, lease),
      first.hosts,
      reserved,
    );
    this.table.add(hold);
    return hold;
  }
}

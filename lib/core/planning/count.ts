import type { Time } from '../model/lease.ts';
import type { Entry } from '../state/entry.ts';
import type { State } from '../state/state.ts';
import type { Shape } from '../table/cluster.ts';
import type { Hold } from '../table/hold.ts';
import { type HostSet, hasHost, hostsIn, isWithin, sparse } from '../table/host-set.ts';
import type { Need } from '../table/need.ts';
import { type Cursor, NEVER } from '../table/timeline.ts';

/** What a rearrangement may do with a lease: nothing, give it other hosts at the same time, or have it give way. */
export type Role = 'stays' | 'moves' | 'yields';

/**
 * Walks forward through the slot table as if some hosts were one big host. No placement and no rearrangement can do better,
 * so this rules out most starts, at the cost of adding a few numbers for each hold. Valid until the table changes.
 */
export class Count {
  holdsPassed = 0;
  private readonly state: State;
  private readonly roleOf: (entry: Entry) => Role;
  private readonly ledgers: readonly Ledger[];
  private readonly starts: Cursor<Hold>;
  private readonly ends: Cursor<Hold>;

  constructor(state: State, need: Need, from: Time, roleOf: (entry: Entry) => Role) {
    const { byStart, byEnd } = state.index.table;
    this.state = state;
    this.roleOf = roleOf;
    this.ledgers = ledgersFor(state, need);
    this.starts = byStart.after(from);
    this.ends = byEnd.after(from);
    for (const { item } of byStart.overlapping(from, from + 1)) this.add(item, 1);
  }

  /** The first start in [`from`, `latest`] at which the need fits for so long. `from` never goes back, nor `seconds` down. */
  firstStart(from: Time, latest: Time, seconds: number): Time | undefined {
    const { starts, ends } = this;
    const [own, all] = this.ledgers;
    for (let start = from; start <= latest && start < NEVER; ) {
      const next = Math.min(starts.at, ends.at);
      if (next > start && (own.isOverdrawn || all?.isOverdrawn)) start = next;
      else if (next > start && starts.at >= start + seconds) return start;
      while (next < NEVER && ends.at === next) this.add(ends.next(), -1);
      while (next < NEVER && starts.at === next) this.add(starts.next(), 1);
    }
    return undefined;
  }

  private add(hold: Hold, sign: number): void {
    const { ledgers } = this;
    this.holdsPassed++;
    // Most holds on the way are reservations to come. They never yield, and are on hosts in service wherever they go.
    if (hold.reserved && ledgers.length === 1 && hold.start > this.state.now) {
      ledgers[0].take(hold.reserved, sign);
      return;
    }
    const entry = this.state.entries.get(hold.id);
    const role = entry ? this.roleOf(entry) : 'stays';
    if (role !== 'yields') for (let i = 0; i < ledgers.length; i++) ledgers[i].count(hold, entry?.need, role, sign);
  }
}

/** The hosts that the need may use, and the whole site if that is more: leases that could leave the one stay on the other. */
function ledgersFor(state: State, need: Need): Ledger[] {
  const { open } = state.index.cluster;
  const own = need.shape.hosts;
  const sets = own.every((bits, word) => bits === open[word]) ? [own] : [own, open];
  return sets.map((hosts) => new Ledger(state, need, hosts));
}

/** What is left of some hosts' resources after a need and the holds that are sure to be on them. It never counts too much. */
class Ledger {
  private readonly state: State;
  private readonly hosts: HostSet;
  private readonly isWholeSite: boolean;
  private readonly left: number[];
  /** Places for VMs of the need's size count too, since hosts may have remainders that are of no use. */
  private readonly unit: Shape | undefined;
  private placesLeft: number;
  private readonly confined = new Map<Shape, boolean>();
  /** How many windows each host is in. */
  private readonly closed = new Map<number, number>();

  constructor(state: State, need: Need, hosts: HostSet) {
    const { capacity, names } = state.index.cluster;
    this.state = state;
    this.hosts = hosts;
    this.left = names.map(() => 0);
    const ids = hostsIn(sparse(hosts));
    this.isWholeSite = ids.length === state.hosts.length;
    for (const host of ids) {
      for (let r = 0; r < names.length; r++) this.left[r] += capacity[host * names.length + r];
    }
    this.unit = hosts === need.shape.hosts && need.shape.lot === 0 ? need.shape : undefined;
    this.placesLeft = this.unit?.total ?? 0;
    this.take(need, 1);
    // A host that has shrunk under its leases must not make a resource short that the need does not ask for.
    for (const r of names.keys()) if (need.groups.every(({ shape }) => shape.amounts[r] === 0)) this.left[r] = NEVER;
  }

  get isOverdrawn(): boolean {
    let isShort = this.placesLeft < 0;
    for (let r = 0; r < this.left.length; r++) isShort ||= this.left[r] < 0;
    return isShort;
  }

  count(hold: Hold, need: Need | undefined, role: Role, sign: number): void {
    if (!need) {
      if (this.state.windows.get(-hold.id)) for (const { host } of hold.shares) this.close(host, sign);
    } else if (
      this.isWholeSite ||
      (role === 'stays' ? isWithin(hold.hosts, this.hosts) : this.cannotLeave(need.shape))
    ) {
      this.take(need, sign);
    }
  }

  take(need: Need, sign: number): void {
    if (need.countable && need.shape.lot < 2) this.takeVms(need.shape, sign * need.count);
    else for (const { shape, count } of need.groups) this.takeVms(shape, sign * count);
  }

  private takeVms({ amounts }: Shape, count: number): void {
    const { left, unit } = this;
    for (let r = 0; r < left.length; r++) left[r] -= count * amounts[r];
    if (unit) this.placesLeft -= count * (amounts === unit.amounts ? 1 : placesTaken(amounts, unit.amounts));
  }

  private close(host: number, sign: number): void {
    const windows = (this.closed.get(host) ?? 0) + sign;
    this.closed.set(host, windows);
    if (windows !== Math.max(sign, 0) || !hasHost(this.hosts, host)) return;
    const { cluster } = this.state.index;
    for (const r of this.left.keys()) this.left[r] -= sign * cluster.capacity[host * this.left.length + r];
    if (this.unit) this.placesLeft -= sign * cluster.vmsOn(host, this.unit);
  }

  private cannotLeave(shape: Shape): boolean {
    const isConfined = this.confined.get(shape) ?? isWithin(sparse(shape.hosts), this.hosts);
    this.confined.set(shape, isConfined);
    return isConfined;
  }
}

/** How many VMs of one size would fit inside one of another. */
function placesTaken(amounts: readonly number[], unit: readonly number[]): number {
  let places = NEVER;
  for (let r = 0; r < unit.length; r++) if (unit[r] > 0) places = Math.min(places, Math.floor(amounts[r] / unit[r]));
  return places;
}

import type { Time } from '../model/lease.ts';
import type { Entry } from '../state/entry.ts';
import type { State } from '../state/state.ts';
import type { Shape } from '../table/cluster.ts';
import type { Hold } from '../table/hold.ts';
import { type HostSet, hasHost, hostsIn, isWithin, sparse } from '../table/host-set.ts';
import type { Need } from '../table/need.ts';
import { NEVER } from '../table/timeline.ts';
import type { Role } from './board.ts';

/**
 * The first start in [`from`, `latest`] at which a need would fit for so long if some hosts were one big host. No
 * rearrangement can do better, so this rules out most hopeless searches, at the cost of adding a few numbers for each hold.
 */
export function firstByCount(
  state: State,
  need: Need,
  { from, latest, seconds }: { from: Time; latest: Time; seconds: number },
  roleOf: (entry: Entry) => Role,
): Time | undefined {
  const { byStart, byEnd } = state.index.table;
  const ledgers = ledgersFor(state, need);
  const count = (hold: Hold, sign: number) => {
    const entry = state.entries.get(hold.id);
    const role = entry ? roleOf(entry) : 'stays';
    if (role !== 'yields') for (const ledger of ledgers) ledger.count(hold, entry, role, sign);
  };
  for (const { item } of byStart.overlapping(from, from + 1)) count(item, 1);
  const [starts, ends] = [byStart.after(from), byEnd.after(from)];
  for (let start = from; start <= latest && start < NEVER; ) {
    const next = Math.min(starts.at, ends.at);
    if (ledgers.some((ledger) => ledger.isOverdrawn)) start = next;
    else if (starts.at >= start + seconds) return start;
    while (next < NEVER && ends.at === next) count(ends.next(), -1);
    while (next < NEVER && starts.at === next) count(starts.next(), 1);
  }
  return undefined;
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
    for (const host of hostsIn(sparse(hosts))) {
      for (let r = 0; r < names.length; r++) this.left[r] += capacity[host * names.length + r];
    }
    this.unit = hosts === need.shape.hosts && need.shape.lot === 0 ? need.shape : undefined;
    this.placesLeft = this.unit?.total ?? 0;
    this.take(need, 1);
    // A host that has shrunk under its leases must not make a resource short that the need does not ask for.
    for (const r of names.keys()) if (need.groups.every(({ shape }) => shape.amounts[r] === 0)) this.left[r] = NEVER;
  }

  get isOverdrawn(): boolean {
    return this.placesLeft < 0 || this.left.some((amount) => amount < 0);
  }

  count(hold: Hold, entry: Entry | undefined, role: Role, sign: number): void {
    if (!entry) {
      if (this.state.windows.get(-hold.id)) for (const { host } of hold.shares) this.close(host, sign);
    } else if (role === 'stays' ? isWithin(hold.hosts, this.hosts) : this.cannotLeave(entry.need.shape)) {
      this.take(entry.need, sign);
    }
  }

  private take({ groups }: Need, sign: number): void {
    const { left, unit } = this;
    for (const { shape, count } of groups) {
      let places = NEVER;
      for (let r = 0; r < left.length; r++) {
        left[r] -= sign * count * shape.amounts[r];
        if (unit && unit.amounts[r] > 0) places = Math.min(places, Math.floor(shape.amounts[r] / unit.amounts[r]));
      }
      if (unit) this.placesLeft -= sign * count * places;
    }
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

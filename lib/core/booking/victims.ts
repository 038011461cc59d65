import type { Time } from '../model/lease.ts';
import { isOnHosts } from '../model/progress.ts';
import { maySuspend } from '../planning/overheads.ts';
import { chooseHosts } from '../planning/placement.ts';
import type { Entry } from '../state/entry.ts';
import type { State } from '../state/state.ts';
import { addHost, emptySet, type HostSet, hostsIn, intersects, setOf, sparse } from '../table/host-set.ts';
import { type Need, pinnedTo } from '../table/need.ts';
import { fits } from '../table/packing.ts';
import type { Room } from '../table/room.ts';
import { roomDuring } from '../table/sweep.ts';
import { cheapestCover, type Lot } from './cover.ts';

/** A demand for hosts during a fixed period. */
export interface Claim {
  readonly entry: Entry;
  readonly need: Need;
  readonly start: Time;
  readonly end: Time;
  /** Which other leases may be made to give way. */
  readonly yields: (other: Entry) => boolean;
  readonly preferred: readonly HostSet[];
  readonly home?: readonly number[];
  /** Whether promised leases may be given other hosts, if nothing else helps. */
  readonly rearranges: boolean;
  /** Whether quotas do not apply to it. */
  readonly isExempt?: boolean;
}

/** Hosts for a claim, and the leases that must leave them, in id order. */
export interface Clearing {
  readonly hosts: readonly number[];
  readonly victims: readonly Entry[];
}

/** On a large site victims are chosen among this many running leases, beyond one for each VM, if they suffice. */
const SHORTLIST = 500;

/** Trying to spare a victim on a shared host costs a search of the site, so victims times hosts is bounded. */
const MAX_SPARING_WORK = 20_000;

/** What a claim would find free if some leases were gone. */
export function roomWithout(state: State, claim: Claim, gone: readonly Entry[], need = claim.need): Room {
  const { entry, start, end } = claim;
  const ids = new Set(entry.hold && [entry.id]);
  for (let i = 0; i < gone.length; i++) ids.add(gone[i].id);
  return roomDuring(state.index.table, need.shape, start, end, ids.size > 0 ? (id) => ids.has(id) : undefined);
}

/** The leases that could give way to a claim, the last to start first, with at most `limit` running ones. */
export function candidatesOf(
  state: State,
  { entry, need, start, end, yields }: Claim,
  limit = Number.POSITIVE_INFINITY,
): Entry[] {
  const candidates: Entry[] = [];
  const marks = state.index.table.byStart.overlapping(start, end);
  for (let i = marks.length - 1, running = 0; i >= 0 && running < limit; i--) {
    const other = state.entries.get(marks[i].id);
    if (!other || other === entry || !intersects(need.shape.hosts, marks[i].item.hosts) || !yields(other)) continue;
    // A lease in pieces may be met more than once.
    if (other.laterHolds && candidates.includes(other)) continue;
    candidates.push(other);
    if (isOnHosts(other.lease)) running++;
  }
  return candidates;
}

/** Takes free hosts first, then hosts that are only planned for, and last the fewest running VMs that it can find. */
export function findClearing(state: State, claim: Claim): Clearing | undefined {
  const free = roomWithout(state, claim, []);
  if (fits(free, claim.need)) return { hosts: hostsFor(state, claim, free, []), victims: [] };
  const limit = SHORTLIST + claim.need.count;
  const shortlist = candidatesOf(state, claim, limit);
  const clearing = clearAmong(state, claim, free, shortlist);
  return clearing || shortlist.length < limit ? clearing : clearAmong(state, claim, free, candidatesOf(state, claim));
}

function clearAmong(state: State, claim: Claim, free: Room, candidates: readonly Entry[]): Clearing | undefined {
  const { need } = claim;
  if (candidates.length === 0) return undefined;
  const planned = candidates.filter(({ lease }) => !isOnHosts(lease));
  const unplanned = planned.length > 0 ? roomWithout(state, claim, planned) : free;
  const tiers = [hostsWithRoom(free), hostsWithRoom(unplanned)];
  if (fits(unplanned, need)) return clear(state, claim, unplanned, planned, tiers);
  const empty = roomWithout(state, claim, candidates);
  if (!fits(empty, need)) return undefined;
  // Among equals, a lease that can be suspended goes before one that would lose its work.
  const thatSuspend = (may: boolean) =>
    candidates.filter(({ lease }) => isOnHosts(lease) && maySuspend(state.settings, lease.request) === may);
  const running = thatSuspend(true).concat(thatSuspend(false));
  for (const lotsOf of [leaseLots, hostLots]) {
    const cover = cheapestCover(lotsOf(running, unplanned, empty), need.count - unplanned.vms);
    if (!cover) continue;
    const gone = [...new Set([...planned, ...cover.flatMap((lot) => lot.leases)])];
    const room = roomWithout(state, claim, gone);
    if (fits(room, need)) return clear(state, claim, room, gone, tiers);
  }
  return clear(state, claim, empty, candidates, tiers);
}

function hostsFor(state: State, claim: Claim, room: Room, tiers: readonly HostSet[]): number[] {
  const { entry, need, end, preferred, home } = claim;
  const best = tiers.flatMap((tier) => [...preferred.map((set) => set.map((bits, word) => bits & tier[word])), tier]);
  return chooseHosts(state, entry, need, room, { end, preferred: [...best, ...preferred], home });
}

/** Places the claim in a room that `gone` have left, and lets back all that are not really in its way. */
function clear(state: State, claim: Claim, room: Room, gone: readonly Entry[], tiers: readonly HostSet[]): Clearing {
  const { cluster } = state.index;
  const isShared = gone.some(({ hold }) => hold?.shares.length);
  const hosts = hostsFor(state, claim, room, tiers);
  const taken = setOf(cluster.words, hosts);
  let victims = gone.filter(({ hold }) => hold && intersects(taken, hold.hosts));
  if (isShared && victims.length > 1 && victims.length * state.hosts.length <= MAX_SPARING_WORK) {
    const placed = pinnedTo(cluster, claim.entry.need, hosts);
    for (const spared of victims.toSorted((a, b) => vmsDisturbed(b) - vmsDisturbed(a) || a.id - b.id)) {
      const rest = victims.filter((victim) => victim !== spared);
      if (fits(roomWithout(state, claim, rest, placed), placed)) victims = rest;
    }
  }
  return { hosts, victims: victims.sort((a, b) => a.id - b.id) };
}

function vmsDisturbed({ lease, need }: Entry): number {
  return isOnHosts(lease) ? need.count : 0;
}

function hostsWithRoom(room: Room): HostSet {
  if (!room.shared) return room.open.slice();
  const set = emptySet(room.open.length);
  for (const host of hostsIn(sparse(room.open))) if (room.vmsOn(host, room.shape) > 0) addHost(set, host);
  return set;
}

/** What each running lease would free by leaving alone. */
function leaseLots(running: readonly Entry[], before: Room, empty: Room): Lot[] {
  const { cluster, shape } = before;
  const used = (before.used ?? cluster.noLoad).copy();
  const lots: Lot[] = [];
  for (const entry of running) {
    if (!entry.hold) continue;
    const { filled, shares } = entry.hold;
    let gain = 0;
    for (let i = 0; i < filled.length; i += 2) gain += empty.vmsAmong(filled[i], filled[i + 1]);
    for (let i = 0; i < shares.length; i++) {
      const share = shares[i];
      const page = used.add(share, -1);
      const vms = Math.min(cluster.vmsOn(share.host, shape, page), empty.vmsOn(share.host, shape));
      gain += Math.max(0, vms - before.vmsOn(share.host, shape));
      used.add(share, 1);
    }
    if (gain > 0) lots.push({ leases: [entry], cost: entry.need.count, gain });
  }
  return lots;
}

/** What each group of running leases that shares hosts would free by leaving together. */
function hostLots(running: readonly Entry[], before: Room, empty: Room): Lot[] {
  const tenants = new Map<number, Entry[]>();
  for (const entry of running) {
    for (const host of hostsIn(entry.hold?.hosts ?? [])) tenants.set(host, [...(tenants.get(host) ?? []), entry]);
  }
  const lots = new Map<string, Lot>();
  for (const [host, leases] of tenants) {
    const key = leases.map(({ id }) => id).join();
    const gain = (lots.get(key)?.gain ?? 0) + empty.vmsOn(host, empty.shape) - before.vmsOn(host, empty.shape);
    lots.set(key, { leases, cost: leases.reduce((vms, { need }) => vms + need.count, 0), gain });
  }
  return [...lots.values()];
}

import type { Shape } from './cluster.ts';
import {
  deleteHost,
  type HostSet,
  highestHost,
  lowestHost,
  type SparseHostSet,
  withoutLowest,
  zeros,
} from './host-set.ts';
import { type Group, groupsToPlace, type Need } from './need.ts';
import type { Room } from './room.ts';

/** Gives hosts to the VMs of one group that have none, taking them out of a room. */
export class Packer {
  /** How many VMs still have no host. */
  missing = 0;
  readonly room: Room;
  private readonly shape: Shape;
  private readonly hosts: number[];
  private readonly isLast: boolean;
  private vm: number;

  /** `hosts` has an entry for each VM of the lease, 0 while it has no host. Nothing is packed after the last group. */
  constructor(room: Room, { shape, first, count }: Group, hosts: number[], isLast = false) {
    for (let vm = first; vm < first + count; vm++) if (hosts[vm] === 0) this.missing++;
    this.room = room;
    this.shape = shape;
    this.hosts = hosts;
    this.isLast = isLast;
    this.vm = first;
  }

  /** Fills the hosts of a set that are also `within` another, lowest ids first. */
  fill(set: HostSet, within: HostSet = set): void {
    for (let word = 0; word < set.length && this.missing > 0; word++) this.fillWord(word, set[word] & within[word]);
  }

  /** Fills as few of the highest hosts of a set as will do, still giving the lowest of them to the first VM. */
  fillFromLast(set: HostSet): void {
    const { room, shape } = this;
    const chosen: number[] = [];
    for (let word = set.length - 1, vms = 0; word >= 0 && vms < this.missing; word--) {
      for (let bits = set[word] & room.open[word]; bits !== 0 && vms < this.missing; ) {
        const host = highestHost(word, bits);
        bits &= ~(1 << host);
        vms += room.vmsOn(host, shape);
        chosen.push(host);
      }
    }
    for (let i = chosen.length - 1; i >= 0; i--) this.fillHost(chosen[i]);
  }

  fillSparse(set: SparseHostSet, within: HostSet): void {
    for (let i = 0; i < set.length && this.missing > 0; i += 2) this.fillWord(set[i], set[i + 1] & within[set[i]]);
  }

  fillHost(host: number): void {
    const { room, shape, missing, isLast } = this;
    let vms = isLast ? Math.min(missing, room.vmsOn(host, shape)) : room.put(host, shape, missing);
    if (isLast) deleteHost(room.open, host);
    for (; vms > 0; vms--) this.assign(host);
  }

  private fillWord(word: number, hosts: number): void {
    const { room, shape } = this;
    let bits = hosts & room.open[word] & shape.hosts[word];
    if (shape.fills && !room.shared) {
      const offered = bits;
      for (; bits !== 0 && this.missing > 0; bits = withoutLowest(bits)) this.assign(lowestHost(word, bits));
      room.open[word] &= ~(offered ^ bits);
    }
    for (; bits !== 0 && this.missing > 0; bits = withoutLowest(bits)) this.fillHost(lowestHost(word, bits));
  }

  private assign(host: number): void {
    while (this.hosts[this.vm] !== 0) this.vm++;
    this.hosts[this.vm] = host;
    this.missing--;
  }
}

/** Fills a packer, best hosts first. */
export type HostOrder = (packer: Packer) => void;

const smallestFirst: HostOrder = (packer) => {
  for (const hosts of packer.room.cluster.sizeClasses) packer.fill(hosts);
};

const MAX_GROUP_ORDERS = 6;

/**
 * A host for each VM, using up the room; or nothing. VMs stay at `home` where they can.
 * Packing VMs of several sizes is NP-hard: the groups with the fewest places go first, starting from the `first` of them.
 */
export function pack(
  room: Room,
  need: Need,
  order: HostOrder,
  home?: readonly number[],
  first = 0,
): number[] | undefined {
  const hosts = zeros(need.count);
  const sets = groupsToPlace(need);
  if (home) {
    for (const { shape, first, count } of sets) {
      for (let vm = first, lot = shape.lot || 1; vm < first + count; vm += lot) {
        if (room.put(home[vm], shape, lot) === lot) hosts.fill(home[vm], vm, vm + lot);
      }
    }
  }
  if (need.pinned) return hosts.includes(0) ? undefined : hosts;
  const groups = sets.length > 1 ? sets.toSorted((a, b) => a.shape.total - b.shape.total) : sets;
  for (let i = 0; i < groups.length; i++) {
    const packer = new Packer(room, groups[(first + i) % groups.length], hosts, i === groups.length - 1);
    if (packer.missing > 0) order(packer);
    if (packer.missing > 0) return undefined;
  }
  return hosts;
}

/** Any way to meet a need in a room, which is left as it is. */
export function packSomehow(room: Room, need: Need): number[] | undefined {
  const orders = need.pinned ? 1 : Math.min(need.groups.length, MAX_GROUP_ORDERS);
  for (let first = 0; first < orders; first++) {
    const hosts = pack(room.copy(), need, smallestFirst, need.pinned, first);
    if (hosts) return hosts;
  }
  return undefined;
}

/** Whether a need can be met in a room that counts its shape. */
export function fits(room: Room, need: Need): boolean {
  return room.vms >= need.count && (need.countable || packSomehow(room, need) !== undefined);
}

/** Hosts for as many of a need's VMs as fit in a room, which is used up; 0 for the others. Those in `placed` stay. */
export function packSome(room: Room, need: Need, placed?: readonly number[]): number[] {
  const hosts = placed?.slice() ?? Array<number>(need.count).fill(0);
  for (const { shape, first, count } of placed ? groupsToPlace(need) : []) {
    for (let vm = first, lot = shape.lot || 1; vm < first + count; vm += lot)
      if (hosts[vm] > 0) room.put(hosts[vm], shape, lot);
  }
  for (const group of groupsToPlace(need)) smallestFirst(new Packer(room, group, hosts));
  return hosts;
}

import type { Time } from '../model/lease.ts';
import type { Shape } from './cluster.ts';
import type { Hold, Ignore } from './hold.ts';
import { type HostSet, hasHost, lowestHost, withoutLowest } from './host-set.ts';
import type { Load, Page } from './load.ts';
import { odometer } from './odometer.ts';
import type { Room, WordChange } from './room.ts';
import type { SlotTable } from './slot-table.ts';
import type { Cursor } from './timeline.ts';

/** One instant in the slot table: what is free then, and the holds that start and end later. */
export interface Instant {
  readonly table: SlotTable;
  readonly time: Time;
  readonly room: Room;
  readonly starts: Cursor<Hold>;
  readonly ends: Cursor<Hold>;
  readonly ignore: Ignore | undefined;
}

/** What a hold did to one word of a room that had this page and these hosts open, while the word's shares were as then. */
interface Memory {
  readonly version: number;
  readonly page: Page | undefined;
  readonly open: number;
  readonly change: WordChange;
}

/**
 * Every pass looks from the present past the same future slots, and only a word or two has changed since the last.
 * A narrow hold is added up as quickly as it is looked up.
 */
const memories = new WeakMap<Shape, WeakMap<Hold, Memory[]>>();
const MAX_REMEMBERED_HOLDS = 64;
const MIN_REMEMBERED_SHARES = 8;

/** What stays free from an instant until `end`. It grows one hold at a time, and its room only shrinks. */
export class Period {
  readonly room: Room;
  private readonly from: Instant;
  private readonly starts: Cursor<Hold>;
  /** Shares come and go, so the room keeps the peak of what they take. That is added up host by host, or by a walk. */
  private walk: Walk | undefined = undefined;
  private sums: number[] | undefined = undefined;
  private sharesAddedUp = 0;
  private mayRemember: number;

  constructor(from: Instant) {
    this.room = from.room.copy();
    this.from = from;
    this.starts = from.starts.copy();
    this.mayRemember = !from.ignore && from.time === from.table.present.time ? MAX_REMEMBERED_HOLDS : 0;
  }

  get end(): Time {
    return this.starts.at;
  }

  /** Takes in the next hold to start, and returns it. */
  grow(): Hold {
    const { room } = this;
    const hold = this.starts.next();
    if (this.from.ignore?.(hold.id)) return hold;
    room.close(hold.filled);
    if (hold.shares.length === 0) return hold;
    const { hosts } = hold;
    let known: Memory[] | undefined;
    for (let i = 0; i < hosts.length; i += 2) {
      const bits = hosts[i + 1] & room.open[hosts[i]];
      if (bits === 0) continue;
      if (!known && hold.shares.length >= MIN_REMEMBERED_SHARES && this.mayRemember-- > 0)
        known = memoriesOf(room.shape, hold);
      if (known) known[i >> 1] = this.recall(known[i >> 1], hosts[i], bits, hold.start);
      else this.raise(hosts[i], bits, hold.start);
    }
    return hold;
  }

  private recall(memory: Memory | undefined, word: number, hosts: number, time: Time): Memory {
    const { room } = this;
    const version = this.from.table.tenants.versions[word];
    const page = room.used?.page(word);
    const open = room.open[word];
    odometer.steps++;
    if (memory && memory.version === version && memory.page === page && memory.open === open) {
      room.repeat(word, memory.change);
      return memory;
    }
    const { vms } = room;
    this.raise(word, hosts, time);
    return { version, page, open, change: room.changeOf(word, vms) };
  }

  /** Adding up a few hosts is quicker than a walk past thousands of ends, until it has cost as much as any walk can. */
  private raise(word: number, hosts: number, time: Time): void {
    const { room, from } = this;
    const { table, ignore } = from;
    const width = room.shape.amounts.length;
    if (this.sharesAddedUp > 4 * table.size || table.tenants.areMany) this.walk ??= new Walk(from);
    const page = this.walk?.advanceTo(time, room.open).page(word);
    for (let bits = hosts; bits !== 0; bits = withoutLowest(bits)) {
      const host = lowestHost(word, bits);
      if (page) room.raise(host, page, (host & 31) * width);
      else {
        this.sums ??= room.shape.amounts.slice();
        this.sharesAddedUp += table.tenants.addUp(host, time, ignore, this.sums);
        room.raise(host, this.sums, 0);
      }
    }
  }
}

function memoriesOf(shape: Shape, hold: Hold): Memory[] {
  let byHold = memories.get(shape);
  if (!byHold) {
    byHold = new WeakMap();
    memories.set(shape, byHold);
  }
  let known = byHold.get(hold);
  if (!known) {
    known = [];
    byHold.set(hold, known);
  }
  return known;
}

/** Follows what shares take, from an instant on. */
class Walk {
  private readonly load: Load;
  private readonly starts: Cursor<Hold>;
  private readonly ends: Cursor<Hold>;
  private readonly ignore: Ignore | undefined;

  constructor({ room, starts, ends, ignore }: Instant) {
    this.load = (room.used ?? room.cluster.noLoad).copy();
    this.starts = starts.copy();
    this.ends = ends.copy();
    this.ignore = ignore;
  }

  /** The load is right only on hosts that have been asked about each time. */
  advanceTo(time: Time, hosts: HostSet): Load {
    while (this.ends.at <= time) this.count(this.ends.next(), -1, hosts);
    while (this.starts.at <= time) this.count(this.starts.next(), 1, hosts);
    return this.load;
  }

  private count({ id, shares }: Hold, sign: number, hosts: HostSet): void {
    if (shares.length === 0 || this.ignore?.(id)) return;
    odometer.steps += shares.length;
    for (let i = 0; i < shares.length; i++) if (hasHost(hosts, shares[i].host)) this.load.add(shares[i], sign);
  }
}

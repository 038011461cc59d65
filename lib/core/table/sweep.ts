import type { Time } from '../model/lease.ts';
import type { Shape } from './cluster.ts';
import type { Hold } from './hold.ts';
import { type HostSet, hasHost, intersects } from './host-set.ts';
import type { Load } from './load.ts';
import type { Need } from './need.ts';
import { fits } from './packing.ts';
import { Room } from './room.ts';
import type { SlotTable } from './slot-table.ts';
import { type Cursor, NEVER } from './timeline.ts';

/** Picks, by id, the holds that a search treats as absent. */
export type Ignore = (id: number) => boolean;

/** Walks forward through the slot table, knowing what is free at each instant. Valid until the table changes. */
export class Sweep {
  time: Time;
  readonly table: SlotTable;
  readonly room: Room;
  readonly starts: Cursor<Hold>;
  readonly ends: Cursor<Hold>;
  readonly ignore: Ignore | undefined;

  constructor(table: SlotTable, shape: Shape, time: Time, ignore?: Ignore) {
    // Walking on from the present is the quick way to a time near it.
    let origin = table.present;
    let starts = table.byStart.after(origin.time);
    let ends = table.byEnd.after(origin.time);
    if (time !== origin.time && !(time > origin.time && starts.isNear(time) && ends.isNear(time))) {
      origin = table.occupancyAt(time);
      starts = table.byStart.after(time);
      ends = table.byEnd.after(time);
    }
    this.time = origin.time;
    this.table = table;
    this.room = new Room(table.cluster, shape);
    this.starts = starts;
    this.ends = ends;
    this.ignore = ignore;
    this.room.occupy(origin);
    if (ignore) {
      const current = table.byStart.overlapping(origin.time, origin.time + 1);
      for (let i = 0; i < current.length; i++) if (ignore(current[i].id)) this.giveBack(current[i].item);
    }
    if (time > origin.time) this.advanceTo(time);
  }

  advanceTo(time: Time): void {
    const { starts, ends } = this;
    while (starts.at <= time || ends.at <= time) {
      if (ends.at <= starts.at) this.leave(ends.next());
      else this.enter(starts.next());
    }
    this.time = time;
  }

  /** Whether walking on to a later time is quicker than starting anew there. */
  isNear(time: Time): boolean {
    return this.starts.isNear(time) && this.ends.isNear(time);
  }

  /** Room only grows when a hold ends, so those are the only later times at which something new can fit. */
  advanceToNextEnd(latest: Time): boolean {
    if (this.ends.at > latest || this.ends.at === NEVER) return false;
    this.advanceTo(this.ends.at);
    return true;
  }

  /** Until when, up to `limit`, the same hosts could meet a need from this instant on. */
  reach(need: Need, limit: Time): Time {
    if (!fits(this.room, need)) return this.time;
    if (this.starts.at >= limit) return limit;
    const period = new Period(this);
    while (period.end < limit) {
      const { end } = period;
      period.grow();
      if (!fits(period.room, need)) return end;
    }
    return limit;
  }

  /** What stays free from this instant until `end`. */
  roomUntil(end: Time): Room {
    const period = new Period(this);
    while (period.end < end) period.grow();
    return period.room;
  }

  private enter(hold: Hold): void {
    if (this.ignore?.(hold.id)) return;
    this.room.close(hold.filled);
    for (let i = 0; i < hold.shares.length; i++) this.room.take(hold.shares[i], 1);
  }

  private leave(hold: Hold): void {
    if (!this.ignore?.(hold.id)) this.giveBack(hold);
  }

  private giveBack(hold: Hold): void {
    this.room.reopen(hold.filled);
    for (let i = 0; i < hold.shares.length; i++) this.room.take(hold.shares[i], -1);
  }
}

/** What stays free from a sweep's instant until `end`. It grows one hold at a time, and its room only shrinks. */
export class Period {
  readonly room: Room;
  private readonly sweep: Sweep;
  private readonly starts: Cursor<Hold>;
  /** Shares come and go, so the room keeps the peak of what they take. That is added up host by host, or by a walk. */
  private walk: Walk | undefined = undefined;
  private sums: number[] | undefined = undefined;
  private sharesAddedUp = 0;

  constructor(sweep: Sweep) {
    this.room = sweep.room.copy();
    this.sweep = sweep;
    this.starts = sweep.starts.copy();
  }

  get end(): Time {
    return this.starts.at;
  }

  /** Takes in the next hold to start, and returns it. */
  grow(): Hold {
    const { room } = this;
    const hold = this.starts.next();
    if (this.sweep.ignore?.(hold.id)) return hold;
    room.close(hold.filled);
    if (hold.shares.length > 0 && intersects(room.open, hold.hosts)) this.raise(hold);
    return hold;
  }

  /** Adding up a few hosts is quicker than a walk past thousands of ends, until it has cost as much as any walk can. */
  private raise({ start, shares }: Hold): void {
    const { room, sweep } = this;
    const { table, ignore } = sweep;
    if (this.sharesAddedUp > table.size) this.walk ??= new Walk(sweep);
    const load = this.walk?.advanceTo(start, room.open);
    for (let i = 0; i < shares.length; i++) {
      const { host, amounts } = shares[i];
      if (!hasHost(room.open, host)) continue;
      if (load) room.raise(host, load.page(host >> 5), (host & 31) * amounts.length);
      else {
        this.sums ??= amounts.slice();
        this.sharesAddedUp += table.tenants.addUp(host, start, ignore, this.sums);
        room.raise(host, this.sums, 0);
      }
    }
  }
}

/** Follows what shares take, from a sweep's instant on. */
class Walk {
  private readonly load: Load;
  private readonly starts: Cursor<Hold>;
  private readonly ends: Cursor<Hold>;
  private readonly ignore: Ignore | undefined;

  constructor({ room, starts, ends, ignore }: Sweep) {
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
    for (let i = 0; i < shares.length; i++) if (hasHost(hosts, shares[i].host)) this.load.add(shares[i], sign);
  }
}

/** What stays free throughout [`start`, `end`). */
export function roomDuring(table: SlotTable, shape: Shape, start: Time, end: Time, ignore?: Ignore): Room {
  return new Sweep(table, shape, start, ignore).roomUntil(end);
}

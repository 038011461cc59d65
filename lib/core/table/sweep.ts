import type { Time } from '../model/lease.ts';
import type { Shape } from './cluster.ts';
import type { Hold, Ignore } from './hold.ts';
import { countBits, type HostSet, hasHost } from './host-set.ts';
import type { Need } from './need.ts';
import type { Occupancy } from './occupancy.ts';
import { fits } from './packing.ts';
import { type Instant, Period } from './period.ts';
import { Room } from './room.ts';
import type { SlotTable } from './slot-table.ts';
import { type Cursor, NEVER } from './timeline.ts';

/** A walk past this many holds is always quicker than starting anew. */
const MIN_NEAR = 16;

/** Walks forward through the slot table, knowing what is free at each instant. Valid until the table changes. */
export class Sweep implements Instant {
  /** It begins as a float, like a cursor's time, or V8 compiles every search again when it first takes one. */
  time: Time = NEVER;
  readonly table: SlotTable;
  readonly room: Room;
  readonly starts: Cursor<Hold>;
  readonly ends: Cursor<Hold>;
  readonly ignore: Ignore | undefined;
  /** How many holds there are at this instant. */
  private holds: number;
  /** The fewest VMs by which the latest `reach` fell short. */
  private missing = 1;
  /** What the latest `reach` that got to its limit found free. A search asks for that next. */
  private reached: { readonly start: Time; readonly end: Time; readonly room: Room } | undefined = undefined;

  /** `absent` picks the holds to treat as absent, or is the only one. `like` is a sweep with the same shape and those. */
  constructor(table: SlotTable, shape: Shape, time: Time, absent?: Ignore | Hold, like?: Sweep) {
    this.table = table;
    this.ignore = typeof absent === 'object' ? only(absent) : absent;
    if (like) {
      this.time = like.time;
      this.holds = like.holds;
      this.room = like.room.copy();
      this.starts = like.starts.copy();
      this.ends = like.ends.copy();
    } else {
      const origin = time === table.present.time ? table.present : originFor(table, time);
      this.starts = table.byStart.after(origin.time);
      this.ends = table.byEnd.after(origin.time);
      this.time = origin.time;
      this.holds = origin.holds;
      this.room = new Room(table.cluster, shape);
      this.room.occupy(origin);
      if (absent) this.giveBackAbsent(absent);
    }
    if (time > this.time) this.advanceTo(time);
  }

  /** Another sweep, from a time that is no earlier. */
  fork(time: Time): Sweep {
    return new Sweep(this.table, this.room.shape, time, this.ignore, this);
  }

  advanceTo(time: Time): void {
    const { starts, ends } = this;
    while (starts.at <= time || ends.at <= time) {
      if (ends.at <= starts.at) this.leave(ends.next());
      else this.enter(starts.next());
    }
    this.time = time;
  }

  /** This sweep at a time that is no earlier, or a new one there if that is quicker. */
  leapTo(time: Time): Sweep {
    if (!isNear(time, this.holds, this.starts, this.ends))
      return new Sweep(this.table, this.room.shape, time, this.ignore);
    this.advanceTo(time);
    return this;
  }

  /** Room only grows when a hold ends, so those are the only later times at which something new can fit. */
  advanceToNextEnd(latest: Time): boolean {
    if (this.ends.at > latest || this.ends.at === NEVER) return false;
    this.advanceTo(this.ends.at);
    return true;
  }

  /** Moves on from start to start before a time, while that is quick, until there is room for fewer than some VMs. */
  advanceToShortage(vms: number, before: Time): void {
    const { starts, room } = this;
    while (room.vms >= vms && starts.at < before && isNear(starts.at, this.holds, starts, this.ends))
      this.advanceTo(starts.at);
  }

  /**
   * After `reach` has fallen short at a time: moves on past the ends before then that cannot, all together, make up for
   * what was missing, counting only what they free on some hosts.
   */
  skipEnds(hosts: HostSet, before: Time): void {
    const ahead = this.ends.copy();
    let next = ahead.at;
    for (let gain = 0; next < before; next = ahead.at) {
      gain += mostGainBy(ahead.next(), this.room.shape, hosts);
      if (gain >= this.missing) break;
    }
    if (this.ends.at < Math.min(next, before)) this.advanceTo(Math.min(next, before) - 1);
  }

  /** Until when, up to `limit`, the same hosts could meet a need from this instant on. */
  reach(need: Need, limit: Time): Time {
    if (!fits(this.room, need)) return this.time;
    if (this.starts.at >= limit) return limit;
    const period = new Period(this);
    while (period.end < limit) {
      const { end } = period;
      period.grow();
      if (fits(period.room, need)) continue;
      this.missing = Math.max(1, need.count - period.room.vms);
      return end;
    }
    this.reached = { start: this.time, end: limit, room: period.room };
    return limit;
  }

  /** What stays free from this instant until `end`. */
  roomUntil(end: Time): Room {
    const { reached } = this;
    this.reached = undefined;
    if (reached?.start === this.time && reached.end === end) return reached.room;
    const period = new Period(this);
    while (period.end < end) period.grow();
    return period.room;
  }

  private giveBackAbsent(absent: Ignore | Hold): void {
    const { time } = this;
    if (typeof absent === 'object') {
      if (absent.start <= time && time < absent.end) this.giveBack(absent);
      return;
    }
    const current = this.table.byStart.overlapping(time, time + 1);
    for (let i = 0; i < current.length; i++) if (absent(current[i].id, current[i].item)) this.giveBack(current[i].item);
  }

  private enter(hold: Hold): void {
    this.holds++;
    if (this.ignore?.(hold.id, hold)) return;
    this.room.close(hold.filled);
    for (let i = 0; i < hold.shares.length; i++) this.room.take(hold.shares[i], 1);
  }

  private leave(hold: Hold): void {
    this.holds--;
    if (!this.ignore?.(hold.id, hold)) this.giveBack(hold);
  }

  private giveBack(hold: Hold): void {
    this.room.reopen(hold.filled);
    for (let i = 0; i < hold.shares.length; i++) this.room.take(hold.shares[i], -1);
  }
}

function only({ id }: Hold): Ignore {
  return (other) => other === id;
}

/** Walking on from the present is the quick way to a time near it. */
function originFor(table: SlotTable, time: Time): Occupancy {
  const { present, byStart, byEnd } = table;
  const walks =
    time > present.time && isNear(time, present.holds, byStart.after(present.time), byEnd.after(present.time));
  return walks ? present : table.occupancyAt(time);
}

/** Whether walking on to a later time is quicker than adding up all that is held then, which is about as much as now. */
export function isNear(time: Time, holds: number, starts: Cursor<Hold>, ends: Cursor<Hold>): boolean {
  const marks = MIN_NEAR + (holds >> 1);
  return starts.atAfter(marks) > time && ends.atAfter(marks) > time;
}

/** No more VMs of a shape than this can fit on some hosts for a hold's having ended. */
function mostGainBy({ filled, shares }: Hold, { amounts, most, lot }: Shape, hosts: HostSet): number {
  let gain = 0;
  for (let i = 0; i < filled.length; i += 2) gain += most * countBits(filled[i + 1] & hosts[filled[i]]);
  for (let i = 0; i < shares.length; i++) {
    if (!hasHost(hosts, shares[i].host)) continue;
    let vms = lot;
    for (let r = 0; r < amounts.length; r++) {
      if (amounts[r] > 0) vms = Math.max(vms, Math.ceil(shares[i].amounts[r] / amounts[r]));
    }
    gain += Math.max(1, Math.min(vms, most));
  }
  return gain;
}

/** What stays free throughout [`start`, `end`). */
export function roomDuring(table: SlotTable, shape: Shape, start: Time, end: Time, ignore?: Ignore): Room {
  return new Sweep(table, shape, start, ignore).roomUntil(end);
}

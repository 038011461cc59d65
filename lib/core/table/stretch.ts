import type { Time } from '../model/lease.ts';
import type { Shape } from './cluster.ts';
import type { Hold, Ignore } from './hold.ts';
import { hasHost, lowestHost, withoutLowest } from './host-set.ts';
import type { Load } from './load.ts';
import { odometer } from './odometer.ts';
import type { SlotTable } from './slot-table.ts';
import { isNear } from './sweep.ts';
import type { Cursor } from './timeline.ts';

/** A host had room for only so many VMs until a time. */
interface Low {
  readonly vms: number;
  readonly until: Time;
  readonly of: HostRoom;
  earlier: Low | undefined;
  later: Low | undefined;
}

interface HostRoom {
  /** How many VMs fit at the stretch's end, and throughout the stretch. */
  vms: number;
  least: number;
  isFilled: boolean;
  /** The ends of a chain of lows in order of time, in which each is less than all that follow. */
  first: Low | undefined;
  last: Low | undefined;
}

/**
 * Slides a stretch of time of one length through the slot table, knowing how many VMs could stay on the same hosts
 * throughout it. That passes each hold once, where trying one start after another passes it for each start.
 *
 *     room on a host   4 4 1 1 3 2 2 4 4
 *                         [-----------]      At the end there is room for 4. The lows are 1, and then 2.
 *
 * It may count too many, since it does not ask for the same model of a device throughout. Valid until the table changes.
 */
export class Stretch {
  private readonly table: SlotTable;
  private readonly shape: Shape;
  private readonly ignore: Ignore | undefined;
  /** These are as of the stretch's end. */
  private readonly starts: Cursor<Hold>;
  private readonly ends: Cursor<Hold>;
  private readonly used: Load;
  private holds = 0;
  /** The hosts that some hold has been on, and the sums over all hosts. */
  private readonly hosts: (HostRoom | undefined)[];
  private vms: number;
  private least: number;
  /** In order of time. Those before `passed` are no longer in the stretch. */
  private readonly lows: Low[] = [];
  private passed = 0;

  constructor(table: SlotTable, shape: Shape, start: Time, ignore?: Ignore) {
    this.table = table;
    this.shape = shape;
    this.ignore = ignore;
    this.starts = table.byStart.after(start);
    this.ends = table.byEnd.after(start);
    this.used = table.cluster.noLoad.copy();
    this.hosts = new Array(table.cluster.words << 5);
    this.vms = shape.total;
    this.least = shape.total;
    const marks = table.byStart.overlapping(start, start + 1);
    for (let i = 0; i < marks.length; i++) this.pass(marks[i].item, 1);
  }

  /** Whether sliding on to a start is quicker than beginning anew there. */
  isNear(start: Time): boolean {
    return isNear(start, this.holds, this.starts, this.ends);
  }

  /** A start itself if it has room for some VMs for so long, or else the next that might. Neither ever goes back. */
  nextStart(start: Time, seconds: number, vms: number): Time {
    const { lows, starts, ends } = this;
    while (Math.min(starts.at, ends.at) <= start) this.step();
    while (this.passed < lows.length && lows[this.passed].until <= start) this.drop(lows[this.passed++]);
    while (this.least >= vms && starts.at < start + seconds) this.step();
    if (this.least >= vms) return start;
    return this.vms < vms ? ends.at : lows[this.passed].until;
  }

  /** Moves the stretch's end past the next hold to end or start. */
  private step(): void {
    const { starts, ends } = this;
    if (ends.at <= starts.at) this.pass(ends.next(), -1);
    else this.pass(starts.next(), 1);
  }

  /** Counts a hold in (1) or out (-1). */
  private pass(hold: Hold, sign: number): void {
    const { shape, used } = this;
    const { filled, shares, end } = hold;
    this.holds += sign;
    if (this.ignore?.(hold.id, hold)) return;
    for (let i = 0; i < filled.length; i += 2) {
      for (let bits = filled[i + 1] & shape.hosts[filled[i]]; bits !== 0; bits = withoutLowest(bits)) {
        const host = lowestHost(filled[i], bits);
        this.roomOf(host).isFilled = sign > 0;
        this.recount(host, end);
      }
    }
    for (let i = 0; i < shares.length; i++) {
      if (!hasHost(shape.hosts, shares[i].host)) continue;
      used.add(shares[i], sign);
      this.recount(shares[i].host, end);
    }
  }

  private roomOf(host: number): HostRoom {
    const known = this.hosts[host];
    if (known) return known;
    const most = this.table.cluster.vmsOn(host, this.shape);
    this.hosts[host] = { vms: most, least: most, isFilled: false, first: undefined, last: undefined };
    return this.hosts[host];
  }

  /** Notes a change on a host. If that has more room now, it is because a hold has ended. */
  private recount(host: number, holdEnd: Time): void {
    const room = this.roomOf(host);
    const vms = room.isFilled ? 0 : this.table.cluster.vmsOn(host, this.shape, this.used.page(host >> 5));
    odometer.steps++;
    if (vms > room.vms) this.noteLow(room, holdEnd);
    else if (vms < room.least) this.setLeast(room, vms);
    this.vms += vms - room.vms;
    room.vms = vms;
  }

  private noteLow(of: HostRoom, until: Time): void {
    let earlier = of.last;
    while (earlier && earlier.vms >= of.vms) earlier = earlier.earlier;
    const low = { vms: of.vms, until, of, earlier, later: undefined };
    if (earlier) earlier.later = low;
    else of.first = low;
    of.last = low;
    this.lows.push(low);
  }

  private drop(low: Low): void {
    const { of, later } = low;
    if (of.first !== low) return;
    of.first = later;
    if (later) later.earlier = undefined;
    else of.last = undefined;
    this.setLeast(of, Math.min(of.vms, later?.vms ?? of.vms));
  }

  private setLeast(room: HostRoom, least: number): void {
    this.least += least - room.least;
    room.least = least;
  }
}

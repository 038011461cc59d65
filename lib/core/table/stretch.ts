import type { Time } from '../model/lease.ts';
import type { Hold } from './hold.ts';
import { lowestHost, withoutLowest } from './host-set.ts';
import type { Sweep } from './sweep.ts';

/** A host had room for only so many VMs until a time. */
interface Low {
  readonly vms: number;
  readonly until: Time;
  readonly of: HostLows;
  earlier: Low | undefined;
  later: Low | undefined;
}

interface HostLows {
  readonly host: number;
  /** The ends of a chain in order of time, in which each is less than all that follow. */
  first: Low | undefined;
  last: Low | undefined;
  /** By how many VMs the first is below the host's room at the stretch's end. */
  below: number;
}

/**
 * Slides a stretch of time of one length through the slot table, knowing how many VMs could stay on the same hosts
 * throughout it. That passes each hold once, where trying one start after another passes it for each start.
 *
 *     room on a host   4 4 1 1 3 2 2 4 4
 *                         [-----------]      The sweep is at the end, with 4. The lows are 1, and then 2.
 *
 * It may count too many, since it does not ask for the same model of a device throughout. Valid until the table changes.
 */
export class Stretch {
  private sweep: Sweep;
  private readonly seconds: number;
  /** In order of time. Those before `passed` are no longer in the stretch. */
  private readonly lows: Low[] = [];
  private passed = 0;
  private readonly byHost: (HostLows | undefined)[];
  private below = 0;

  /** It takes the sweep over. */
  constructor(sweep: Sweep, seconds: number) {
    this.sweep = sweep;
    this.seconds = seconds;
    this.byHost = new Array(sweep.room.open.length << 5);
  }

  /** A start itself if it has room for some VMs, or else the next that might. Starts never go back. */
  nextStart(start: Time, vms: number): Time {
    const { lows } = this;
    while (this.passed < lows.length && lows[this.passed].until <= start) this.drop(lows[this.passed++]);
    if (start > this.sweep.time) this.sweep = this.sweep.leapTo(start);
    const { room, starts, ends } = this.sweep;
    const end = start + this.seconds;
    while (room.vms - this.below >= vms && starts.at < end) this.step(Math.min(starts.at, ends.at));
    if (room.vms - this.below >= vms) return start;
    return room.vms < vms ? ends.at : lows[this.passed].until;
  }

  /** Moves the stretch's end on to the next time at which holds start or end. */
  private step(time: Time): void {
    const { sweep } = this;
    const noted = this.lows.length;
    for (const ends = sweep.ends.copy(); ends.at === time; ) this.noteLows(ends.next(), time);
    const starts = sweep.starts.copy();
    sweep.advanceTo(time);
    for (let i = noted; i < this.lows.length; i++) this.recount(this.lows[i].of);
    while (starts.at === time) this.recountHosts(starts.next());
  }

  private noteLows(hold: Hold, until: Time): void {
    const { room, ignore } = this.sweep;
    const { id, hosts } = hold;
    if (ignore?.(id, hold)) return;
    for (let i = 0; i < hosts.length; i += 2) {
      for (let bits = hosts[i + 1] & room.shape.hosts[hosts[i]]; bits !== 0; bits = withoutLowest(bits)) {
        const host = lowestHost(hosts[i], bits);
        this.byHost[host] ??= { host, first: undefined, last: undefined, below: 0 };
        this.noteLow(this.byHost[host], room.vmsOn(host, room.shape), until);
      }
    }
  }

  private noteLow(of: HostLows, vms: number, until: Time): void {
    let earlier = of.last;
    while (earlier && earlier.vms >= vms) earlier = earlier.earlier;
    const low = { vms, until, of, earlier, later: undefined };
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
    this.recount(of);
  }

  private recountHosts({ hosts }: Hold): void {
    for (let i = 0; i < hosts.length && this.below > 0; i += 2) {
      for (let bits = hosts[i + 1]; bits !== 0; bits = withoutLowest(bits)) {
        const known = this.byHost[lowestHost(hosts[i], bits)];
        if (known && known.below > 0) this.recount(known);
      }
    }
  }

  private recount(known: HostLows): void {
    const { room } = this.sweep;
    const { host, first } = known;
    const below = first ? Math.max(0, room.vmsOn(host, room.shape) - first.vms) : 0;
    this.below += below - known.below;
    known.below = below;
  }
}

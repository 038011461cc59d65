import type { Time } from '../model/lease.ts';
import type { Hold } from './hold.ts';
import { lowestHost, withoutLowest } from './host-set.ts';
import { removeAt } from './lists.ts';
import type { Sweep } from './sweep.ts';

/** A host had room for only so many VMs until a time. */
interface Low {
  readonly vms: number;
  readonly until: Time;
  readonly of: HostLows;
}

interface HostLows {
  readonly host: number;
  /** In order of time, each less than all that follow. */
  readonly lows: Low[];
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

  private noteLows({ id, hosts }: Hold, until: Time): void {
    const { room, ignore } = this.sweep;
    if (ignore?.(id)) return;
    for (let i = 0; i < hosts.length; i += 2) {
      for (let bits = hosts[i + 1] & room.shape.hosts[hosts[i]]; bits !== 0; bits = withoutLowest(bits)) {
        const host = lowestHost(hosts[i], bits);
        this.byHost[host] ??= { host, lows: [], below: 0 };
        const low = { vms: room.vmsOn(host, room.shape), until, of: this.byHost[host] };
        const { lows } = low.of;
        while (lows.length > 0 && lows[lows.length - 1].vms >= low.vms) lows.pop();
        lows.push(low);
        this.lows.push(low);
      }
    }
  }

  private drop(low: Low): void {
    const { lows } = low.of;
    if (lows[0] !== low) return;
    removeAt(lows, 0);
    this.recount(low.of);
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
    const { host, lows } = known;
    const below = lows.length > 0 ? Math.max(0, room.vmsOn(host, room.shape) - lows[0].vms) : 0;
    this.below += below - known.below;
    known.below = below;
  }
}

import type { Time } from '../model/lease.ts';
import type { Shape } from './cluster.ts';
import { Period } from './period.ts';
import type { SlotTable } from './slot-table.ts';
import { Sweep } from './sweep.ts';

/** How many VMs of one shape could run from one instant, and for how long. One sweep answers for a whole queue. */
export class Outlook {
  readonly time: Time;
  readonly shape: Shape;
  /** How many fit at the instant itself. */
  readonly vms: number;
  private readonly table: SlotTable;
  private start: Sweep | undefined = undefined;
  private period: Period | undefined = undefined;
  /** Beyond `times[i]`, only `counts[i]` VMs can go on. Worked out no further than anyone has asked. */
  private readonly times: Time[] = [];
  private readonly counts: number[] = [];

  constructor(table: SlotTable, shape: Shape, time: Time) {
    this.time = time;
    this.shape = shape;
    this.table = table;
    this.vms = time === table.present.time ? table.present.vmsOf(shape) : this.sweep.room.vms;
  }

  get sweep(): Sweep {
    this.start ??= new Sweep(this.table, this.shape, this.time);
    return this.start;
  }

  lasts(count: number, until: Time): boolean {
    if (this.vms < count) return false;
    const { times, counts } = this;
    for (let i = 0; i < times.length; i++) {
      if (times[i] >= until) return true;
      if (counts[i] < count) return false;
    }
    this.period ??= new Period(this.sweep);
    const { period } = this;
    while (period.end < until) {
      const before = period.room.vms;
      const { start } = period.grow();
      if (period.room.vms === before) continue;
      times.push(start);
      counts.push(period.room.vms);
      if (period.room.vms < count) return false;
    }
    return true;
  }
}

const MAX_OUTLOOKS = 64;

/** Keeps outlooks for as long as the table stays the same. */
export class Outlooks {
  private readonly table: SlotTable;
  private version = -1;
  private known: Outlook[] = [];

  constructor(table: SlotTable) {
    this.table = table;
  }

  from(time: Time, shape: Shape): Outlook {
    if (this.version !== this.table.version || this.known.length >= MAX_OUTLOOKS) {
      this.version = this.table.version;
      this.known = [];
    }
    for (let i = 0; i < this.known.length; i++) {
      const known = this.known[i];
      if (known.time === time && known.shape === shape) return known;
    }
    const outlook = new Outlook(this.table, shape, time);
    this.known.push(outlook);
    return outlook;
  }
}

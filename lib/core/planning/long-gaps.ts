import type { Time } from '../model/lease.ts';
import type { Entry } from '../state/entry.ts';
import type { State } from '../state/state.ts';
import type { Ignore } from '../table/hold.ts';
import type { Need } from '../table/need.ts';
import { Stretch } from '../table/stretch.ts';
import { Count } from './count.ts';

/**
 * Finds the starts at which a need might have the same hosts for some time, were some leases, other than reservations, gone. It has two sieves, the
 * cheaper first: the site's totals, and then the room on each host. Valid until the table changes.
 */
export class LongGaps {
  readonly ignore: Ignore | undefined;
  private readonly state: State;
  private readonly need: Need;
  private readonly seconds: number;
  private readonly count: Count;
  private stretch: Stretch | undefined = undefined;

  constructor(state: State, need: Need, from: Time, seconds: number, isGone?: (other: Entry) => boolean) {
    this.state = state;
    this.need = need;
    this.seconds = seconds;
    this.count = new Count(state, need, from, (other) => (isGone?.(other) ? 'yields' : 'stays'));
    this.ignore =
      isGone &&
      ((id, hold) => {
        const other = hold?.reserved ? undefined : state.entries.get(id);
        return other !== undefined && isGone(other);
      });
  }

  /** The first in [`from`, `latest`]. `from` never goes back. */
  first(from: Time, latest: Time): Time | undefined {
    const { state, need, seconds } = this;
    for (let time = from; ; ) {
      const start = this.count.firstStart(time, latest, seconds);
      if (start === undefined) return undefined;
      if (!this.stretch?.isNear(start)) this.stretch = new Stretch(state.index.table, need.shape, start, this.ignore);
      time = this.stretch.nextStart(start, seconds, need.count);
      if (time === start) return start;
    }
  }
}

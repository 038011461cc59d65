import type { Time } from '../model/lease.ts';
import { homeOf } from '../model/progress.ts';
import type { Entry } from '../state/entry.ts';
import type { State } from '../state/state.ts';
import type { Outlook } from '../table/outlook.ts';
import { NEVER } from '../table/timeline.ts';
import { mayUseGap, usefulGapSeconds } from './gaps.ts';
import { measureWait, shortestGapSeconds } from './layout.ts';
import { firstArrival } from './transfers.ts';

/**
 * Rules out leases that cannot start at once, in a few comparisons each. Every pass goes through the whole queue, and
 * nearly all of it stops here. It may let through a lease that cannot start, but never holds back one that can.
 */
export class Sieve {
  private readonly state: State;
  private version = -1;
  private usesGaps = true;
  /** The outlooks last used: from now, and from when some lease's memory or image could be anywhere. */
  private current: Outlook | undefined = undefined;
  private later: Outlook | undefined = undefined;

  private hopeless: Entry | undefined = undefined;

  constructor(state: State) {
    this.state = state;
  }

  /** Remembers a lease for which there is no room at any time. Serving the queue only ever takes room away. */
  noteHopeless(entry: Entry): void {
    if (entry.need.countable && !homeOf(entry.lease)) this.hopeless = entry;
  }

  /** Whether a lease asks at least as much as one for which there is no room. */
  isHopeless(entry: Entry): boolean {
    const { hopeless, state } = this;
    if (hopeless?.need.shape !== entry.need.shape || entry.need.count < hopeless.need.count) return false;
    return shortestGapSeconds(state, entry) >= shortestGapSeconds(state, hopeless);
  }

  /** The outlooks count the lease's own future slot, so they only tell what is free `before` that. */
  passes(entry: Entry, before: Time): boolean {
    const { state } = this;
    const { now, index } = state;
    const { shape, count } = entry.need;
    if (this.version !== index.table.version || this.current?.shape !== shape) {
      if (this.version !== index.table.version) this.usesGaps = mayUseGap(state, now + 1, NEVER);
      this.version = index.table.version;
      this.current = index.outlooks.from(now, shape);
      this.later = undefined;
    }
    if (entry.shortestGapSeconds === 0) measureWait(state, entry);
    const gap = usefulGapSeconds(entry, this.usesGaps);
    if (count <= this.current.vms && this.current.lasts(count, Math.min(now + gap, before))) return true;
    if (entry.leadSeconds === 0) return false;
    const from = readyAnywhereAt(state, entry);
    // Unless a hold ends meanwhile, there is no more room then than now.
    if (from >= before || (count > this.current.vms && index.table.byEnd.firstAt > from)) return false;
    if (this.later?.time !== from) this.later = index.outlooks.from(from, shape);
    return count <= this.later.vms && this.later.lasts(count, Math.min(from + gap, before));
  }
}

/** When a lease's memory or image could, at best, be on a host that does not have it. */
export function readyAnywhereAt(state: State, entry: Entry): Time {
  if (entry.shortestGapSeconds === 0) measureWait(state, entry);
  return entry.awaitsImage ? firstArrival(state, entry) : state.now + entry.leadSeconds;
}

import type { Lease, Time } from '../model/lease.ts';
import { isPromised } from '../model/progress.ts';
import type { Settings } from '../model/settings.ts';
import { maySuspend, turnEnd } from '../planning/overheads.ts';
import { NEVER, Timeline } from '../table/timeline.ts';
import type { Entry } from './entry.ts';

/** What is due, and when. */
export class Agenda {
  /** Leases whose current slot ends. */
  readonly ends = new Timeline<Entry>();
  /** Leases whose next slot begins, and promised leases without a place whose last chance comes. */
  readonly starts = new Timeline<Entry>();
  /** Leases that will end soon. */
  readonly warnings = new Timeline<Entry>();
  /** The ids of maintenance windows that end. */
  readonly windowEnds = new Timeline<number>();
  /** Under time sharing: running leases that will have had their turn. Nothing is due then unless a new lease waits. */
  readonly turnEnds = new Timeline<Entry>();
  private readonly settings: Settings;

  constructor(settings: Settings) {
    this.settings = settings;
  }

  get nextAt(): Time {
    return Math.min(this.ends.firstAt, this.starts.firstAt, this.warnings.firstAt, this.windowEnds.firstAt);
  }

  /** Adds or removes what one version of a lease has due. */
  set(entry: Entry, lease: Lease, present: boolean): void {
    const { plan, underway } = lease;
    if (plan.length === 0) {
      if (isAtRisk(lease)) mark(this.starts, lastChance(lease), entry, present);
      return;
    }
    if (underway) mark(this.ends, plan[0].end, entry, present);
    else mark(this.starts, plan[0].start, entry, present);
    const { settings } = this;
    if (settings.timeSharing && underway && plan[0].kind === 'run') this.setTurn(entry, lease, present);
    if (settings.endingSoonSeconds > 0 && isInLastRun(lease) && !lease.warned) {
      mark(this.warnings, Math.max(plan[0].start, plan[0].end - settings.endingSoonSeconds), entry, present);
    }
  }

  private setTurn(entry: Entry, lease: Lease, present: boolean): void {
    if (isPromised(lease) || !maySuspend(this.settings, lease.request)) return;
    const end = present ? turnEnd(this.settings, lease, lease.plan[0]) : entry.turnEndsAt;
    mark(this.turnEnds, end, entry, present);
    entry.turnEndsAt = present ? end : NEVER;
  }
}

function mark(timeline: Timeline<Entry>, at: Time, entry: Entry, present: boolean): void {
  if (present) timeline.add(at, at, entry.id, entry);
  else timeline.remove(at, entry.id);
}

function isInLastRun({ plan, underway }: Lease): boolean {
  return underway && plan[0].kind === 'run' && plan[1]?.kind !== 'suspend';
}

/** Whether a lease was promised a place and has none. */
export function isAtRisk({ state, plan }: Lease): boolean {
  return state === 'Scheduled' && plan.length === 0;
}

/** The last time at which a promised lease can start. */
export function lastChance({ request, submittedAt, workedSeconds }: Lease): Time {
  if (request.deadline !== undefined) return request.deadline - request.durationSeconds + workedSeconds;
  return request.start ?? submittedAt;
}

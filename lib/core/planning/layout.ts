import type { Slot, Time } from '../model/lease.ts';
import { homeOf, remainingSeconds, slot } from '../model/progress.ts';
import type { Entry } from '../state/entry.ts';
import type { State } from '../state/state.ts';
import { takesGap } from './gaps.ts';
import { leastMigrationSeconds, maySuspend, memorySeconds, oneCopySeconds, thresholdSeconds } from './overheads.ts';
import { Delivery } from './transfers.ts';
import { earliestMove, migrationBy, secondsTo, suspensionBy } from './turns.ts';

/** Works out what a waiting lease needs before it can run, once for each wait. */
export function measureWait({ settings }: State, entry: Entry): void {
  const { lease } = entry;
  const { request } = lease;
  const isSuspended = homeOf(lease) !== undefined;
  const suspends = maySuspend(settings, request);
  const resume = suspends || isSuspended ? memorySeconds(settings, request, 'resume', 1) : 0;
  let seconds = remainingSeconds(lease) + settings.shutdownSeconds;
  if (suspends) {
    const suspend = memorySeconds(settings, request, 'suspend', 1);
    seconds = Math.min(seconds, thresholdSeconds(settings, lease, 1, suspend + resume) + suspend);
  }
  entry.shortestGapSeconds = isSuspended ? resume + seconds : seconds;
  if (isSuspended) entry.leadSeconds = settings.migration === 'yes' ? leastMigrationSeconds(settings, request) : 0;
  else
    entry.leadSeconds =
      settings.imageTransfer && request.image ? oneCopySeconds(settings.imageTransfer, request.image) : 0;
  entry.awaitsImage = !isSuspended && entry.leadSeconds > 0;
}

export function shortestGapSeconds(state: State, entry: Entry): number {
  if (entry.shortestGapSeconds === 0) measureWait(state, entry);
  return entry.shortestGapSeconds;
}

/** A gap of this length lets the lease finish, whichever hosts it is on. */
export function ampleGapSeconds({ settings }: State, { lease, need }: Entry): number {
  const sharing = need.countable ? need.shape.most : need.count + 1;
  const resume = homeOf(lease) ? memorySeconds(settings, lease.request, 'resume', sharing) : 0;
  return resume + remainingSeconds(lease) + settings.shutdownSeconds;
}

/**
 * The plan for a lease that has these hosts during [`start`, `until`). Otherwise the later start for which the hosts
 * could be ready, or nothing if the gap is too short.
 */
export function layOut(
  state: State,
  entry: Entry,
  hosts: readonly number[],
  start: Time,
  until: Time,
): Slot[] | Time | undefined {
  const isSuspended = homeOf(entry.lease) !== undefined;
  const preparation = isSuspended ? migrationBy(state, entry, hosts, start) : earlyTransfer(state, entry, hosts, start);
  if (preparation && preparation.end > start) return preparation.end;
  const plan = preparation ? [preparation] : [];
  let runStart = start;
  if (isSuspended) {
    const resumption = earliestMove('resume', state, entry, hosts, start);
    if (resumption.start > start) return resumption.start;
    plan.push(resumption);
    runStart = resumption.end;
  }
  const runEnd = runStart + remainingSeconds(entry.lease);
  const { shutdownSeconds } = state.settings;
  if (runEnd + shutdownSeconds <= until) return withLastRun(plan, hosts, runStart, runEnd, runEnd + shutdownSeconds);
  if (!maySuspend(state.settings, entry.lease.request)) return undefined;
  if (!takesGap(state, entry, until)) return undefined;
  const migration = isSuspended && preparation ? preparation.end - preparation.start : 0;
  const overheads = secondsTo('suspend', state, entry, hosts) + secondsTo('resume', state, entry, hosts) + migration;
  return withSuspension(
    state,
    entry,
    plan,
    hosts,
    runStart,
    runStart + thresholdSeconds(state.settings, entry.lease, hosts, overheads),
    until,
  );
}

function earlyTransfer(state: State, entry: Entry, hosts: readonly number[], until: Time): Slot | undefined {
  const delivery = Delivery.of(state, entry);
  const lacking = delivery?.lacking(hosts);
  return lacking?.length ? delivery?.early(lacking, until) : undefined;
}

/** Ends a plan with a run and, up to `end`, a shutdown. */
export function withLastRun(plan: Slot[], hosts: readonly number[], runStart: Time, runEnd: Time, end: Time): Slot[] {
  plan.push(slot('run', runStart, runEnd, hosts));
  if (end > runEnd) plan.push(slot('shutdown', runEnd, end, hosts));
  return plan;
}

/** Ends a plan with a run that lasts to `earliestEnd` at least and a suspension that is over by `until`, if both fit. */
export function withSuspension(
  state: State,
  entry: Entry,
  plan: Slot[],
  hosts: readonly number[],
  runStart: Time,
  earliestEnd: Time,
  until: Time,
): Slot[] | undefined {
  // A suspended lease always has work left, even where only its shutdown would not have fitted.
  const lastEnd = runStart + remainingSeconds(entry.lease) - 1 + secondsTo('suspend', state, entry, hosts);
  const suspension = suspensionBy(state, entry, hosts, earliestEnd, Math.min(until, lastEnd));
  if (!suspension) return undefined;
  plan.push(slot('run', runStart, suspension.start, hosts), suspension);
  return plan;
}

/** The slots of a plan that come before its first run. */
export function beforeRun(plan: readonly Slot[]): Slot[] {
  return plan.slice(
    0,
    Math.max(
      0,
      plan.findIndex(({ kind }) => kind === 'run'),
    ),
  );
}

import { refuseByPolicy, refuseTerms } from '../booking/admission.ts';
import { leavingRoomForAtRisk } from '../booking/at-risk.ts';
import { book, enforce } from '../booking/booking.ts';
import { conformed } from '../booking/conformance.ts';
import { isProtected, mayPreempt, suspendBy } from '../booking/displacement.ts';
import { type Denial, inWords } from '../booking/refusals.ts';
import type { LeaseChange } from '../model/input.ts';
import { type LeaseRequest, type Slot, type Time, UNLIMITED_SECONDS } from '../model/lease.ts';
import { spanText, timeText } from '../model/phrases.ts';
import {
  endsInSuspension,
  hasStarted,
  isInPieces,
  isOnHosts,
  isPromised,
  isShuttingDown,
  plannedRun,
  remainingSeconds,
} from '../model/progress.ts';
import type { Reason } from '../model/reason.ts';
import { withinBudgets } from '../planning/budgets.ts';
import { breachOfHoldings } from '../planning/holdings.ts';
import { beforeRun, withLastRun } from '../planning/layout.ts';
import { breachOfTerms } from '../planning/quotas.ts';
import type { Entry } from '../state/entry.ts';
import type { State } from '../state/state.ts';
import { amendPlan, lift, requeue, unflag, update } from '../state/transitions.ts';
import { pinnedTo, plannedNeed } from '../table/need.ts';
import { postponeSuspension } from './postponement.ts';

/** Applies a change whole, or refuses it and changes nothing. */
export function changeLease(state: State, entry: Entry, change: LeaseChange, askedAt = state.now): Reason | undefined {
  const before = entry.lease.request;
  const { start = before.start, deadline = before.deadline, nodes, keep, sshKeys } = change;
  const durationSeconds = (change.durationSeconds ?? before.durationSeconds) + (change.extendSeconds ?? 0);
  const times = { ...(start !== undefined && { start }), ...(deadline !== undefined && { deadline }) };
  const carried = { ...(keep !== undefined && { keep }), ...(sshKeys && { sshKeys }) };
  const retimed = { ...before, ...times, ...carried, durationSeconds };
  const request = nodes ? conformed(state, { ...retimed, nodes }) : retimed;
  const invalid = refuseInvalid(state, entry, request);
  if (invalid) return invalid;
  const refusal = state.draft(
    () => apply(state, entry, request, askedAt),
    (refusal) => !refusal,
  );
  if (refusal)
    return isExtension(before, request)
      ? withLongestExtension(state, entry, request, refusal)
      : inWords(state, refusal);
  update(state, entry, { revision: (entry.lease.revision ?? 0) + 1 });
  if (entry.lease.state !== 'Pending') state.command('accept', entry);
  state.announce('changed', entry);
  return undefined;
}

function isMoved(before: LeaseRequest, after: LeaseRequest): boolean {
  return after.start !== before.start || after.nodes !== before.nodes;
}

function isExtension(before: LeaseRequest, after: LeaseRequest): boolean {
  return !isMoved(before, after) && after.durationSeconds > before.durationSeconds;
}

function refuseInvalid({ now }: State, { lease }: Entry, request: LeaseRequest): Reason | undefined {
  const invalid = (message: string): Reason => ({ code: 'invalid-change', message: `Lease ${lease.id} ${message}` });
  const { type, durationSeconds } = request;
  if (hasStarted(lease) && isMoved(lease.request, request)) {
    return { code: 'already-started', message: `Lease ${lease.id} has started, so only its duration can change.` };
  }
  if (isShuttingDown(lease)) return invalid('is shutting down.');
  if (isOnHosts(lease) && isInPieces(lease.plan)) return invalid('is due to be suspended. Change it once it has been.');
  if (request.start !== undefined && (type === 'best-effort' || type === 'immediate')) {
    return invalid(`is ${type} and has no start to move. Cancel it and ask for a reservation.`);
  }
  if (request.deadline !== undefined && type !== 'deadline') return invalid('has no deadline to move.');
  if (request.vmIds && request.nodes !== lease.request.nodes)
    return invalid('runs VMs that exist, and takes its size from them.');
  if (durationSeconds > UNLIMITED_SECONDS) return invalid(`cannot last longer than ${spanText(UNLIMITED_SECONDS)}.`);
  const run = isOnHosts(lease) ? plannedRun(lease) : undefined;
  // Counted back from the planned end, which is right also for a reservation that started late or shuts down inside it.
  const runEnd = run && (endsInSuspension(lease.plan) ? run.start + remainingSeconds(lease) : run.end);
  const left = run && runEnd ? runEnd - Math.max(now, run.start) : remainingSeconds(lease);
  const cut = lease.request.durationSeconds - durationSeconds;
  if (cut < left) return undefined;
  const cure = hasStarted(lease) ? 'Release' : 'Cancel';
  return invalid(`has ${spanText(left)} left, so it cannot be shortened by ${spanText(cut)}. ${cure} it instead.`);
}

function apply(state: State, entry: Entry, request: LeaseRequest, askedAt = state.now): Denial | undefined {
  const before = entry.lease.request;
  const takesMore = isMoved(before, request) || request.durationSeconds > before.durationSeconds;
  const place = () => leavingRoomForAtRisk(state, () => replan(state, entry, request, askedAt), request, entry);
  if (takesMore || request.deadline !== before.deadline) return withinBudgets(state, entry, place);
  if (request.durationSeconds < before.durationSeconds) return place();
  update(state, entry, { request });
  const { hold } = entry;
  return hold && request.keep && !before.keep ? breachOfHoldings(state, entry, hold.start, hold.end) : undefined;
}

function replan(state: State, entry: Entry, request: LeaseRequest, askedAt: Time): Denial | undefined {
  const before = entry.lease;
  const extraSeconds = request.durationSeconds - before.request.durationSeconds;
  const run = plannedRun(before);
  const staysPut =
    run && !isInPieces(before.plan) && !isMoved(before.request, request) && (isOnHosts(before) || isPromised(before));
  if (staysPut) {
    const refusal = state.draft(
      () => changeInPlace(state, entry, request, run, extraSeconds),
      (refusal) => !refusal,
    );
    if (!refusal || isOnHosts(before)) return refusal;
  }
  if (before.plan.length > 0 && !isOnHosts(before)) (isPromised(before) ? lift : requeue)(state, entry);
  unflag(state, entry);
  update(state, entry, { request });
  state.queueStale = true;
  if (before.state === 'Pending') return undefined;
  const refusal =
    refuseTerms(state, entry, askedAt) ??
    (isPromised(before) ? book(state, entry, { shifts: true, home: run?.hosts }) : undefined);
  // A refused extension is explained by the longest that is possible.
  return isExtension(before.request, request) ? refusal : inWords(state, refusal);
}

/** Changes a lease's duration on the hosts that it has. */
function changeInPlace(
  state: State,
  entry: Entry,
  request: LeaseRequest,
  run: Slot,
  extraSeconds: number,
): Denial | undefined {
  const { plan } = entry.lease;
  const heldUntil = plan[plan.length - 1].end;
  update(state, entry, { request });
  const refusal = extraSeconds > 0 ? (refuseByPolicy(state, request) ?? breachOfTerms(state, request)) : undefined;
  if (refusal) return refusal;
  const runEnd = endsInSuspension(plan) ? run.start + remainingSeconds(entry.lease) : run.end + extraSeconds;
  if (runEnd > (request.deadline ?? runEnd)) {
    const message = `The lease would end at ${timeText(runEnd)}, after its deadline.`;
    return { code: 'deadline-too-tight', message, figures: { end: runEnd } };
  }
  if (endsInSuspension(plan) && runEnd > run.end) {
    postponeSuspension(state, entry);
    return undefined;
  }
  if (runEnd <= run.start) return { code: 'invalid-change', message: `Lease ${entry.id} would have no time to run.` };
  const end = endsInSuspension(plan)
    ? Math.min(heldUntil, runEnd + state.settings.shutdownSeconds)
    : heldUntil + extraSeconds;
  const install = () => {
    amendPlan(state, entry, withLastRun(beforeRun(plan), run.hosts, run.start, runEnd, end));
    return undefined;
  };
  if (end < heldUntil) state.freeRoom();
  if (end <= heldUntil) return install();
  const { cluster } = state.index;
  const need = pinnedTo(cluster, plannedNeed(cluster, entry.need, entry.lease), run.hosts);
  const yields = (other: Entry) =>
    (!isOnHosts(other.lease) || mayPreempt(state, entry, other)) && !isProtected(state, other);
  const blocked = enforce(
    state,
    { entry, need, start: heldUntil, end, yields, preferred: [], rearranges: true },
    install,
  );
  // A lease that can be suspended does the rest of its work later.
  if (blocked?.code !== 'no-capacity' || !suspendBy(state, entry, heldUntil)) return blocked;
  postponeSuspension(state, entry);
  return undefined;
}

/**
 * Finds, by bisection on drafts, the longest extension that would be accepted. Each trial may be a whole search, and the
 * answer nearly always ends where some hold starts, so those times are tried first, and then one second more.
 */
function withLongestExtension(state: State, entry: Entry, request: LeaseRequest, refusal: Denial): Reason {
  const { durationSeconds } = entry.lease.request;
  const askedSeconds = request.durationSeconds - durationSeconds;
  let [possible, impossible] = [0, askedSeconds];
  const end = entry.hold?.end ?? state.now;
  const holds = state.index.table.byStart.overlapping(end, end + askedSeconds);
  const gaps = [...new Set(holds.map(({ at }) => at - end))];
  for (let guesses = 0; impossible - possible > 1; ) {
    const open = gaps.filter((gap) => gap > possible && gap < impossible);
    const middle = open[open.length >> 1] ?? (guesses++ === 0 ? possible + 1 : Math.floor((possible + impossible) / 2));
    const isRefused = state.draft(
      () => apply(state, entry, { ...request, durationSeconds: durationSeconds + middle }),
      () => false,
    );
    if (isRefused) impossible = middle;
    else possible = middle;
  }
  const isBlocked = refusal.code === 'no-capacity';
  const cause = isBlocked ? 'Its hosts are out of service then, or booked by what cannot move.' : refusal.message;
  return {
    code: isBlocked ? 'extension-blocked' : refusal.code,
    message: `Lease ${entry.id} cannot be extended by ${spanText(askedSeconds)}. ${cause} The longest possible extension is ${spanText(possible)}.`,
    figures: { ...(!isBlocked && refusal.figures), askedSeconds, longestExtensionSeconds: possible },
  };
}

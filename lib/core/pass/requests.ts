import { refuseNew, siteFull } from '../booking/admission.ts';
import { leavingRoomForAtRisk } from '../booking/at-risk.ts';
import { book } from '../booking/booking.ts';
import { conformed } from '../booking/conformance.ts';
import { inWords } from '../booking/refusals.ts';
import type { Input, Outcome } from '../model/input.ts';
import type { Lease, LeaseRequest, LeaseType } from '../model/lease.ts';
import { countText, listText, timeText } from '../model/phrases.ts';
import type { Reason } from '../model/reason.ts';
import { withinBudgets } from '../planning/budgets.ts';
import type { Entry } from '../state/entry.ts';
import type { State } from '../state/state.ts';
import { NO_SLOTS, reject, revise } from '../state/transitions.ts';

/** The order in which the requests of one instant are decided. */
export const PRECEDENCE: Readonly<Record<LeaseType, number>> = {
  immediate: 0,
  reservation: 1,
  deadline: 2,
  'best-effort': 3,
};

/** Puts a request on the site, as Pending. */
export function receive(state: State, id: number, request: LeaseRequest, seriesId?: number): Entry {
  const lease: Lease = {
    id,
    request: conformed(state, request),
    submittedAt: state.now,
    state: 'Pending',
    history: NO_SLOTS,
    plan: NO_SLOTS,
    underway: false,
    holdsFutureSlot: false,
    workedSeconds: 0,
    restarts: 0,
    reason: undefined,
    finishedAt: undefined,
    seriesId,
    vms: undefined,
    warned: undefined,
    devices: undefined,
    avoids: undefined,
    unconfirmed: undefined,
    revision: undefined,
  };
  const entry = state.add(lease);
  state.announce('requested', entry);
  return entry;
}

/** Accepts or rejects a Pending lease. It stays Pending while the site knows of no host to judge it by. */
export function decide(state: State, entry: Entry, askedAt = state.now): Reason | undefined {
  if (state.index.nominalCluster.isEmpty && !siteFull(state)) return undefined;
  const isBestEffort = entry.lease.request.type === 'best-effort';
  if (!isBestEffort) state.announce('deciding', entry);
  const refusal = refuseNew(state, entry, askedAt) ?? withinBudgets(state, entry, () => admit(state, entry));
  if (refusal) {
    reject(state, entry, refusal);
    return refusal;
  }
  state.command('accept', entry);
  state.announce('accepted', entry);
  return undefined;
}

/** Queues a best-effort lease, and books any other. */
function admit(state: State, entry: Entry): Reason | undefined {
  const { request } = entry.lease;
  if (request.type !== 'best-effort')
    return leavingRoomForAtRisk(state, () => inWords(state, book(state, entry, { shifts: true })), request);
  state.put(entry, revise(entry.lease, 'Queued'));
  state.queueGrew = true;
  return undefined;
}

export function duplicateLease(leaseId: number): Reason {
  return { code: 'duplicate-lease', message: `There already is a lease ${leaseId}.`, figures: { leaseId } };
}

type Clash = NonNullable<Outcome['clashes']>[number];

/** Decides every occurrence of a recurring reservation. If the series is refused, each of its leases is Rejected. */
export function requestSeries(state: State, series: Extract<Input, { kind: 'series' }>): Omit<Outcome, 'effects'> {
  const { leaseId, request, starts, skipClashes, receivedAt } = series;
  const used = starts.findIndex((_, i) => state.entries.has(leaseId + i));
  if (used >= 0) return { refusal: duplicateLease(leaseId + used) };
  const occurrence = (i: number) =>
    receive(state, leaseId + i, { ...request, type: 'reservation', start: starts[i] }, leaseId);
  const stands = (clashes: Clash[]) => clashes.length === 0 || (skipClashes === true && clashes.length < starts.length);
  const decideAll = () =>
    starts.flatMap((start, i) => {
      const reason = state.index.nominalCluster.isEmpty ? NO_HOSTS_YET : decide(state, occurrence(i), receivedAt);
      return reason ? [{ leaseId: leaseId + i, start, reason }] : [];
    });
  const clashes = leavingRoomForAtRisk(state, () => state.draft(decideAll, stands));
  if (stands(clashes)) return { clashes };
  const refusal: Reason = {
    code: 'series-clash',
    message: `${clashes.length} of ${countText(starts.length, 'occurrence')} cannot be booked: ${listText(clashes.map(({ start }) => timeText(start)))}.`,
    figures: { clashes: clashes.length, occurrences: starts.length },
  };
  const reasons = new Map(clashes.map((clash) => [clash.leaseId, clash.reason]));
  for (const i of starts.keys()) reject(state, occurrence(i), reasons.get(leaseId + i) ?? refusal);
  return { refusal, clashes };
}

/** A series cannot wait for hosts as Pending leases, which would be decided one by one. */
const NO_HOSTS_YET: Reason = { code: 'waiting-for-hosts', message: 'The site knows of 0 hosts yet.' };

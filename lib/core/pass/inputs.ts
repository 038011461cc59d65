import { unknownLease } from '../booking/refusals.ts';
import type { AdminInput, Input, Outcome, Report, UserInput } from '../model/input.ts';
import { timeText } from '../model/phrases.ts';
import { hasStarted, isShuttingDown } from '../model/progress.ts';
import type { Reason } from '../model/reason.ts';
import { BATCH_EFFORT } from '../state/effort.ts';
import { byArrival, type Entry } from '../state/entry.ts';
import type { State } from '../state/state.ts';
import { finish } from '../state/transitions.ts';
import type { Hold } from '../table/hold.ts';
import { hostsIn, intersects, setOf } from '../table/host-set.ts';
import { administer } from './administration.ts';
import { changeLease } from './changes.ts';
import { effectsSince, outcomeSince } from './outcomes.ts';
import { postponeSuspension } from './postponement.ts';
import { endEarly } from './reports.ts';
import { decide, duplicateLease, PRECEDENCE, receive, requestSeries } from './requests.ts';
import { retryAtRisk } from './rescue.ts';

type Request = Extract<Input, { kind: 'request' }>;

const DEFERRED: Outcome = { effects: [], deferred: true };

const REPORTS: ReadonlySet<Input['kind']> = new Set([
  'started',
  'ended',
  'failed',
  'hosts-refused',
  'suspend-failed',
  'late',
  'vms',
  'hosts',
  'rules',
]);

export function isReport(input: Input): input is Report {
  return REPORTS.has(input.kind);
}

/** Takes what people ask in the order in which they asked, except that requests in a row go by `PRECEDENCE`. */
export function takeRequestsAndChanges(
  state: State,
  inputs: readonly Input[],
  outcomes: Outcome[],
  hasTime?: () => boolean,
): void {
  let row: [index: number, request: Request][] = [];
  for (let i = 0; i < inputs.length; i++) {
    const input = inputs[i];
    if (input.kind === 'request') row.push([i, input]);
    else if (!isReport(input)) {
      takeRequests(state, row, outcomes, hasTime);
      row = [];
      if (hasTime?.() === false) {
        outcomes[i] = DEFERRED;
        continue;
      }
      const oldHold = 'leaseId' in input ? state.entries.get(input.leaseId)?.hold : undefined;
      retryAtRisk(state);
      outcomes[i] = state.effort.within(BATCH_EFFORT, () => takeChange(state, input));
      if (!outcomes[i].refusal && (oldHold || !('leaseId' in input))) postponeSuspensions(state, oldHold);
    }
  }
  takeRequests(state, row, outcomes, hasTime);
}

function takeRequests(state: State, row: [number, Request][], outcomes: Outcome[], hasTime?: () => boolean): void {
  if (row.length === 0) return;
  retryAtRisk(state);
  if (row.length > 1) row.sort((a, b) => PRECEDENCE[a[1].request.type] - PRECEDENCE[b[1].request.type]);
  for (let i = 0; i < row.length; i++) {
    if (hasTime?.() === false) {
      outcomes[row[i][0]] = DEFERRED;
      continue;
    }
    const { leaseId, request, receivedAt } = row[i][1];
    const mark = state.journal.events.length;
    const refusal = state.entries.has(leaseId)
      ? duplicateLease(leaseId)
      : decide(state, receive(state, leaseId, request), receivedAt);
    outcomes[row[i][0]] = outcomeSince(state, mark, refusal);
  }
}

function takeChange(state: State, input: Exclude<UserInput, Request> | AdminInput): Outcome {
  const mark = state.journal.events.length;
  switch (input.kind) {
    case 'series':
      return { ...requestSeries(state, input), effects: effectsSince(state, mark) };
    case 'cancel-series':
      return outcomeSince(state, mark, cancelSeries(state, input.seriesId));
    case 'cancel':
    case 'release':
    case 'change': {
      const entry = state.entries.get(input.leaseId);
      if (!entry) return outcomeSince(state, mark, unknownLease(input.leaseId));
      if (input.kind === 'change')
        return outcomeSince(state, mark, changeLease(state, entry, input.change, input.receivedAt));
      return outcomeSince(state, mark, input.kind === 'cancel' ? cancel(state, entry) : release(state, entry));
    }
    default:
      return administer(state, input);
  }
}

function cancel(state: State, entry: Entry): undefined {
  if (!isShuttingDown(entry.lease)) finish(state, entry, 'Cancelled');
}

function release(state: State, entry: Entry): Reason | undefined {
  if (!hasStarted(entry.lease)) {
    return { code: 'invalid-change', message: `Lease ${entry.id} has not started. Cancel it instead.` };
  }
  endEarly(state, entry, { code: 'released', message: `The lease was released at ${timeText(state.now)}.` });
  return undefined;
}

function cancelSeries(state: State, seriesId: number): Reason | undefined {
  const entries = [...state.entries.values()].filter(({ lease }) => lease.seriesId === seriesId).sort(byArrival);
  for (const entry of entries) cancel(state, entry);
  return entries.length > 0 ? undefined : { code: 'unknown-lease', message: `Series ${seriesId} has no live leases.` };
}

/**
 * A suspension is always checked again when it is due, but after a change by hand people expect to see that at once.
 * If the change gave up one hold, only the suspensions that were in time for it are looked at.
 */
function postponeSuspensions(state: State, vacated: Hold | undefined): void {
  if (!state.roomFreed) return;
  retryAtRisk(state);
  const { table, cluster } = state.index;
  const hosts = vacated && setOf(cluster.words, hostsIn(vacated.hosts));
  const running = table.byStart
    .overlapping(state.now, state.now + 1)
    .filter(({ until, item }) => !hosts || (until < vacated.end && intersects(hosts, item.hosts)))
    .flatMap(({ id }) => state.entries.get(id) ?? []);
  for (const entry of running.sort(byArrival)) postponeSuspension(state, entry);
}

import { noteEffect } from '../booking/displacement.ts';
import type { Report } from '../model/input.ts';
import type { Time } from '../model/lease.ts';
import { spanText } from '../model/phrases.ts';
import { hasStarted, isPromised, plannedRun, slot } from '../model/progress.ts';
import type { Reason } from '../model/reason.ts';
import type { Entry } from '../state/entry.ts';
import type { State } from '../state/state.ts';
import { amendPlan, finish, flag, restart, update } from '../state/transitions.ts';
import { avoidHosts } from './refused-hosts.ts';
import { rescue } from './rescue.ts';
import { endSlot } from './slots.ts';

/** Takes in what the bridge says of a lease. */
export function applyReport(state: State, report: Exclude<Report, { kind: 'hosts' | 'rules' }>): void {
  const entry = state.entries.get(report.leaseId);
  if (!entry || (report.restarts ?? entry.lease.restarts) !== entry.lease.restarts) return;
  const { lease } = entry;
  switch (report.kind) {
    case 'started':
      confirmStart(state, entry, report.at);
      break;
    case 'hosts-refused':
      avoidHosts(state, entry, report);
      break;
    case 'ended':
      endEarly(state, entry, report.message ? { code: 'vm-gone', message: report.message } : undefined);
      break;
    case 'failed':
      finish(state, entry, 'Fail', { code: 'enactment-failed', message: report.message });
      break;
    case 'suspend-failed':
      if (hasStarted(lease)) startAgain(state, entry, report.message);
      break;
    case 'late':
      if (lease.reason?.message === report.message || lease.reason?.code === 'at-risk') break;
      flag(state, entry, { code: 'late', message: report.message, figures: { lateSeconds: report.seconds } });
      break;
    case 'vms':
      if (JSON.stringify(lease.vms) === JSON.stringify(report.vms)) break;
      update(state, entry, { vms: report.vms });
      state.announce('changed', entry);
  }
}

/** A lease whose VMs could not be suspended has lost its work. A deadline lease is booked again, if there is still time. */
function startAgain(state: State, entry: Entry, message: string): void {
  const { lease } = entry;
  const isPromise = isPromised(lease);
  if (isPromise && ![lease.plan[0], ...lease.history].some((slot) => slot?.kind === 'suspend')) return;
  flag(state, entry, { code: 'enactment-failed', message });
  restart(state, entry, isPromise ? 'Scheduled' : 'Queued');
  noteEffect(state, entry, !isPromise ? 'requeued' : rescue(state, entry) ? 'at-risk' : 'moved');
}

/** The bridge says when a start is overdue. How late it was in the end is known only now. */
function confirmStart(state: State, entry: Entry, at: Time): void {
  const { unconfirmed, reason } = entry.lease;
  if (!unconfirmed) return;
  update(state, entry, { unconfirmed: undefined });
  const lateSeconds = at - (plannedRun(entry.lease)?.start ?? at);
  if (reason?.code === 'late' && lateSeconds > (reason.figures?.lateSeconds ?? lateSeconds)) {
    flag(state, entry, {
      code: 'late',
      message: `The VMs started ${spanText(lateSeconds)} late.`,
      figures: { lateSeconds },
    });
  } else state.announce('changed', entry);
}

/** Ends a lease before its time. One that is running shuts down first, inside the time that it holds its hosts for. */
export function endEarly(state: State, entry: Entry, reason: Reason | undefined): void {
  const { now, settings } = state;
  const { plan, underway } = entry.lease;
  const current = underway ? plan[0] : undefined;
  if (current?.kind === 'shutdown') return;
  const end = current?.kind === 'run' ? Math.min(now + settings.shutdownSeconds, entry.hold?.end ?? now) : now;
  if (!current || end === now) {
    finish(state, entry, hasStarted(entry.lease) ? 'Done' : 'Cancelled', reason);
    return;
  }
  amendPlan(state, entry, [slot('run', current.start, now, current.hosts), slot('shutdown', now, end, current.hosts)]);
  if (reason || entry.lease.unconfirmed)
    update(state, entry, { reason: reason ?? entry.lease.reason, unconfirmed: undefined });
  state.freeRoom(entry);
  endSlot(state, entry);
}

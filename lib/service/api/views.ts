import {
  type Explanation,
  type Host,
  isFinished,
  type Lease,
  type MaintenanceWindow,
  type Slot,
  UNLIMITED_SECONDS,
  vmCount,
} from '../../core/index.ts';
import type { Notification } from '../messages/notification.ts';
import type { Principal } from '../requests/operation.ts';
import { accessTo, publicReason } from './access.ts';
import { iso } from './times.ts';
import type { HostView, LeaseView, NotificationView, SlotView, WindowView } from './wire.ts';

/** What the site knows of a waiting lease's future. */
type Outlook = Omit<Explanation, 'lease'>;

/** A lease as one principal may see it. Every route shows leases through this, so privacy is decided here alone. */
export function leaseView(lease: Lease, by: Principal, outlook: Outlook = {}): LeaseView {
  const { request, reason } = lease;
  const { waiting, queuePosition, expectedStart } = outlook;
  const access = accessTo(by, request.owner);
  const span = spanOf(lease);
  const view: LeaseView = {
    id: lease.id,
    type: request.type,
    state: lease.state,
    access,
    submittedAt: iso(lease.submittedAt),
    requestedStart: iso(request.start),
    deadline: iso(request.deadline),
    durationSeconds: request.durationSeconds,
    unlimited: request.durationSeconds >= UNLIMITED_SECONDS || undefined,
    preemptible: request.preemptible,
    vmCount: vmCount(request),
    nodes: request.nodes,
    start: iso(span.start),
    end: iso(span.end),
    finishedAt: iso(lease.finishedAt),
    workedSeconds: lease.workedSeconds,
    restarts: lease.restarts,
    slots: slotViews(lease),
    seriesId: lease.seriesId,
    expectedStart: expectedStart && { at: iso(expectedStart.at), certainty: expectedStart.certainty },
    queuePosition,
  };
  if (access === 'public') {
    return { ...view, reason: reason && publicReason(reason), waiting: waiting && publicReason(waiting) };
  }
  const { owner, name, image, template, extra } = request;
  return { ...view, reason, waiting, owner, name, image, template, extra, vms: lease.vms };
}

/** From a lease's first kept run to the end of its last. There is no end while part of its work has no plan. */
export function spanOf(lease: Lease): { start?: number; end?: number } {
  const runs = [...lease.history, ...lease.plan].filter((slot) => slot.kind === 'run' && !slot.discarded);
  const lastKind = lease.plan.at(-1)?.kind;
  const isComplete = isFinished(lease) || lastKind === 'run' || lastKind === 'shutdown';
  return { start: runs[0]?.start, end: isComplete ? runs.at(-1)?.end : undefined };
}

function slotViews({ history, plan, underway }: Lease): SlotView[] {
  const view = ({ kind, start, end, hosts, discarded }: Slot, status: SlotView['status']) => {
    return { kind, start: iso(start), end: iso(end), hosts, status, discarded };
  };
  return [
    ...history.map((slot) => view(slot, 'past')),
    ...plan.map((slot, i) => view(slot, i === 0 && underway ? 'current' : 'planned')),
  ];
}

/** A host, with an administrator's override folded into its status. */
export function hostView({ id, name, status, override, capacity, taken }: Host): HostView {
  const isOverridden = override === 'removed' || (override === 'drained' && status === 'up');
  return { id, name, status: isOverridden ? override : status, capacity, taken };
}

export function windowView({ id, hosts, start, end, note }: MaintenanceWindow): WindowView {
  return { id, hosts, start: iso(start), end: iso(end), note };
}

/** For its lease's owner and administrators only. */
export function notificationView(notification: Notification): NotificationView {
  const { sequence, type, at, leaseId, state, owner, name, start, end, reason } = notification;
  const times = { at: iso(at), start: iso(start), end: iso(end) };
  return { cursor: String(sequence), type, leaseId, state, owner, name, ...times, reason };
}

import {
  type Explanation,
  type Host,
  isFinished,
  isInternal,
  type Lease,
  type MaintenanceWindow,
  type NodeSet,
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
    nodes: request.nodes.map(nodeSetView),
    placement: request.placement,
    devices: lease.devices?.map((resources) => shown(resources)),
    start: iso(span.start),
    end: iso(span.end),
    finishedAt: iso(lease.finishedAt),
    workedSeconds: lease.workedSeconds,
    restarts: lease.restarts,
    revision: lease.revision,
    warned: lease.warned,
    slots: slotViews(lease),
    seriesId: lease.seriesId,
    expectedStart: expectedStart && { at: iso(expectedStart.at), certainty: expectedStart.certainty },
    queuePosition,
  };
  if (access === 'public') {
    return { ...view, reason: reason && publicReason(reason), waiting: waiting && publicReason(waiting) };
  }
  const { owner, name, image, template, extra, keep, vmIds } = request;
  return { ...view, reason, waiting, owner, name, image, template, extra, keep, vmIds, vms: lease.vms };
}

/** Resources or labels without those that only a bridge understands. */
export function shown<T>(named: Readonly<Record<string, T>>): Record<string, T> {
  const names = Object.keys(named);
  if (!names.some(isInternal)) return named;
  return Object.fromEntries(names.filter((name) => !isInternal(name)).map((name) => [name, named[name]]));
}

function shownLabels(labels: NodeSet['labels'] = {}): NodeSet['labels'] {
  const visible = shown(labels);
  return Object.keys(visible).length > 0 ? visible : undefined;
}

function nodeSetView({ count, resources, hosts, labels }: NodeSet): NodeSet {
  return { count, resources: shown(resources), hosts, labels: shownLabels(labels) };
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
export function hostView({ id, name, status, override, capacity, labels, taken }: Host): HostView {
  const isOverridden = override === 'removed' || (override === 'drained' && status === 'up');
  return {
    id,
    name,
    status: isOverridden ? override : status,
    capacity: shown(capacity),
    labels: shownLabels(labels),
    taken: taken && shown(taken),
  };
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

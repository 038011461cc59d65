/** The attributes through which the bridge answers a VM's owner. They prove nothing: the owner can write them too. */
import { createHash } from 'node:crypto';
import { formatTimestamp } from '../../formats/times.ts';
import { isLast, type Order } from '../commands/goal.ts';
import type { OneVm } from '../oned/documents.ts';
import type { Template } from '../oned/template.ts';

/** No host meets this, so OpenNebula's scheduler leaves a released VM alone. An explicit deploy ignores it. */
export const UNPLACEABLE = { SCHED_REQUIREMENTS: 'ID=-1' } as const;

const STATES: Partial<Record<Order['action'], string>> = {
  accept: 'accepted',
  start: 'started',
  suspend: 'suspended',
  resume: 'resumed',
  reset: 'requeued',
  stop: 'ended',
};

/** Stands for all that a VM asks. While `HAIZEA_REFUSED` equals it, the VM is not asking anything new. */
export function fingerprintOf({ id, wishes, size }: OneVm): string {
  return createHash('sha256')
    .update(JSON.stringify([id, wishes, size]))
    .digest('hex')
    .slice(0, 12);
}

export function isRefused(vm: OneVm): boolean {
  return vm.attributes.HAIZEA_REFUSED === fingerprintOf(vm);
}

export function rejectionNote(vm: OneVm, reason: string, leaseId?: number): Template {
  const verdict = { HAIZEA_LEASE: leaseId ?? '', HAIZEA_STATE: 'rejected', HAIZEA_REASON: reason };
  const wasGuarded = vm.attributes.SCHED_REQUIREMENTS === UNPLACEABLE.SCHED_REQUIREMENTS && vm.attributes.HAIZEA_LEASE;
  return { ...verdict, HAIZEA_REFUSED: fingerprintOf(vm), ...(wasGuarded && { SCHED_REQUIREMENTS: '' }) };
}

export function waitingNote(reason: string): Template {
  return { HAIZEA_STATE: 'waiting', HAIZEA_REASON: reason };
}

/** What an order means for one of its VMs. */
export function orderNote(order: Order, vm: OneVm): Template {
  const { id, reason } = order.lease;
  if (order.goal === 'rejected') return rejectionNote(vm, reason?.message ?? '', id);
  const note = { HAIZEA_LEASE: id, HAIZEA_STATE: STATES[order.action] ?? '', HAIZEA_REASON: explain(order) };
  return isLast(order) ? note : { ...note, ...UNPLACEABLE };
}

function explain({ goal, lease: { reason, start, end } }: Order): string {
  if (goal === 'gone') return reason?.message ?? 'The lease is over.';
  if (goal === 'running') return end === undefined ? '' : `Planned to run until ${utc(end)}.`;
  return start === undefined ? 'Waiting in the queue.' : `Planned to run from ${utc(start)}.`;
}

function utc(time: number): string {
  return `${formatTimestamp(time).slice(0, -3)} UTC`;
}

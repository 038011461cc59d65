/** The attributes through which the bridge answers a VM's owner. They prove nothing: the owner can write them too. */
import { createHash } from 'node:crypto';
import { formatTimestamp } from '../../formats/times.ts';
import { isLast, type StandingCommand } from '../commands/standing-command.ts';
import type { OneVm } from '../oned/documents.ts';
import type { Template } from '../oned/template.ts';
import { guardedRequirements, ownRequirements } from '../placement/limits.ts';

const LIVE_STATES: Partial<Record<StandingCommand['action'], string>> = {
  accept: 'accepted',
  start: 'started',
  suspend: 'suspended',
  resume: 'resumed',
  reset: 'requeued',
};
const MAX_REASON_LENGTH = 1000;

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

/** Whether a VM was last told of a lease that had not ended. */
export function claimsLease({ attributes }: OneVm): boolean {
  return Object.values(LIVE_STATES).includes(attributes.HAIZEA_STATE ?? '');
}

export function rejectionAnswer(vm: OneVm, reason: string, leaseId?: number): Template {
  return {
    ...answer('rejected', reason),
    HAIZEA_LEASE: leaseId ?? '',
    HAIZEA_REFUSED: fingerprintOf(vm),
    ...unguarded(vm),
  };
}

export function waitingAnswer(reason: string): Template {
  return answer('waiting', reason);
}

/**
 * What a command means for one of its VMs.
 * @param isHandedOn Whether a later lease has booked the VM.
 */
export function commandAnswer(command: StandingCommand, vm: OneVm, isHandedOn: boolean): Template {
  const { id, reason } = command.lease;
  if (command.goal === 'rejected') return isHandedOn ? {} : rejectionAnswer(vm, reason?.message ?? '', id);
  const state = { ...answer(LIVE_STATES[command.action] ?? 'ended', explain(command)), HAIZEA_LEASE: id };
  if (!isLast(command)) return { ...state, SCHED_REQUIREMENTS: guardedRequirements(vm.spec) };
  const answered = vm.wishes.length > 0 ? { HAIZEA_REFUSED: fingerprintOf(vm) } : {};
  return { ...state, ...answered, ...(isHandedOn ? {} : unguarded(vm)) };
}

function answer(state: string, reason: string): Template {
  return { HAIZEA_STATE: state, HAIZEA_REASON: reason.slice(0, MAX_REASON_LENGTH).replace(/\s+/g, ' ') };
}

function unguarded({ spec }: OneVm): Template {
  const own = ownRequirements(spec);
  return own === spec.requirements ? {} : { SCHED_REQUIREMENTS: own };
}

function explain({ goal, lease: { reason, start, end } }: StandingCommand): string {
  if (goal === 'gone') return reason?.message ?? 'The lease is over.';
  if (goal === 'running') return end === undefined ? '' : `Planned to run until ${utc(end)}.`;
  if (start === undefined) return 'Waiting in the queue.';
  return `Planned to run from ${utc(start)}${end === undefined ? '' : ` until ${utc(end)}`}.`;
}

function utc(time: number): string {
  return `${formatTimestamp(time).slice(0, -3)} UTC`;
}

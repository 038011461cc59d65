import type { Lease, Time } from '../../core/index.ts';
import type { OperationMessage } from '../messages/inbox.ts';
import type { RequestStatus } from './operation.ts';
import { targetOf } from './rights.ts';

export const receivedAt = (message: OperationMessage): Time => Math.floor(message.receivedAtMs / 1000);

/** The leases that a request asks for, as they read until the scheduler has seen them. */
export function pendingLeases(message: OperationMessage): Lease[] {
  const { operation, leaseId } = message;
  if (leaseId === undefined || !('request' in operation)) return [];
  const lease: Lease = {
    id: leaseId,
    request: operation.request,
    submittedAt: receivedAt(message),
    state: 'Pending',
    history: [],
    plan: [],
    underway: false,
    holdsFutureSlot: false,
    workedSeconds: 0,
    restarts: 0,
  };
  if (operation.kind === 'request') return [lease];
  return operation.starts.map((start, i) => ({
    ...lease,
    id: leaseId + i,
    request: { ...operation.request, start },
    seriesId: leaseId,
  }));
}

/** The status of a request that has no verdict yet. */
export function pendingStatus(message: OperationMessage): RequestStatus {
  const { key, by, operation, leaseId = targetOf(operation) } = message;
  return { key, by: by.name, kind: operation.kind, status: 'pending', leaseId, at: receivedAt(message), effects: [] };
}

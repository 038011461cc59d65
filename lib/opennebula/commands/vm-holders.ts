/** Which lease has which VM. */
import type { LeaseRequest, Resources } from '../../core/index.ts';
import { perVm } from '../inventory/amounts.ts';
import type { TrackedLease } from './tracked-lease.ts';

/** What makes a VM the bridge's own: a place in a lease, or in a request that has no verdict yet. */
export interface Holder {
  readonly leaseId?: number;
  readonly booked: Resources;
  /** Its planned host, once it has run there. */
  readonly home?: string;
}

/** By VM id. Of leases that have booked the same VMs, the one that is using them holds them. */
export function holdersOf(requests: readonly LeaseRequest[], leases: Iterable<TrackedLease>): Map<number, Holder> {
  const holders = new Map<number, Holder>();
  for (const { nodes, vmIds = [] } of requests) {
    const booked = perVm(nodes);
    for (const [i, id] of vmIds.entries()) holders.set(id, { booked: booked[i] });
  }
  for (const { id: leaseId, attempts, booked, command } of leases) {
    for (const { id } of attempts.discarded) holders.set(id, { leaseId, booked: {} });
    for (const [i, { id, hasRun }] of attempts.vms.entries()) {
      if (holders.get(id)?.leaseId !== undefined && !attempts.isUsingVms) continue;
      holders.set(id, { leaseId, booked: booked[i] ?? booked[0], home: hasRun ? command.hosts[i] : undefined });
    }
  }
  return holders;
}

/** Finds the other leases that have booked the same kept VMs as a lease. */
export function sharersAmong(leases: Iterable<TrackedLease>): (lease: TrackedLease) => TrackedLease[] {
  const all = [...leases].filter(({ command, attempts }) => command.goal !== 'rejected' && attempts.vms.length > 0);
  const rebookings = all.filter(({ isRebooking }) => isRebooking);
  return (lease) =>
    (lease.isRebooking ? all : rebookings).filter(
      (other) => other !== lease && other.attempts.vms[0]?.id === lease.attempts.vms[0]?.id,
    );
}

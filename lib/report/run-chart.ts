import type { Lease, LeaseState, Reason, Time } from '../core/index.ts';
import { slotsUntil } from '../simulation/accounting/measures.ts';
import type { Chart, ChartLease, Closure } from './chart/model.ts';
import type { RunRecord } from './run.ts';

/** A lease of a run, with what its details show. */
export interface RunLease extends ChartLease {
  readonly state: LeaseState;
  readonly submittedAt: Time;
  readonly durationSeconds: number;
  readonly reason?: Reason;
}

export interface RunChart extends Chart {
  readonly leases: readonly RunLease[];
}

/** What happened to some of a run's leases, up to its end. Plans that were still to come are left out. */
export function chartOf(run: RunRecord, leases: readonly Lease[]): RunChart {
  const closures = [
    ...run.outages.map(
      ({ host, start, end = run.end, cause }): Closure => ({ kind: 'outage', hosts: [host], start, end, note: cause }),
    ),
    ...[...run.windows.values()].map(
      ({ hosts, start, end, note }): Closure => ({ kind: 'maintenance', hosts, start, end, note }),
    ),
  ];
  return {
    hosts: [...run.hosts.values()]
      .map(({ id, name, capacity }) => ({ id, name, capacity }))
      .sort((a, b) => a.id - b.id),
    closures: closures.filter(({ start, end }) => start < Math.min(end, run.end)),
    leases: leases.map((lease) => {
      const { id, state, submittedAt, reason, devices, request } = lease;
      const { type, name, owner, nodes, durationSeconds } = request;
      const slots = slotsUntil(lease, run.end);
      return { id, type, name, owner, state, submittedAt, durationSeconds, reason, nodes, devices, slots };
    }),
  };
}

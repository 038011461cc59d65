import type { HostView, LeaseView } from '../../client/index.ts';
import { formatDuration, formatTimestamp } from '../../formats/times.ts';
import { TYPE_NAMES } from '../../simulation/event-lines.ts';
import { table } from './output.ts';
import { amounts, labelText, plannedStart, secondsAt } from './words.ts';

/** Further columns, by heading. */
type Columns = Readonly<Record<string, (lease: LeaseView) => string | undefined>>;

/** When a lease that waits should start. */
export const PLANNED_START: Columns = { 'Planned start': plannedStart };

/** Haizea's six columns, and then any others. */
export function leaseTable(leases: readonly LeaseView[], more: Columns = {}): string[] {
  const rows = leases.map((lease) => [
    lease.id,
    TYPE_NAMES[lease.type],
    lease.state,
    startingTime(lease),
    lease.unlimited ? 'Unlimited' : formatDuration(lease.durationSeconds),
    lease.vmCount,
    ...Object.values(more).map((cell) => cell(lease) ?? ''),
  ]);
  return table([['ID', 'Type', 'State', 'Starting time', 'Duration', 'Nodes', ...Object.keys(more)], ...rows]);
}

/** The start that was asked for. */
function startingTime({ type, requestedStart }: LeaseView): string {
  if (type === 'immediate') return 'Now';
  return requestedStart === undefined ? 'Unspecified' : formatTimestamp(secondsAt(requestedStart), 'local');
}

export function hostTable(hosts: readonly HostView[]): string[] {
  const rows = hosts.map(({ id, name, status, capacity: { CPU, Memory, ...others }, taken = {}, labels = {} }) => {
    const foreign = Object.values(taken).some((amount) => amount > 0) ? `(other VMs use ${amounts(taken)})` : '';
    return [id, name, CPU, Memory, status, `${amounts(others)} ${foreign}`.trim(), labelText(labels)];
  });
  const ifUsed = (heading: string, column: number) => (rows.some((row) => row.at(column) !== '') ? heading : '');
  const headings = ['ID', 'Hostname', 'CPU', 'Memory', 'Status', ifUsed('Other resources', -2), ifUsed('Labels', -1)];
  return table([headings, ...rows]);
}

/** Hosts by name, each once, with the number of VMs on it if that is more than one. */
export function hostNames(ids: readonly number[], hosts: readonly Pick<HostView, 'id' | 'name'>[]): string {
  const names = new Map(hosts.map(({ id, name }) => [id, name]));
  const counts = new Map<number, number>();
  for (const id of ids) counts.set(id, (counts.get(id) ?? 0) + 1);
  return [...counts].map(([id, count]) => `${names.get(id) ?? id}${count > 1 ? ` (${count} VMs)` : ''}`).join(', ');
}

import assert from 'node:assert/strict';
import { amountOf, type Host, type Lease, type Resources } from '../../../lib/core/index.ts';
import { isOnHosts } from '../../../lib/core/model/progress.ts';
import type { WitnessTable } from './witness.ts';

/** After every commit, each running VM is where its lease allows, and no host has more on it than it has. */
export function checkPlacement({ everCommitted }: WitnessTable) {
  const hosts: Host[] = [];
  const running = new Map<number, Lease>();
  for (const { head, records } of everCommitted) {
    if (head.base === head.commit) running.clear();
    for (const host of records.hosts) hosts[host.id] = host;
    for (const lease of records.leases) {
      if (isOnHosts(lease)) running.set(lease.id, lease);
      else running.delete(lease.id);
    }
    const vms = [...running.values()].flatMap((lease) => vmsOf(lease, hosts));
    for (const { host, size } of vms) {
      for (const name of Object.keys(size)) {
        const used = vms.reduce((sum, vm) => sum + (vm.host === host ? amountOf(vm.size, name) : 0), 0);
        assert.ok(
          used <= amountOf(host.capacity, name),
          `Commit ${head.commit} takes ${host.name} to ${used} ${name}.`,
        );
      }
    }
  }
}

function vmsOf({ id, request, plan, devices }: Lease, hosts: readonly Host[]): { host: Host; size: Resources }[] {
  const sets = request.nodes.flatMap((set) => Array(set.count).fill(set));
  const spread = new Set(plan[0].hosts).size;
  assert.equal(
    spread,
    { apart: sets.length, together: 1 }[request.placement] ?? spread,
    `Lease ${id} is not ${request.placement}.`,
  );
  return sets.map((set, i) => {
    const host = hosts[plan[0].hosts[i]];
    const hasLabels = Object.entries(set.labels ?? {}).every(([name, value]) => host.labels?.[name] === value);
    assert.ok(hasLabels && (set.hosts?.includes(host.name) ?? true), `Lease ${id} may not run on ${host.name}.`);
    return { host, size: devices?.[i] ?? set.resources };
  });
}

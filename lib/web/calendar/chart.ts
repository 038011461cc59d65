import type { Time } from '../../core/index.ts';
import { holdsHosts } from '../../core/model/progress.ts';
import { amountOf, kindOf, modelOf, ownAmountOf } from '../../core/model/resources.ts';
import { type Chart, type Closure, vmsOf } from '../../report/chart/model.ts';
import { accumulated, type Steps } from '../../report/chart/steps.ts';
import type { Schedule } from '../app/schedule.ts';
import { shortName, slotsOf, timeOf } from '../app/wire.ts';

/** A removed host keeps its row only while something that ran on it is in the range. */
export function chartOf({ hosts, windows, leases: byId }: Schedule, now: Time): Chart {
  const leases = [...byId.values()];
  const used = new Set(leases.flatMap(({ slots }) => slots.flatMap((slot) => slot.hosts)));
  const outages = hosts
    .filter(({ status }) => status !== 'up')
    .map(({ id, status }): Closure => ({ kind: 'outage', hosts: [id], start: now, end: Infinity, note: status }));
  const maintenance = windows.map(
    (window): Closure => ({ ...window, kind: 'maintenance', start: timeOf(window.start), end: timeOf(window.end) }),
  );
  return {
    hosts: hosts.filter(({ id, status }) => status !== 'removed' || used.has(id)),
    closures: [...outages, ...maintenance],
    leases: leases.map((lease) => ({
      ...lease,
      owner: lease.access === 'owner' ? 'you' : lease.owner && shortName(lease.owner),
      foreign: lease.access === 'public' || lease.access === 'group',
      slots: slotsOf(lease),
    })),
  };
}

/** How much of a resource is free over time on a chart's hosts: not booked, not closed, and not used outside leases. */
export function freeOver({ hosts, leases, closures }: Chart, name: string): Steps {
  const usable = new Map(
    hosts.map(({ id, capacity, taken }) => [id, amountOf(capacity, name) - amountOf(taken, name)]),
  );
  const byHost = new Map([...usable].map(([id, amount]) => [id, new Map([[0, amount]])]));
  const take = (host: number, { start, end }: { start: Time; end: Time }, amount: number) => {
    const changes = byHost.get(host);
    changes?.set(start, (changes.get(start) ?? 0) - amount).set(end, (changes.get(end) ?? 0) + amount);
  };
  for (const closure of closures) for (const host of closure.hosts) take(host, closure, usable.get(host) ?? 0);
  for (const lease of leases) {
    // A device of any model, on a host with one model, is of that model.
    const amounts = vmsOf(lease).map((vm) => amountOf(vm, name) + (modelOf(name) ? ownAmountOf(vm, kindOf(name)) : 0));
    for (const slot of lease.slots) {
      if (holdsHosts(slot.kind)) for (const [vm, host] of slot.hosts.entries()) take(host, slot, amounts[vm] ?? 0);
    }
  }
  // A lease may run on in a drained host, which then has nothing free, not less than nothing.
  const total = new Map<Time, number>();
  for (const changes of byHost.values()) {
    let before = 0;
    for (const [time, free] of accumulated(changes)) {
      total.set(time, (total.get(time) ?? 0) + Math.max(0, free) - before);
      before = Math.max(0, free);
    }
  }
  return accumulated(total);
}

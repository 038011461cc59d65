import {
  amountOf,
  kindOf,
  type LeaseEvent,
  type PassResult,
  type Resources,
  type Slot,
  type Time,
} from '../core/index.ts';
import { formatTimestamp } from '../formats/times.ts';
import type { Observer } from './observer.ts';

/** Adds up what the events say each host holds, apart from the scheduler's own books, and throws if it is too much. */
export class SanityCheck implements Observer {
  private readonly capacities = new Map<number, Resources>();
  private readonly held = new Map<number, Record<string, number>>();

  pass(_now: Time, { events }: Pick<PassResult, 'events'>): void {
    for (const event of events) {
      if (event.type === 'host-changed') this.capacities.set(event.host.id, event.host.capacity);
      else if (event.type === 'slot-began') this.count(event, event.slot, 1);
      else if (event.type === 'slot-ended') this.count(event, event.slot, -1);
    }
  }

  private count({ at, lease }: LeaseEvent, { kind, hosts }: Slot, sign: number): void {
    if (kind === 'transfer' || kind === 'migrate') return;
    const vms = lease.request.nodes.flatMap(({ count, resources }) => Array<Resources>(count).fill(resources));
    for (const [vm, host] of hosts.entries()) {
      const held = this.held.get(host) ?? {};
      this.held.set(host, held);
      for (const name in vms[vm]) held[name] = (held[name] ?? 0) + sign * vms[vm][name];
      for (const name of sign > 0 ? Object.keys(vms[vm]).flatMap((name) => [name, kindOf(name)]) : []) {
        const total = amountOf(held, name);
        if (total <= amountOf(this.capacities.get(host), name)) continue;
        throw new Error(
          `Sanity check: at ${formatTimestamp(at)} lease ${lease.id} takes host ${host} to ${total} ${name}, over its capacity.`,
        );
      }
    }
  }
}

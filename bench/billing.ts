/** Counts what AWS would bill for one lease's life and for one idle sweep: `npx tsx bench/billing.ts`. */

import { parseInboxMessage, sweepMessage } from '../lib/service/messages/inbox.ts';
import type { Item, OutgoingMessage, Queue, Table } from '../lib/service/ports.ts';
import { createService } from '../lib/service/service.ts';
import { MemoryTable } from '../lib/service/storage/memory-table.ts';

const LEASES = 1000;
const SECONDS_BETWEEN_LEASES = 26;

const counts = new Map<string, number>();
const count = (name: string, amount = 1) => counts.set(name, (counts.get(name) ?? 0) + amount);

/** With DynamoDB's attribute names and numbers. */
const bytesOf = (item?: Item) => (item ? Buffer.byteLength(item.partition + item.key + item.body) + 40 : 0);
const writeUnits = (item?: Item) => Math.max(1, Math.ceil(bytesOf(item) / 1024));

function read<T extends Item | undefined>(items: T[]): T[] {
  count('table calls');
  count('read units', Math.max(1, Math.ceil(items.reduce((sum, item) => sum + bytesOf(item), 0) / 4096)));
  return items;
}

function write(items: readonly (Item | undefined)[]): void {
  count('table calls', Math.ceil(items.length / 25));
  for (const item of items) count('write units', writeUnits(item));
}

const store = new MemoryTable();
const table: Table = {
  get: async (partition, key) => read([await store.get(partition, key)])[0],
  query: async (partition, range) => read(await store.query(partition, range)),
  put(item, condition) {
    write([item]);
    return store.put(item, condition);
  },
  putAll(items) {
    write(items);
    return store.putAll(items);
  },
  async deleteAll(partition, keys) {
    write(await Promise.all(keys.map((key) => store.get(partition, key))));
    return store.deleteAll(partition, keys);
  },
  increment(partition, key, by) {
    write([undefined]);
    return store.increment(partition, key, by);
  },
};

let now = Date.UTC(2030, 0, 1) / 1000;
const due = new Map<number, OutgoingMessage[]>();

function queue(name: string, reachesPass: boolean): Queue {
  return {
    async send(messages) {
      count(`${name} messages`, messages.length);
      for (const message of reachesPass ? messages : []) {
        const at = now + (message.delaySeconds ?? 0);
        due.set(at, [...(due.get(at) ?? []), message]);
      }
    },
  };
}

const service = createService({
  site: 'main',
  settings: { endingSoonSeconds: 300 },
  hosts: Array.from({ length: 200 }, (_, i) => ({ name: `host-${i}`, capacity: { CPU: 400, Memory: 4096 } })),
  table,
  clock: { nowMs: () => now * 1000, sleep: async () => {} },
  inbox: queue('inbox', true),
  wakeUps: queue('wake-up', true),
  commands: queue('command', false),
  publisher: { publish: async (notifications) => void count('events', notifications.length) },
});

async function runFor(seconds: number): Promise<void> {
  for (const end = now + seconds; now < end; now++) {
    if (now % 60 === 0) await service.pass([sweepMessage('main')]);
    for (let next = due.get(now)?.shift(); next; next = due.get(now)?.shift()) {
      await service.pass([parseInboxMessage(next.body)]);
    }
  }
}

function report(title: string, divisor: number): void {
  console.log(title);
  for (const [name, total] of [...counts].sort()) console.log(`  ${name}: ${(total / divisor).toFixed(1)}`);
  counts.clear();
}

const by = { name: 'AROAEXAMPLEEXAMPLE123:someone@example.org', admin: false };
const nodes = [{ count: 4, resources: { CPU: 100, Memory: 1024 } }];
for (let i = 0; i < LEASES; i++) {
  const request = { type: 'reservation', start: now + 601, durationSeconds: 3600, nodes, preemptible: false } as const;
  await service.submit({ by, key: `key-${i}`, operation: { kind: 'request', request } });
  await runFor(SECONDS_BETWEEN_LEASES);
  await service.outcome(by.name, `key-${i}`);
}
await runFor(4300);
report('One reservation of 4 VMs for an hour, with its share of the sweeps:', LEASES);
await runFor(60 * 60);
report('One sweep of an idle site:', 60);

/** Times warm and cold durable passes on the emulators, and counts their table calls. Usage: tsx bench/durable.ts */
import { startEmulators } from '../lib/aws/emulators.ts';
import { provision, type Resources } from '../lib/aws/provision.ts';
import type { LeaseRequest } from '../lib/core/index.ts';
import { type OperationMessage, sweepMessage } from '../lib/service/messages/inbox.ts';
import { systemClock, type Table } from '../lib/service/ports.ts';
import { createService } from '../lib/service/service.ts';
import { MemoryTable } from '../lib/service/storage/memory-table.ts';
import type { Service, ServiceOptions } from '../lib/service/use-cases.ts';
import { percentile } from './percentile.ts';

const NOW = Date.UTC(2030, 0, 7) / 1000;
const WARM_UP_PASSES = 30;
const WARM_PASSES = 61;
const COLD_PASSES = 5;
const resources = { CPU: 100, Memory: 1024 };
const hosts = Array.from({ length: 144 }, (_, i) => ({ name: `host-${i + 1}`, capacity: resources }));

/** Every other lease is a reservation, each later than the last. The rest fill the hosts, and then the queue. */
function requestMessage(site: string, leaseId: number): OperationMessage {
  const shape = { nodes: [{ count: 1 + (leaseId % 8), resources }], durationSeconds: 1800 + (leaseId % 7) * 600 };
  const request: LeaseRequest =
    leaseId % 2 === 0
      ? { ...shape, type: 'reservation', start: NOW + 7200 + leaseId * 300, preemptible: false }
      : { ...shape, type: 'best-effort', preemptible: true };
  const by = { name: `user-${leaseId % 50}`, admin: false };
  const operation = { kind: 'request', request } as const;
  return { v: 1, site, kind: 'operation', by, key: `key-${leaseId}`, receivedAtMs: NOW * 1000, leaseId, operation };
}

/** A site on the emulators, with a process that keeps it in memory. */
class MeasuredSite {
  calls = 0;
  readonly options: ServiceOptions;
  readonly warm: Service;
  #lastId = 0;

  constructor(
    readonly liveLeases: number,
    { table, commands, wakeups }: Resources,
  ) {
    const counted = new Proxy<Table>(table, {
      get: (target, method: keyof Table) => {
        this.calls++;
        return target[method].bind(target);
      },
    });
    const clock = { ...systemClock, nowMs: () => NOW * 1000 };
    this.options = {
      site: `site-${liveLeases}`,
      settings: {},
      hosts,
      clock,
      table: counted,
      commands,
      wakeUps: wakeups,
    };
    this.warm = createService(this.options);
  }

  /** The site is built in memory and its journal copied, which is quicker and stores the same. */
  async fill(): Promise<void> {
    const { site } = this.options;
    const table = new MemoryTable();
    const builder = createService({ ...this.options, table, commands: { send: async () => {} }, wakeUps: undefined });
    while (this.#lastId < this.liveLeases) await builder.pass(Array.from({ length: 100 }, () => this.#next()));
    const { liveLeases } = await builder.pass([sweepMessage(site)]);
    if (liveLeases !== this.liveLeases) throw new Error(`Only ${liveLeases} of ${this.liveLeases} leases are live.`);
    const items = await table.query(site, { from: 'head', to: 'part/~' });
    await this.options.table.putAll(items);
  }

  /** One pass for one new request. */
  async measure(service: Service): Promise<{ ms: number; calls: number }> {
    this.calls = 0;
    const startMs = performance.now();
    await service.pass([this.#next()]);
    return { ms: performance.now() - startMs, calls: this.calls };
  }

  #next(): OperationMessage {
    return requestMessage(this.options.site, ++this.#lastId);
  }
}

const median = (values: number[]) => percentile(values, 50);

const emulators = await startEmulators();
const provisioned = await provision(emulators.endpoint, 'bench');
const sites = [100, 10_000].map((count) => new MeasuredSite(count, provisioned));
for (const site of sites) await site.fill();

// The sites take turns, so that whatever else the machine does weighs on both alike.
const warm = sites.map((): { ms: number; calls: number }[] => []);
for (let round = -WARM_UP_PASSES; round < WARM_PASSES; round++) {
  for (const [i, site] of sites.entries()) {
    const sample = await site.measure(site.warm);
    if (round >= 0) warm[i].push(sample);
  }
}

const warmMs = warm.map((samples) => median(samples.map(({ ms }) => ms)));
for (const [i, site] of sites.entries()) {
  const coldMs: number[] = [];
  for (let round = 0; round < COLD_PASSES; round++) coldMs.push((await site.measure(createService(site.options))).ms);
  const calls = [...new Set(warm[i].map((sample) => sample.calls))].join(' or ');
  console.log(
    `${site.liveLeases} live leases: warm pass ${warmMs[i].toFixed(1)} ms in ${calls} table calls; ` +
      `cold pass ${median(coldMs).toFixed(0)} ms, at worst ${Math.max(...coldMs).toFixed(0)} ms`,
  );
}
console.log(`A warm pass takes ${(warmMs[1] / warmMs[0]).toFixed(2)} times as long on the larger site.`);
provisioned.close();
await emulators.stop();

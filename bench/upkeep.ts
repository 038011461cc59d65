/** What a burst of requests, compaction, a backup and a restart cost on a full site. Usage: tsx bench/upkeep.ts [LEASES] */
import { mkdtempSync, rmSync, statSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { EmbeddedTable } from '../lib/local/embedded-table.ts';
import { readExportFile, writeExportFile } from '../lib/local/export-file.ts';
import { exportedItems } from '../lib/service/backup/copy.ts';
import { importSite } from '../lib/service/backup/import.ts';
import type { ExportCursor } from '../lib/service/backup/pages.ts';
import { type OperationMessage, sweepMessage } from '../lib/service/messages/inbox.ts';
import { systemClock } from '../lib/service/ports.ts';
import type { Operation } from '../lib/service/requests/operation.ts';
import { createService } from '../lib/service/service.ts';

const LEASES = Number(process.argv[2] ?? 100_000);
const OCCURRENCES = 1000;
const DAY_SECONDS = 86_400;
const resources = { CPU: 100, Memory: 1024 };
const hosts = Array.from({ length: 144 }, (_, i) => ({ name: `host-${i + 1}`, capacity: resources }));

const cpuMs = () => Object.values(process.cpuUsage()).reduce((a, b) => a + b) / 1000;

/** Prints the CPU time of some work, and the most that it took without letting anything else run. */
async function measure<T>(name: string, work: () => Promise<T>): Promise<T> {
  const startMs = cpuMs();
  let [lastMs, longestMs] = [startMs, 0];
  const look = () => {
    longestMs = Math.max(longestMs, cpuMs() - lastMs);
    lastMs = cpuMs();
  };
  const timer = setInterval(look, 1);
  const result = await work().finally(() => clearInterval(timer));
  look();
  console.log(`${name}: ${(lastMs - startMs).toFixed(0)} ms of CPU, at most ${longestMs.toFixed(0)} ms at a stretch`);
  return result;
}

const folder = mkdtempSync(join(tmpdir(), 'haizea-bench-'));
let aheadMs = 0;
const clock = { ...systemClock, nowMs: () => Date.now() + aheadMs };
const open = async (name: string) => {
  const table = await EmbeddedTable.open(join(folder, name));
  const options = { site: 'main', settings: {}, hosts, table, clock, commands: { send: async () => {} } };
  return { options, service: createService(options) };
};

function message(key: string, operation: Operation, leaseId?: number): OperationMessage {
  const by = { name: 'ana', admin: false };
  return { v: 1, site: 'main', kind: 'operation', by, key, receivedAtMs: clock.nowMs(), leaseId, operation };
}

const first = Math.floor(Date.now() / 1000) + 7 * DAY_SECONDS;
const starts = Array.from({ length: OCCURRENCES }, (_, day) => first + day * DAY_SECONDS);
const request = {
  type: 'reservation',
  nodes: [{ count: 1, resources }],
  durationSeconds: 3600,
  preemptible: false,
} as const;
const seriesIds = Array.from({ length: Math.ceil(LEASES / OCCURRENCES) }, (_, i) => 1 + i * OCCURRENCES);

const { options, service } = await open('store');
const burst = seriesIds.map((id) => message(`book-${id}`, { kind: 'series', request, starts }, id));
await measure(`Booking ${burst.length} series of ${OCCURRENCES} in one batch`, () => service.pass(burst));
await measure('A sweep that compacts the journal', () => service.pass([sweepMessage('main')]));
aheadMs += DAY_SECONDS * 1000;
await measure("The day's first request", () => service.pass([message('one', { kind: 'cancel', leaseId: 1 })]));
await measure("The sweep that takes the day's checkpoint", () => service.pass([sweepMessage('main')]));
const changed = createService({ ...options, hosts: hosts.slice(1) });
await changed.read(Boolean);
await measure('Trying a configuration with one host fewer', () => changed.previewConfiguration());
const page = (cursor: ExportCursor = { scope: 'all', step: 0 }) => service.exportPage(cursor);
const items = await measure('Serving an export', () => exportedItems(page));
await options.table.close();

const file = join(folder, 'export.jsonl');
writeExportFile(file, { site: 'main', exportedAtMs: clock.nowMs(), items });
const target = await open('restored');
const megabytes = (statSync(file).size / 1e6).toFixed(0);
await measure(`Importing its ${megabytes} MB`, async () => importSite(await readExportFile(file), target.options));
await target.options.table.close();
const again = await measure('Checking the store at a start', () => open('store'));
await again.options.table.close();
rmSync(folder, { recursive: true });

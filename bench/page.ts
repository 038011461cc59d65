// What an open tab reads from a site of 1,000 hosts and 4,000 leases, headers included: to open, when nothing changes,
// and while somebody else books a lease each second.
// Usage: npx tsx bench/page.ts [SECONDS]
import { setTimeout as sleep } from 'node:timers/promises';
import { HaizeaClient } from '../lib/client/index.ts';
import { startDaemon } from '../lib/daemon/start.ts';
import { parseConfig } from '../lib/formats/config/load.ts';
import { launchChromium } from '../scripts/chromium.ts';

const SECONDS = Number(process.argv[2] ?? 60);
const LEASES = 4000;
const AT_ONCE = 50;
const CONFIG = `
[general]
persistence-file: none
[simulation]
resources: 1000 CPU:3200 Memory:131072 GPU:A100:4
[daemon]
port: 0
`;

const daemon = await startDaemon(parseConfig(CONFIG), () => {});
const client = new HaizeaClient({ url: daemon.url });

async function book(n: number): Promise<void> {
  const nodes = [{ count: 1, resources: { CPU: 800, Memory: 32_768, GPU: 2 } }];
  const lease = { owner: `owner-${n % 200}`, start: `+${1 + (n % 16)}h`, duration: '4h', nodes };
  const { verdict, reason } = await client.submit(lease, { wait: true });
  if (verdict !== 'accepted') throw new Error(`Lease ${n} is ${verdict}. ${reason?.message}`);
}

for (let n = 0; n < LEASES; n += AT_ONCE) await Promise.all(Array.from({ length: AT_ONCE }, (_, i) => book(n + i)));

const browser = await launchChromium();
const page = await browser.newPage({ viewport: { width: 1360, height: 900 } });
let read = { requests: 0, bytes: 0 };
page.on('requestfinished', async (request) => {
  const { responseHeadersSize, responseBodySize } = await request.sizes();
  read.requests++;
  read.bytes += responseHeadersSize + responseBodySize;
});

async function measure(name: string, eachSecond: (second: number) => unknown): Promise<void> {
  read = { requests: 0, bytes: 0 };
  for (let second = 0; second < SECONDS; second++) await Promise.all([eachSecond(second), sleep(1000)]);
  console.log(
    `${name}: ${(read.bytes / SECONDS).toFixed(0)} bytes a second, ${read.requests} requests in ${SECONDS} s`,
  );
}

await page.goto(daemon.url);
await page.getByText('Free.', { exact: true }).waitFor();
await sleep(5000);
console.log(`Opening: ${(read.bytes / 1000).toFixed(0)} KB in ${read.requests} requests`);
await measure('Idle', () => {});
await measure('With a new lease each second', book);
await browser.close();
await daemon.stop();

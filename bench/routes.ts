/**
 * Calls the routes on hard sites, and measures the longest stretch in which the process could do nothing
 * else, such as start a lease. A change counts with its pass. Every call follows a commit, so no answer is cached.
 * Run: npx tsx bench/routes.ts [SITE...]. It fails if any stretch is over half a second. A change of hosts beyond the
 * stated limit, which waits for a lull instead, is timed too but cannot fail it.
 */
import { existsSync, readFileSync } from 'node:fs';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { loadHosts } from '../lib/formats/config/hosts.ts';
import { parseConfig } from '../lib/formats/config/load.ts';
import { encodeCall } from '../lib/formats/xmlrpc.ts';
import { createXmlRpc } from '../lib/local/http/xmlrpc-methods.ts';
import { createApi } from '../lib/service/api/handler.ts';
import { leasesToPlan, QUICK_LEASES } from '../lib/service/api/lull.ts';
import { ROUTES } from '../lib/service/api/routes/index.ts';
import { apiRules } from '../lib/service/api/rules.ts';
import { configuredOptions } from '../lib/service/configuration/service-options.ts';
import { parseInboxMessage } from '../lib/service/messages/inbox.ts';
import { type OutgoingMessage, systemClock } from '../lib/service/ports.ts';
import { createService } from '../lib/service/service.ts';
import { MemoryTable } from '../lib/service/storage/memory-table.ts';
import { type HardSite, SITES } from './hard-sites.ts';

const LIMIT_MS = 500;
const NOW = Date.UTC(2030, 0, 7, 9) / 1000;
const ROOT = { id: 'root', administrator: true };

type Trial = readonly [call: string, body?: object, note?: string];
type HostChange = Parameters<typeof leasesToPlan>[1];

const THREAD_TIMES = '/proc/thread-self/schedstat';

/** Of this thread where the system tells it, and otherwise of the process, with its collector and compiler. */
function cpuMs(): number {
  if (existsSync(THREAD_TIMES)) return Number.parseInt(readFileSync(THREAD_TIMES, 'utf8'), 10) / 1e6;
  const { user, system } = process.cpuUsage();
  return (user + system) / 1000;
}

/** The most CPU time between two turns of the event loop while some work goes on. */
async function longestStretchMs(work: () => Promise<unknown>): Promise<number> {
  let [longestMs, lastMs, isDone] = [0, cpuMs(), false];
  const working = work().finally(() => {
    isDone = true;
  });
  do {
    await nextTurn();
    longestMs = Math.max(longestMs, cpuMs() - lastMs);
    lastMs = cpuMs();
  } while (!isDone);
  await working;
  return longestMs;
}

/** The site behind the API, with all its requests decided. */
async function open({ configuration, requests }: HardSite) {
  const config = parseConfig(configuration);
  const clock = { ...systemClock, nowMs: () => NOW * 1000 };
  const sent: OutgoingMessage[] = [];
  const inbox = { send: async (messages: readonly OutgoingMessage[]) => void sent.push(...messages) };
  const ports = { table: new MemoryTable(), clock, inbox, commands: { send: async () => {} } };
  const service = createService({ ...(await configuredOptions(config)), hosts: await loadHosts(config), ...ports });
  const site = { service, rules: apiRules(config) };
  const api = createApi({ sites: [site], clock, onError: console.error });
  const rpc = createXmlRpc(site, api);
  async function send([call, body]: Trial) {
    const [method, target] = call.split(' ');
    const { pathname, searchParams: query } = new URL(target, 'http://localhost');
    const request = { method, path: `/v1${pathname}`, query, headers: { 'content-type': 'application/json' } };
    const response = await (method === 'XML-RPC'
      ? rpc({ ...request, body: encodeCall(target, []) }, ROOT)
      : api({ ...request, body: JSON.stringify(body) }, ROOT));
    if (response.status >= 400) throw new Error(`${call}: ${response.body}`);
    return response.body;
  }
  const settle = () => service.pass(sent.splice(0).map(({ body }) => parseInboxMessage(body)));
  let seed = 1;
  const pick = (below: number) => {
    seed = (seed * 48_271) % 2_147_483_647;
    return seed % below;
  };
  for (const [i, body] of requests(pick).entries()) {
    await send(['rule' in body ? 'POST /series' : 'POST /leases', body]);
    if ('rule' in body || i % 100 === 99) await settle();
  }
  await settle();
  const weigh = (change: HostChange) => service.read((site) => leasesToPlan(site, change));
  return { service, send, settle, weigh };
}

/** What a call does to hosts, if anything. */
function hostChangeOf([call, body]: Trial): HostChange | undefined {
  if (/^POST \/hosts(\?|$)/.test(call)) return { kind: 'add-host', ...body } as HostChange;
  if (call.startsWith('POST /hosts/')) return { kind: 'drain-hosts', ...body } as HostChange;
  if (call !== 'POST /maintenance') return undefined;
  return { kind: 'book-maintenance', ...body, start: NOW + 3600, end: NOW + 86_400 } as HostChange;
}

/** Each route that reads without a parameter, then the hardest use of every other. People's records are not the site's. */
async function tryRoutes(
  hard: HardSite,
  site: Awaited<ReturnType<typeof open>>,
  run: (trial: Trial) => Promise<string>,
) {
  const { leases, waiting, hosts } = await site.service.read((site) => ({
    leases: site.leases(),
    waiting: site.queue().at(-1),
    hosts: site.hosts().map(({ name }) => name),
  }));
  const some = hosts.slice(0, Math.min(1000, hosts.length / 4));
  // Reservations fill a site from its last host. These are as many of those as one change may take within the limit.
  let busy = hosts.slice(-some.length);
  while (busy.length > 1 && (await site.weigh({ kind: 'drain-hosts', hosts: busy })) > QUICK_LEASES) {
    busy = busy.slice(Math.ceil(busy.length / 16));
  }
  const last = (waiting ?? leases[leases.length - 1]).id;
  const planned = (leases.findLast(({ state }) => state === 'Scheduled') ?? leases[0]).id;
  const running = leases.find(({ state }) => state === 'Active')?.id ?? planned;
  const wide = { duration: '6h', nodes: hard.wide };
  const nodes = (count: number) => [{ count, resources: { CPU: 100, Memory: 1024 } }];
  const series = { start: '+3h', duration: '1h', rule: 'FREQ=DAILY;COUNT=1000', timeZone: 'UTC', skipClashes: true };
  const { version } = JSON.parse(await run(['GET /schedule']));
  const plain = ROUTES.filter(
    ({ method, path, tag }) => method === 'GET' && tag !== 'People' && !/\{|changes/.test(path),
  );
  const trials: Trial[] = [
    [`GET /changes?since=${version}`],
    ...plain.map(({ path }): Trial => [`GET ${path}`]),
    ['GET /leases?limit=1000&order=newest'],
    ['GET /leases?limit=1000&search=nothing'],
    ['GET /queue?limit=1000'],
    ['GET /schedule?limit=1000&from=0&to=%2B1000d'],
    ['GET /notifications?limit=1000&owner=nobody'],
    ['GET /allowances?owner=u1'],
    ['GET /calendar.ics?owner=u1'],
    ['XML-RPC get_leases'],
    ['XML-RPC get_queue'],
    [`GET /leases/${last}`],
    [`GET /leases/${last}/explanation`],
    ['POST /offers', { ...wide, limit: 20 }],
    ['POST /leases?dryRun', { ...wide, start: '+3h' }],
    ['POST /leases', { ...wide, start: '+3h' }, 'reservation'],
    ['POST /leases', { ...wide, start: 'now' }, 'immediate'],
    ['POST /leases', { ...wide, deadline: '+300d' }, 'deadline'],
    ['POST /leases', { ...wide, preemptible: true }, 'best-effort'],
    ['POST /series?dryRun', { ...series, nodes: nodes(50) }],
    [`PATCH /leases/${running}`, { extendBy: '30d' }, 'extension'],
    [`PATCH /leases/${planned}`, { nodes: hard.wide }, 'resize'],
    [`POST /leases/${running}/release`],
    [`DELETE /leases/${last}`],
    ['POST /hosts', { name: 'new', capacity: { CPU: 400, Memory: 8192 } }],
    ['POST /hosts?dryRun', { name: 'odd', capacity: { CPU: 400, Memory: 8192, FPGA: 1 } }, 'a new resource'],
    ['POST /hosts/drain?dryRun', { hosts: busy }, 'busy hosts'],
    ['POST /hosts/drain', { hosts: busy, force: true }, 'busy hosts'],
    ['POST /hosts/restore', { hosts: busy }, 'busy hosts'],
    ['POST /maintenance', { hosts: some, start: '+1h', end: '+1d', force: true }],
    ['DELETE /maintenance/1'],
    ['POST /hosts/drain', { hosts: some, force: true }],
    ['POST /hosts/restore', { hosts: some }],
    ['POST /hosts/drain', { hosts: hosts.slice(-some.length), force: true }, 'the busiest quarter'],
    ['POST /hosts/restore', { hosts: hosts.slice(-some.length) }, 'the busiest quarter'],
    ['POST /hosts/remove', { hosts: some, force: true }],
  ];
  for (const trial of trials) await run(trial);
  const { id, requestKey } = JSON.parse(await run(['POST /series', { ...series, nodes: nodes(1) }]));
  for (const call of [`GET /requests/${requestKey}`, `GET /series/${id}`, `DELETE /series/${id}`]) await run([call]);
}

/** Prints each call that takes over half the limit as it comes, then the longest. */
async function measure(hard: HardSite): Promise<void> {
  const site = await open(hard);
  console.log(`${hard.title}:`);
  const results: [call: string, ms: number][] = [];
  await tryRoutes(hard, site, async (trial) => {
    await site.send(['POST /hosts/restore', { hosts: ['no-such-host'] }]);
    await site.settle();
    const change = hostChangeOf(trial);
    const leases = change ? await site.weigh(change) : 0;
    let answer = '';
    const ms = await longestStretchMs(async () => {
      answer = await site.send(trial);
      await nextTurn();
      await site.settle();
    });
    const call = trial[2] ? `${trial[0]} (${trial[2]})` : trial[0];
    const beyond = leases > QUICK_LEASES ? `, beyond the limit with ${leases} leases to plan` : '';
    if (ms > LIMIT_MS / 2) console.log(`  ${ms.toFixed(0).padStart(6)} ms  ${call}${beyond}`);
    if (!beyond) results.push([call, ms]);
    return answer;
  });
  const [call, ms] = results.sort((a, b) => b[1] - a[1])[0];
  console.log(`  The longest of ${results.length} calls within the limits: ${ms.toFixed(0)} ms, ${call}`);
  if (ms > LIMIT_MS) process.exitCode = 1;
}

const names = process.argv.slice(2);
for (const name of names.length > 0 ? names : Object.keys(SITES)) await measure(SITES[name]);

import { createApiHandler } from '../../lib/aws/handlers/api.ts';
import { createPassHandler } from '../../lib/aws/handlers/pass.ts';
import { apiEvent, LOCAL_CONTEXT, SILENT, sqsEvent } from '../../lib/aws/invoke.ts';
import { downloadSite } from '../../lib/cli/site-copy.ts';
import { HaizeaClient } from '../../lib/client/index.ts';
import { siteOptions } from '../../lib/daemon/site-options.ts';
import { parseConfig } from '../../lib/formats/config/load.ts';
import { createApi } from '../../lib/service/api/handler.ts';
import { apiRules } from '../../lib/service/api/rules.ts';
import { createService } from '../../lib/service/service.ts';
import { MemoryTable } from '../../lib/service/storage/memory-table.ts';
import { Random } from '../../lib/simulation/workload/random.ts';
import { answer } from '../../lib/what-if/answer.ts';
import { fromNow, openSite, thePast } from '../../lib/what-if/course.ts';
import { ManualClock, MemoryQueue } from '../support/service.ts';

export const HOUR = 3600;

/** A site on the handlers of the pass and API functions, which share nothing but a table, queues and a manual clock. */
export async function deployedSite(text: string) {
  const ports = {
    table: new MemoryTable(),
    clock: new ManualClock(),
    inbox: new MemoryQueue(),
    commands: new MemoryQueue(),
  };
  const { clock, inbox } = ports;
  const now = () => Math.floor(clock.ms / 1000);
  const leases = new Map();
  const telemetry = { ...SILENT, error: (_, { error }) => errors.push(error) };
  const errors = [];
  const deployed = {};

  /** Cold starts of both functions. */
  async function deploy(...overrides) {
    const config = parseConfig(text, { overrides });
    const options = { ...(await siteOptions(config)), ...ports };
    const onCommit = ({ changes }) => changes.leases.map((lease) => leases.set(lease.id, lease));
    const redelivery = { bury: async () => {}, hasten: async () => {}, extend: async () => {} };
    deployed.pass = createPassHandler({ services: [createService({ ...options, onCommit })], telemetry, redelivery });
    const service = createService(options);
    deployed.service = service;
    const api = createApi({
      sites: [{ service, rules: apiRules(config) }],
      clock,
      onError: (error) => errors.push(error),
    });
    deployed.api = createApiHandler({ api, identify: (id) => ({ id, administrator: id === 'root' }), telemetry });
    await pass();
  }

  async function pass(...messages) {
    const bodies = [...inbox.take(), ...messages.map((message) => JSON.stringify({ v: 1, site: 'main', ...message }))];
    await deployed.pass(
      bodies.length > 0 ? sqsEvent(bodies.map((body) => ({ body }))) : { source: 'test' },
      LOCAL_CONTEXT,
    );
    if (errors.length > 0) throw errors[0];
  }

  const client = (id) =>
    new HaizeaClient({
      url: 'http://localhost',
      retries: 0,
      async fetch(url, { method, headers, body }) {
        const result = await deployed.api(apiEvent({ method, url, headers, body }, id), LOCAL_CONTEXT);
        return new Response(result.body, { status: result.statusCode, headers: result.headers });
      },
    });

  /** Moves the clock on, with a pass whenever one is due. */
  async function advance(seconds) {
    const end = now() + seconds;
    await pass();
    for (;;) {
      const due = await deployed.service.read((site) => site.nextPassAt);
      if (due === undefined || due > end) break;
      clock.ms = due * 1000;
      await pass();
    }
    clock.ms = end * 1000;
  }

  await deploy();
  return {
    ...ports,
    ...{ now, deploy, pass, advance, client, leases },
    read: (ask) => deployed.service.read(ask),
    submit: (name, operation) => deployed.service.submit({ by: { name, admin: name === 'root' }, operation }),
    report: (...reports) => pass({ kind: 'reports', id: String(Math.random()), sentAtMs: clock.ms, reports }),
    /** Asks as the command does. */
    async whatIf(view, changes = {}, more = {}) {
      const copy = await openSite(await downloadSite(client('root'), view === 'now' ? 'live' : 'history'));
      const course = view === 'now' ? fromNow(copy) : await thePast(copy, { from: 0, to: Infinity, ...more.period });
      return answer(copy, { course, changes, ...more });
    },
  };
}

export const LAB = `
[hosts:a-{1..2}]
resources: CPU:400 Memory:4096 GPU:A100:2
[hosts:t-{1..2}]
resources: CPU:200 Memory:4096 GPU:T4:1
[scheduling]
policy-preemption: ar-preempts-everything
backfilling: aggressive
suspension: all
migration: yes
[group:pair]
members: ana, ben
`;

/** Some days of everything that can happen to `LAB`: all that people ask, reports, failures, outages and deployments. */
export async function eventfulDays(site, seed, steps = 150) {
  const random = new Random(seed);
  const pick = (...values) => values[Math.floor(random.next() * values.length)];
  const request = () => {
    const type = pick('best-effort', 'best-effort', 'reservation', 'reservation', 'immediate', 'deadline');
    const resources = { CPU: pick(100, 200), Memory: 1024, ...pick({}, { GPU: 1 }, { 'GPU:A100': 1 }) };
    const times = {
      reservation: { start: site.now() + pick(1, 2, 5) * HOUR },
      deadline: { deadline: site.now() + 20 * HOUR },
    };
    const preemptible = type === 'best-effort' && random.chance(0.7);
    return {
      type,
      nodes: [{ count: pick(1, 1, 2), resources }],
      durationSeconds: pick(1, 3, 8) * HOUR,
      preemptible,
      ...times[type],
    };
  };
  for (let step = 0; step < steps; step++) {
    const live = await site.read((view) => view.leases());
    const { id: leaseId = 1, restarts } = pick(...live) ?? {};
    const ask = (operation) => site.submit(pick('ana', 'ben', 'cy'), operation);
    const administer = (operation) => site.submit('root', operation);
    const capacity = { CPU: 200, Memory: 4096, 'GPU:T4': 1 };
    const rare = pick(
      () =>
        ask({
          kind: 'series',
          request: { ...request(), type: 'reservation', preemptible: false, deadline: undefined },
          starts: [site.now() + 6 * HOUR, site.now() + 30 * HOUR],
          skipClashes: true,
        }),
      () => administer({ kind: pick('drain-hosts', 'restore-hosts'), hosts: ['a-2'] }),
      () =>
        administer({ kind: 'book-maintenance', hosts: ['t-1'], start: site.now() + HOUR, end: site.now() + 9 * HOUR }),
      () => administer({ kind: 'cancel-maintenance', windowId: pick(1, 2) }),
      () => site.report({ kind: 'hosts', hosts: [{ name: 't-2', capacity, status: pick('up', 'failed') }] }),
      () => site.report({ kind: pick('failed', 'suspend-failed'), leaseId, restarts, message: 'It broke.' }),
      () =>
        site.deploy(
          `scheduling.queue-order=${pick('arrival', 'fair-share')}`,
          `scheduling.time-sharing=${random.chance(0.5)}`,
        ),
      () => (site.clock.ms += 2 * HOUR * 1000),
    );
    await pick(
      ...Array(4).fill(() => ask({ kind: 'request', request: request() })),
      () => administer({ kind: pick('cancel', 'release'), leaseId }),
      () => administer({ kind: 'change', leaseId, change: { extendSeconds: pick(HOUR, -600) } }),
      () => site.report({ kind: 'ended', leaseId, restarts }),
      rare,
      rare,
    )();
    if (random.chance(0.7)) await site.advance(pick(0, 60, HOUR, HOUR));
  }
  await site.advance(0);
}

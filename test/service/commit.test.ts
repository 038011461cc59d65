import { randomBytes } from 'node:crypto';
import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { startEmulators } from '../../lib/aws/emulators.ts';
import { provision } from '../../lib/aws/provision.ts';
import { PREEMPTION_POLICIES } from '../../lib/core/index.ts';
import { parseInboxMessage, sweepMessage } from '../../lib/service/messages/inbox.ts';
import { createService } from '../../lib/service/service.ts';
import { ALICE, ask, equalHosts, intercepted, T0, testService } from '../support/service.ts';

const preempting = { preemption: PREEMPTION_POLICIES['ar-preempts-everything'] };
const sweep = [sweepMessage('main')];
const snapshot = (service) => service.read((site) => site.snapshot());
const isCommit = ({ name, args }) => name === 'table.put' && args[0].key === 'head';

async function submitted(world, ...operations) {
  for (const operation of operations) await world.service.submit({ by: ALICE, operation });
  return world.inbox.take().map(parseInboxMessage);
}

/** A service whose commit waits until `resume` is called. */
function stalling(options) {
  let resume: () => void;
  let reached: () => void;
  const stalled = new Promise<void>((resolve) => (reached = resolve));
  const resumed = new Promise<void>((resolve) => (resume = resolve));
  const service = createService(
    intercepted(options, async (call, proceed) => {
      if (isCommit(call)) {
        reached();
        await resumed;
      }
      return proceed();
    }),
  );
  return { service, stalled, resume };
}

describe('on the DynamoDB emulator', () => {
  let emulators: Awaited<ReturnType<typeof startEmulators>>;
  let resources: Awaited<ReturnType<typeof provision>>;
  beforeAll(async () => {
    emulators = await startEmulators();
    resources = await provision(emulators.endpoint);
  });
  afterAll(async () => {
    resources.close();
    await emulators.stop();
  });

  it('commits a pass that changes 500 leases whole, or not at all', async () => {
    const world = testService({ site: 'wide', table: resources.table, settings: preempting, hosts: equalHosts(500) });
    const message = (leaseId, operation) =>
      ({
        v: 1,
        site: 'wide',
        kind: 'operation',
        by: ALICE,
        key: `${leaseId}`,
        receivedAtMs: 0,
        leaseId,
        operation,
      }) as const;
    const noise = () => ({ extra: { note: randomBytes(900).toString('hex') } });
    await world.service.pass(Array.from({ length: 500 }, (_, i) => message(i + 1, ask(1, noise()))));
    const reservation = [message(501, ask(500, { start: T0 + 600 }))];
    const running = () =>
      createService(world.options).read((site) => site.leases().filter((l) => l.state === 'Active'));
    const keys: string[] = [];
    const dying = intercepted(world.options, (call, proceed) => {
      if (call.name === 'table.putAll') keys.push(...call.args[0].map((item) => item.key));
      return isCommit(call) ? Promise.reject(new Error('crash')) : proceed();
    });

    await expect(createService(dying).pass(reservation)).rejects.toThrow('crash');
    expect(keys.some((key) => key.startsWith('part/'))).toBe(true);
    expect(await running()).toHaveLength(500);

    await world.service.pass(reservation);
    expect(await running()).toHaveLength(0);
    expect((await world.service.outcome('alice', '501')).effects).toHaveLength(500);
    expect(await snapshot(createService(world.options))).toEqual(await snapshot(world.service));
  });

  it('commits once when two passes race', async () => {
    const world = testService({ site: 'race', table: resources.table });
    const batch = await submitted(world, ask(), ask());
    const racers = [stalling(world.options), stalling(world.options)];
    const passes = racers.map(({ service }) => service.pass(batch));
    await Promise.all(racers.map(({ stalled }) => stalled));
    for (const { resume } of racers) resume();

    expect((await Promise.all(passes)).map(({ decided }) => decided).sort()).toEqual([0, 2]);
    const distinct = new Set(world.commands.take());
    expect([...distinct].map((body) => JSON.parse(body).sequence)).toEqual([1, 2, 3, 4]);
  });
});

it('keeps a stalled pass from committing over later ones, even after they have been compacted', async () => {
  const world = testService({ hosts: equalHosts(1) });
  await world.settle();
  const late = stalling(world.options);
  const passing = late.service.pass(await submitted(world, ask(1, { start: T0 + 600 })));
  await late.stalled;
  await world.service.pass(await submitted(world, ask(1, { start: T0 + 600 })));
  for (let i = 0; i < 40; i++) await world.service.pass(await submitted(world, ask()));
  await world.table.deleteAll('main', ['pending/lease/0000000000000001']);
  await world.service.pass(sweep);
  late.resume();
  await passing;

  expect((await world.service.lease(1)).state).toBe('Rejected');
  expect((await world.service.lease(2)).plan[0].start).toBe(T0 + 600);
});

describe.each(['before', 'after'])('a crash %s each step of a pass', (when) => {
  /** The outcome of a pass that preempts, rejects, compacts and arms a wake-up, with a crash at its nth call. */
  async function run(crashAt: number, recovery: 'warm' | 'cold') {
    const published = [];
    let ids = 0;
    const publisher = { publish: async (notifications) => void published.push(...notifications) };
    const world = testService({ settings: preempting, publisher, uniqueId: () => `id-${ids++}` });
    await world.settle();
    await world.service.pass(await submitted(world, ...Array(8).fill(ask(2, { extra: { pad: 'x'.repeat(5000) } }))));
    const batch = await submitted(world, ask(4, { start: T0 + 60 }), ask(9), { kind: 'cancel', leaseId: 5 });
    let calls = 0;
    let down = false;
    const crashing = createService(
      intercepted(world.options, async (_, proceed) => {
        const fatal = ++calls === crashAt;
        down ||= fatal;
        if (fatal && when === 'after') await proceed();
        if (down) throw new Error('crash');
        return proceed();
      }),
    );
    await crashing.pass([...batch, ...sweep]).catch((error) => expect(error.message).toBe('crash'));
    const steps = calls;
    down = false;
    calls = Number.NaN;
    await (recovery === 'warm' ? crashing : createService(world.options)).pass([...batch, ...sweep]);

    const distinct = (values) => [...new Set(values)];
    const outcomes = await Promise.all(batch.map(({ key }) => world.service.outcome('alice', key)));
    const result = {
      leases: (await createService(world.options).leases({ scope: 'all', limit: 100 })).leases,
      commands: distinct(world.commands.take()),
      published: distinct(published.map((notification) => JSON.stringify(notification))),
      feed: await world.service.feed({ after: 0, limit: 1000 }),
      outcomes,
      pending: await world.table.query('main', { from: 'pending/', to: 'pending/~' }),
      wakeUpArmed: world.wakeUps.take().some((body) => JSON.parse(body).at === T0 + 60),
    };
    return { steps, result };
  }

  it.each(['warm', 'cold'] as const)('loses and repeats nothing when a %s process takes over', async (recovery) => {
    const { steps, result } = await run(0, recovery);
    expect(steps).toBeGreaterThanOrEqual(17);
    expect(result).toMatchObject({ pending: [], wakeUpArmed: true });
    expect(result.outcomes.map(({ status }) => status)).toEqual(['accepted', 'refused', 'accepted']);
    for (let step = 1; step <= steps; step++)
      expect((await run(step, recovery)).result, `step ${step}`).toEqual(result);
  });
});

it('sends no command before its pass is committed', async () => {
  const world = testService();
  const { service, stalled, resume } = stalling(world.options);
  const passing = service.pass(await submitted(world, ask()));
  await stalled;
  expect(world.commands.messages).toEqual([]);
  resume();
  await passing;
  expect(world.takeCommands()).toMatchObject([
    { sequence: 1, action: 'accept' },
    {
      sequence: 2,
      action: 'start',
      hosts: ['host-1'],
      until: T0 + 3600,
      lease: { id: 1, owner: 'alice', restarts: 0 },
    },
  ]);
});

it('makes the same calls in a warm pass with 10 and with 2,000 live leases', async () => {
  async function callsWith(count: number) {
    const world = testService();
    const calls: string[] = [];
    let bytes = 0;
    const warm = createService(
      intercepted(world.options, async ({ name, args }, proceed) => {
        calls.push(name);
        const result = await proceed();
        bytes += JSON.stringify([args, result]).length;
        return result;
      }),
    );
    await warm.pass(await submitted(world, ...Array.from({ length: count }, () => ask(4))));
    const batch = await submitted(world, ask(4));
    calls.length = bytes = 0;
    await warm.pass(batch);
    return { calls, bytes };
  }
  const [few, many] = [await callsWith(10), await callsWith(2000)];
  expect(many.calls).toEqual(few.calls);
  expect(many.bytes).toBeLessThan(few.bytes * 1.1);
});

it('compacts the journal in a sweep, and writes nothing in an idle one', async () => {
  const world = testService();
  const reader = createService(world.options);
  for (let i = 0; i < 40; i++) await world.service.pass(await submitted(world, ask()));
  const before = await snapshot(reader);
  await world.service.pass(sweep);

  expect(await world.table.query('main', { from: 'journal/', to: 'journal/~' })).toHaveLength(1);
  expect(await snapshot(reader)).toEqual(before);
  const calls: string[] = [];
  const counted = intercepted(world.options, ({ name }, proceed) => calls.push(name) && proceed());
  expect(await createService(counted).pass(sweep)).toMatchObject({ committed: false });
  expect(new Set(calls)).toEqual(new Set(['table.query']));
});

it('bounds the journal even if no sweep ever comes', async () => {
  const world = testService();
  for (let id = 1; id <= 600; id++) {
    await world.service.pass(await submitted(world, ask(), { kind: 'cancel', leaseId: id }));
  }
  expect((await world.table.query('main', { from: 'journal/', to: 'journal/~' })).length).toBeLessThan(500);
});

it('refuses the one request on which a policy throws, and decides the rest', async () => {
  const warnings: string[] = [];
  const refuse = ({ name }) => {
    if (name === 'poison') throw new Error('a fault in a plug-in');
    return undefined;
  };
  const world = testService({ settings: { admission: { refuse } }, warn: (message) => warnings.push(message) });
  await world.service.pass(await submitted(world, ask()));
  const batch = await submitted(world, ask(), ask(1, { name: 'poison' }), ask());
  await world.service.pass(batch);

  const { leases } = await world.service.leases({ scope: 'all', limit: 10 });
  expect(leases.map(({ state }) => state)).toEqual(['Active', 'Active', 'Rejected', 'Active']);
  expect((await world.service.outcome('alice', batch[1].key)).refusal.code).toBe('internal-error');
  expect(warnings).toHaveLength(1);
});

it('says so when the journal is damaged or of a later format', async () => {
  const world = testService();
  await world.settle();
  const [entry] = await world.table.query('main', { from: 'journal/', to: 'journal/~' });
  await world.table.put({ ...entry, body: '{"format":3}' });
  await expect(createService(world.options).pass([])).rejects.toThrow(/stored in format 3.*Upgrade/);
  await world.table.deleteAll('main', [entry.key]);
  await expect(createService(world.options).pass([])).rejects.toThrow(/lacks a commit.*backup/);
});

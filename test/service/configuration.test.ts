import { describe, expect, it } from 'vitest';
import { PREEMPTION_POLICIES } from '../../lib/core/index.ts';
import { underKnownNames } from '../../lib/service/configuration/host-names.ts';
import { parseInboxMessage, sweepMessage } from '../../lib/service/messages/inbox.ts';
import { createService } from '../../lib/service/service.ts';
import { ALICE, ask, equalHosts, T0, testService } from '../support/service.ts';

const SIZES = {
  a: { CPU: 100, Memory: 1024, 'GPU:A100': 4 },
  A: { CPU: 100, Memory: 2048, 'GPU:A100': 4 },
  t: { CPU: 100, Memory: 1024, 'GPU:T4': 2 },
  T: { CPU: 100, Memory: 2048, 'GPU:T4': 2 },
  h: { CPU: 100, Memory: 1024, 'GPU:T4': 1 },
  x: { CPU: 100, Memory: 1024, 'GPU:t40': 2 },
};

/** Counted hosts, one for each letter. */
const counted = (letters: string) => [...letters].map((size, i) => ({ name: `simul-${i + 1}`, capacity: SIZES[size] }));
const t4s = (count: number, fields = {}) =>
  ask(1, { nodes: [{ count: 1, resources: { CPU: 50, Memory: 512, 'GPU:T4': count } }], ...fields });

async function siteWith(operations, options = {}) {
  const world = testService({ hosts: counted('aat'), ...options });
  for (const operation of operations) await world.service.submit({ by: ALICE, operation });
  await world.settle();
  /** A process that starts a second later. */
  const deploy = (changes) => {
    world.clock.ms += 1000;
    return createService({ ...world.options, ...changes });
  };
  const states = async () => (await world.service.leases({ scope: 'all', limit: 99 })).leases.map(({ state }) => state);
  const hostCount = () => world.service.read((site) => site.hosts().filter(({ status }) => status === 'up').length);
  return { ...world, deploy, states, hostCount };
}

const sweep = (service, configuredAtMs?: number) => service.pass([sweepMessage('main', configuredAtMs)]);

describe('counted hosts keep their names', () => {
  it.each([
    ['one more in the first group', 'aat', 'aaat', [1, 2, 4, 3]],
    ['one fewer in the first group', 'aat', 'at', [1, 3]],
    ['the groups swapped', 'aat', 'taa', [3, 1, 2]],
    ['more memory in all, and one more', 'aat', 'AAAT', [1, 2, 4, 3]],
    ['other GPUs', 'aat', 'aax', [1, 2, 3]],
  ])('%s', (_, before, after, numbers) => {
    const known = counted(before).map((host, i) => ({ ...host, id: i + 1, status: 'up' as const }));
    expect(underKnownNames(counted(after), known).map(({ name }) => name)).toEqual(numbers.map((n) => `simul-${n}`));
  });

  it('so that one more host books no GPU twice', async () => {
    const world = await siteWith([t4s(2, { type: 'immediate' })]);
    const service = world.deploy({ hosts: counted('aaat') });
    await service.submit({ by: ALICE, operation: t4s(2, { type: 'immediate' }) });
    await service.pass(world.inbox.take().map(parseInboxMessage));
    expect([await world.hostCount(), await world.states()]).toEqual([4, ['Active', 'Rejected']]);
  });
});

describe('a configuration that would hurt leases', () => {
  it.each([
    ['a running reservation on a host that goes', [t4s(1, { type: 'immediate' })], 'aa', /1 of alice would fail/],
    ['a later reservation', [t4s(1, { start: T0 + 9000 })], 'aax', /1 of alice would have no place/],
    ['best-effort work', [t4s(1)], 'aa', /1 of alice would (fail|lose its work)/],
    ['GPUs that are in use', [t4s(1), t4s(1)], 'aah', /1 of alice runs on simul-3.*too little GPU:T4.\n.*Lease 2/],
    ['the queue, by a typo', [t4s(2), t4s(2), t4s(2)], 'aax', /3 of alice would fail/],
  ])('is refused: %s', async (_, operations, hosts, harm) => {
    const world = await siteWith(operations);
    const before = await world.service.read((site) => site.snapshot());
    const service = world.deploy({ hosts: counted(hosts) });
    expect((await service.previewConfiguration()).refusal).toMatch(harm);
    expect(await sweep(service)).toMatchObject({ committed: false, troubles: [{ code: 'configuration-refused' }] });
    expect(await world.service.read((site) => site.snapshot())).toEqual(before);
  });

  it('is judged by the pass that would apply it, however late that is', async () => {
    const world = await siteWith([t4s(2, { durationSeconds: 60 }), t4s(2)]);
    world.clock.ms += 600_000;
    await sweep(world.deploy({ hosts: counted('aax') }));
    expect(await world.states()).toEqual(['Done', 'Active']);
  });

  it('is applied with the code of its refusal, which forces no other', async () => {
    const world = await siteWith([t4s(1, { type: 'immediate' })]);
    const { refusal } = await world.deploy({ hosts: counted('aa') }).previewConfiguration();
    const [, force] = /force-change: (\w+)/.exec(refusal);
    await sweep(world.deploy({ hosts: counted('a'), force }));
    expect(await world.states()).toEqual(['Active']);
    expect((await sweep(world.deploy({ hosts: counted('aa'), force }))).troubles).toEqual([]);
    expect(await world.states()).toEqual(['Fail']);
  });

  it('leaves the site on its old settings, and is applied once it hurts nobody', async () => {
    const settings = { preemption: PREEMPTION_POLICIES['ar-preempts-everything'], futureSlots: Infinity };
    const world = await siteWith([t4s(2)], { settings });
    const service = world.deploy({ hosts: counted('aa'), settings: { quota: { maxDurationSeconds: 1 } } });
    await service.submit({ by: ALICE, operation: t4s(2, { start: T0 + 60 }) });
    await service.pass(world.inbox.take().map(parseInboxMessage));
    expect((await service.lease(2)).state).toBe('Scheduled');
    await world.advance(86_400);
    expect([(await sweep(service)).troubles, await world.hostCount()]).toEqual([[], 2]);
  });
});

describe('of two deployments', () => {
  it('the older never undoes the newer, and a rollback does', async () => {
    const world = await siteWith([], { hosts: equalHosts(2) });
    await sweep(world.deploy({ hosts: equalHosts(3) }));
    expect((await sweep(world.service)).troubles).toMatchObject([{ code: 'configuration-superseded' }]);
    expect(await world.hostCount()).toBe(3);
    await sweep(world.deploy({ hosts: equalHosts(2) }));
    expect(await world.hostCount()).toBe(2);
  });

  it('one that starts late waits for a sweep that vouches for it', async () => {
    const world = await siteWith([], { hosts: equalHosts(3) });
    const late = world.deploy({ hosts: equalHosts(2), configuredAtMs: 0 });
    await sweep(late);
    await sweep(late, T0 * 1000 - 1);
    expect(await world.hostCount()).toBe(3);
    await sweep(late, world.clock.ms);
    expect(await world.hostCount()).toBe(2);
  });
});

it('warns once of quotas on resources and owners that do not exist', async () => {
  const settings = {
    quota: { maxHeld: { 'gpu:a100': 1, GPUS: 1 } },
    ownerQuotas: { alice: {}, alise: {}, carol: {} },
    groups: { vision: { members: ['alice', 'dave'], quota: { budget: { 'GPU:H100': 1 } } } },
  };
  const warnings: string[] = [];
  const world = await siteWith([ask()], { settings, knownOwners: ['carol'], warn: (text) => warnings.push(text) });
  await sweep(world.service);
  await sweep(world.service);
  expect(warnings).toEqual([
    expect.stringMatching(/quota on "GPUS" limits nothing.*Did you mean "GPU"/),
    expect.stringMatching(/quota on "GPU:H100"/),
    '[quotas:alise] names "alise", whom the site does not know. Did you mean "alice"?',
    expect.stringMatching(/^\[group:vision\] names "dave"/),
  ]);
});

import { describe, expect, it } from 'vitest';
import { PREEMPTING, testWorld } from '../support/bridge.ts';

describe('Blazar 1785841: on one host A ends as B starts', () => {
  /** Holds back the commands of one action until a second after the change-over. */
  const delaying = (action) => (world) => {
    const held = [];
    return (commands) => {
      held.push(...commands.filter((command) => command.action === action));
      const late = world.seconds() >= 25 ? held.splice(0) : [];
      return [...commands.filter((command) => command.action !== action), ...late];
    };
  };

  it.each([
    ['in order', () => (commands) => commands],
    ['reversed', () => (commands) => commands.toReversed()],
    ["with A's stop late", delaying('stop')],
    [
      'with every earlier command repeated',
      (world) => (commands) => (commands.length ? world.commands.toReversed() : []),
    ],
  ])("has A's VM gone before B's starts, with commands %s", async (_, delivery) => {
    const world = testWorld({ hosts: 1 });
    world.deliver = delivery(world);
    const ids = [await world.request({ at: 5, seconds: 15 }), await world.request({ at: 20, seconds: 15 })];
    await world.until(60);
    expect(world.timesOf(1, 'LCM_INIT')).toHaveLength(1);
    expect(world.timesOf(1, 'LCM_INIT')[0]).toBeGreaterThanOrEqual(world.timesOf(0, 'DONE')[0]);
    for (const id of ids) expect((await world.lease(id)).state).toBe('Done');
    expect(world.states()).toEqual(['DONE', 'DONE']);
    expect(world.oned.violations).toEqual([]);
  });
});

it('OAR 109: after a slow suspension the next lease waits for that host only, and both are reported late', async () => {
  const world = testWorld({ hosts: 2, scheduling: PREEMPTING });
  world.oned.faults.driver = (_, state) => (state === 'SAVE_STOP' ? 14_000 : undefined);
  const victim = await world.request({ seconds: 100 });
  await world.until(2);
  const next = await world.request({ vms: 2, at: 30, seconds: 40 });
  await world.until(35);
  expect((await world.lease(next)).reason).toMatchObject({
    code: 'late',
    message: expect.stringContaining('host host-1, which has 0 CPU'),
  });
  expect((await world.lease(victim)).reason).toMatchObject({
    code: 'late',
    message: expect.stringContaining('SAVE_STOP'),
  });
  await world.until(50);
  const startOn = (host) =>
    world.timesOf(world.oned.vms.findLast((vm) => vm.bookedOn?.name === host).id, 'LCM_INIT')[0];
  expect(startOn('host-2')).toBe(30);
  expect(startOn('host-1')).toBeGreaterThanOrEqual(world.timesOf(0, 'STOPPED')[0]);
  expect((await world.lease(next)).reason).toMatchObject({ code: 'late', figures: { lateSeconds: 10 } });
  expect(world.oned.violations).toEqual([]);
});

describe('OpenNebula 7382: one VM always fails to deploy', () => {
  it('fails its lease after three attempts on each of three hosts, cleans up the others and lets the queue move', async () => {
    const world = testWorld({ hosts: 5 });
    world.oned.faults.driver = (vm, state) => (vm.id === 1 && state === 'BOOT' ? 'fail' : undefined);
    const doomed = await world.request({ vms: 2, seconds: 1000, type: 'immediate', preemptible: false });
    const beside = await world.request({ seconds: 1000 });
    await world.until(40);
    const queued = await world.request({ vms: 4, seconds: 1000 });
    await world.until(42);
    expect(await world.lease(doomed)).toMatchObject({
      state: 'Fail',
      reason: {
        code: 'enactment-failed',
        message: expect.stringMatching(/^VM 1 could not start \(BOOT_FAILURE\): .* in BOOT\.$/),
      },
    });
    expect(world.timesOf(1, 'BOOT')).toHaveLength(9);
    for (const id of [beside, queued]) expect((await world.lease(id)).state).toBe('Active');
    expect(world.states()).toEqual(['DONE', 'DONE', ...Array(5).fill('RUNNING')]);
    expect(world.oned.violations).toEqual([]);
  });

  it('runs a lease whose VM fails only once', async () => {
    const world = testWorld();
    let failures = 1;
    world.oned.faults.driver = (_, state) => (state === 'PROLOG' && failures-- > 0 ? 'fail' : undefined);
    const id = await world.request();
    await world.until(10);
    expect(world.states()).toEqual(['RUNNING']);
    expect((await world.lease(id)).state).toBe('Active');
  });
});

describe("Haizea's mailing list: something else ends a VM", () => {
  it.each([
    ['its guest shuts down', (oned) => oned.haltGuest(0), 'VM 0 has shut down.'],
    ['an operator terminates it', (oned) => oned.act('terminate', 0), 'VM 0 was terminated in OpenNebula.'],
    [
      'an operator deletes it',
      (oned) => oned.as('oneadmin', 'one.vm.recover', 0, 3),
      'VM 0 was terminated in OpenNebula.',
    ],
    ['an operator stops it', (oned) => oned.act('stop', 0), 'VM 0 was stopped in OpenNebula (STOPPED).'],
  ])('ends only that lease and reuses its host when %s', async (_, interfere, message) => {
    const world = testWorld({ hosts: 2 });
    const ids = [];
    for (let i = 0; i < 3; i++) ids.push(await world.request({ seconds: 1000 }));
    await world.until(5);
    interfere(world.oned);
    await world.until(10);
    expect(await world.lease(ids[0])).toMatchObject({ state: 'Done', reason: { code: 'vm-gone', message } });
    expect(world.states()).toEqual(['DONE', 'RUNNING', 'RUNNING']);
    expect(world.timesOf(1, 'RUNNING')).toHaveLength(1);
    expect(world.oned.violations).toEqual([]);
  });

  it('cancels a reservation whose held VM is deleted', async () => {
    const world = testWorld();
    const id = await world.request({ vms: 2, at: 50 });
    await world.until(5);
    world.oned.act('terminate', 1);
    await world.until(10);
    expect(await world.lease(id)).toMatchObject({ state: 'Cancelled', reason: { code: 'vm-gone' } });
    expect(world.states()).toEqual(['DONE', 'DONE']);
  });

  it('lets an owner pause and continue a VM', async () => {
    const world = testWorld();
    const id = await world.request();
    await world.until(5);
    world.oned.act('suspend', 0);
    await world.until(10);
    world.oned.act('resume', 0);
    await world.until(15);
    expect([world.states(), (await world.lease(id)).state]).toEqual([['RUNNING'], 'Active']);
  });
});

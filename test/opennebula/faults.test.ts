import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { MemoryTable } from '../../lib/service/storage/memory-table.ts';
import { PREEMPTING, testWorld } from '../support/bridge.ts';

/** Applies a fault to the first call of a method. */
function once(method, fault) {
  let isDue = true;
  return (called) => {
    if (called !== method || !isDue) return undefined;
    isDue = false;
    return fault;
  };
}

describe('a call that goes astray', () => {
  it.each(['lose-call', 'lose-reply'])('makes each VM once: %s', async (fault) => {
    const world = testWorld();
    world.oned.faults.call = once('one.template.instantiate', fault);
    await world.request({ vms: 2 });
    await world.until(5);
    expect(world.states()).toEqual(['RUNNING', 'RUNNING']);
  });

  it('terminates the twin of a creation that lands after the search for it', async () => {
    const world = testWorld();
    world.oned.faults.call = once('one.template.instantiate', 5000);
    await world.request();
    await world.until(10);
    expect(world.states()).toEqual(['RUNNING', 'DONE']);
  });

  it("does not take a user's VM with a copied key for its own", async () => {
    const world = testWorld();
    await world.request({ at: 50 });
    await world.until(2);
    const key = world.oned.attribute(0, 'HAIZEA_KEY');
    world.oned.createVm(`HAIZEA_KEY="${key}"`);
    world.oned.createVm(`HAIZEA_KEY="${key.replace('/1/', '/2/')}"`);
    world.restartBridge();
    await world.request();
    await world.until(10);
    expect(world.states()).toEqual(['HOLD', 'HOLD', 'HOLD', 'RUNNING']);
  });

  it.each(['lose-call', 'lose-reply'])('boots each VM once: %s', async (fault) => {
    const world = testWorld();
    world.oned.faults.call = once('one.vm.deploy', fault);
    await world.request();
    await world.until(10);
    expect(world.timesOf(0, 'BOOT')).toHaveLength(1);
    expect(world.states()).toEqual(['RUNNING']);
  });
});

describe('while oned is unreachable', () => {
  it.each([
    ['it is down', (oned, isBroken) => Object.assign(oned.faults, { down: isBroken })],
    [
      'the password is wrong',
      (oned, isBroken) => Object.assign(oned, { password: isBroken ? 'new' : 'correct-horse' }),
    ],
  ])('nothing fails, and work catches up afterwards: %s', async (_, toggle) => {
    const world = testWorld({ settings: { 'stuck-timeout': 10 } });
    const running = await world.request({ seconds: 1000 });
    const ending = await world.request({ seconds: 20 });
    const starting = await world.request({ at: 30, seconds: 1000 });
    await world.until(10);
    toggle(world.oned, true);
    await world.until(200);
    expect((await world.lease(starting)).reason.message).toContain('OpenNebula cannot be reached');
    toggle(world.oned, false);
    await world.until(205);
    const leases = await Promise.all([running, ending, starting].map(world.lease));
    expect(leases.map(({ state }) => state)).toEqual(['Active', 'Done', 'Active']);
    expect(leases.map(({ vms }) => world.oned.vms[vms[0].id].state)).toEqual(['RUNNING', 'DONE', 'RUNNING']);
    expect(world.lines.join('\n')).not.toContain('correct-horse');
  });

  it('best-effort work that could not start is not counted as done', async () => {
    const world = testWorld();
    await world.until(1);
    world.oned.faults.down = true;
    const id = await world.request({ seconds: 20 });
    await world.until(100);
    world.oned.faults.down = false;
    await world.until(140);
    expect((await world.lease(id)).state).toBe('Done');
    expect(world.timesOf(0, 'SHUTDOWN').at(-1) - world.timesOf(0, 'RUNNING').at(-1)).toBeGreaterThan(8);
  });
});

it('does not boot a lease whose time passed while the bridge was away', async () => {
  const world = testWorld();
  const backlog = [];
  await world.request({ at: 10, seconds: 10 });
  await world.until(5);
  world.deliver = (commands) => {
    backlog.push(...commands);
    return world.seconds() >= 60 && world.seconds() % 5 === 0 ? backlog.splice(0, 1) : [];
  };
  await world.until(60);
  await world.until(80);
  expect(world.oned.vms[0].log.map(({ state }) => state)).toEqual(['HOLD', 'DONE']);
});

it('ignores the commands of a finished lease, also after a restart', async () => {
  const world = testWorld();
  await world.request({ seconds: 5 });
  await world.until(10);
  world.restartBridge();
  await world.bridge.receive(world.commands.slice(0, 2));
  await world.until(100);
  expect(world.states()).toEqual(['DONE']);
});

it('picks up its leases from their next commands after losing its records', async () => {
  const world = testWorld();
  await world.request({ seconds: 20 });
  await world.request({ at: 10, seconds: 10 });
  await world.until(1);
  world.oned.createVm('HAIZEA=[start="+10",duration="10"]');
  await world.until(5);
  world.restartBridge(new MemoryTable());
  await world.until(15);
  expect(world.states()).toEqual(['RUNNING', 'RUNNING', 'RUNNING']);
  expect((await world.lease(3)).reason.message).toBe('Its VMs belong to lease 4.');
  await world.until(25);
  expect(world.states()).toEqual(['DONE', 'DONE', 'DONE']);
});

it('starts afresh with a scheduler that has lost its store, and leaves the old VMs running', async () => {
  const world = testWorld();
  await world.request({ seconds: 1000 });
  await world.until(5);
  const [accept] = world.commands;
  await world.bridge.receive([{ ...accept, epoch: 'second', lease: { ...accept.lease, start: accept.at } }]);
  await world.bridge.receive(world.commands);
  await world.until(10);
  expect(world.states()).toEqual(['RUNNING', 'HOLD']);
  expect(world.lines).toContain('The scheduler has lost its leases. These VMs no longer belong to any: 0.');
});

it('does the same to each VM whenever it restarts and whatever commands repeat', async () => {
  async function journeys(restartRounds, isRepeating) {
    const world = testWorld({ hosts: 2, scheduling: PREEMPTING, settings: { 'poll-interval': 5 } });
    world.oned.createVm('HAIZEA=[start="best_effort",duration="40",preemptible="yes"]');
    await world.until(0);
    await world.request({ seconds: 40 });
    await world.request({ vms: 2, at: 20, seconds: 10 });
    if (isRepeating) world.deliver = (commands) => (commands.length > 0 ? world.commands.toReversed() : []);
    let round = 0;
    await world.until(90, () => restartRounds.includes(round++) && world.restartBridge());
    expect([world.oned.violations, world.bridge.idle]).toEqual([[], true]);
    return world.oned.vms.map(({ log }) => log.map(({ state }) => state).join(' ')).sort();
  }
  const undisturbed = await journeys([], false);
  expect(undisturbed.filter((states) => states.includes('BOOT_STOPPED'))).toHaveLength(2);
  const rounds = fc.uniqueArray(fc.nat(60), { minLength: 10, maxLength: 40 });
  await fc.assert(
    fc.asyncProperty(rounds, fc.boolean(), async (...faults) => {
      expect(await journeys(...faults)).toEqual(undisturbed);
    }),
    { seed: 4, numRuns: 8 },
  );
});

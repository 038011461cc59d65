import { describe, expect, it } from 'vitest';
import { UNLIMITED_SECONDS } from '../../lib/core/index.ts';
import { testWorld } from '../support/bridge.ts';
import { T0 } from '../support/service.ts';

const haizea = (fields) => `HAIZEA=[${Object.entries(fields).map(([name, value]) => `${name}="${value}"`)}]`;
const IN_A_MINUTE = { start: '+00:01:00', duration: '00:00:30', preemptible: 'no' };
const verdictOf = ({ oned }, id) => ['LEASE', 'STATE', 'REASON'].map((name) => oned.attribute(id, `HAIZEA_${name}`));
const leasesOf = async (world, scope = 'live') => (await world.service.leases({ scope, limit: 100 })).leases;

describe('a VM with the HAIZEA attribute', () => {
  it.each([
    [IN_A_MINUTE, { type: 'reservation', start: T0 + 60, durationSeconds: 30, preemptible: false }],
    [
      { start: '2030-01-07T10:00:00Z', duration: '2h' },
      { type: 'reservation', start: T0 + 3600, durationSeconds: 7200 },
    ],
    [
      { start: 'NOW', duration: 'unlimited' },
      { type: 'immediate', durationSeconds: UNLIMITED_SECONDS },
    ],
    [
      { start: 'best_effort', duration: ' 90m ', preemptible: 'Yes' },
      { type: 'best-effort', preemptible: true },
    ],
    [
      { deadline: '+1h', duration: '60' },
      { type: 'deadline', deadline: T0 + 3600 },
    ],
  ])('becomes a lease of its owner: %j', async (fields, terms) => {
    const world = testWorld();
    world.oned.createVm(`NAME="mine"\n${haizea(fields)}`, { owner: 'bob', cpu: 0.5, memoryMb: 512 });
    await world.until(3);
    const nodes = [{ count: 1, resources: { CPU: 50, Memory: 512 } }];
    expect(await leasesOf(world)).toMatchObject([
      { request: { ...terms, owner: 'bob', name: 'mine', vmIds: [0], nodes } },
    ]);
  });

  it('is held, answered, started on its second and terminated', async () => {
    const world = testWorld();
    world.oned.createVm(haizea(IN_A_MINUTE), { hold: false });
    await world.until(30);
    expect(verdictOf(world, 0)).toEqual([
      '1',
      'accepted',
      'Planned to run from 2030-01-07 09:01:00 UTC until 2030-01-07 09:01:30 UTC.',
    ]);
    expect(world.states()).toEqual(['HOLD']);
    await world.until(100);
    expect(world.timesOf(0, 'LCM_INIT')).toEqual([60]);
    expect(verdictOf(world, 0)).toEqual(['1', 'ended', 'The lease is over.']);
    expect(world.oned.cluster.snatched).toEqual([]);
  });

  it('is told once why it is rejected, stays on hold, and may ask again', async () => {
    const world = testWorld({ hosts: 1 });
    await world.request({ at: 50, seconds: 50 });
    await world.until(1);
    const vm = world.oned.createVm(haizea(IN_A_MINUTE));
    await world.until(5);
    world.restartBridge();
    await world.until(10);
    expect(verdictOf(world, vm)).toEqual(['2', 'rejected', (await world.lease(2)).reason.message]);
    expect(await leasesOf(world, 'all')).toHaveLength(2);
    world.oned.as('alice', 'one.vm.update', vm, haizea({ ...IN_A_MINUTE, start: '+2m' }), 1);
    await world.until(125);
    expect(verdictOf(world, vm).slice(0, 2)).toEqual(['3', 'started']);
    expect(world.oned.vms[vm].state).toBe('RUNNING');
  });

  it.each([
    ['HAIZEA=[strat="now",duration="1h"]', 'no field "strat". Did you mean "start"?'],
    ['HAIZEA=[start="now"]', 'needs a duration'],
    ['HAIZEA=[duration="1h"]', 'needs a start'],
    ['HAIZEA=[start="x\\"] A=[",duration="1h"]', 'is not a date and time'],
    ['HAIZEA=[start="now",duration="1h",preemptible="maybe"]', 'neither true nor false'],
    ['HAIZEA=[start="now",duration="1h",group="g",size="1001"]', 'from 1 to 1000'],
    ['HAIZEA="now"', 'needs a duration'],
    ['HAIZEA=[start="now",duration="1h"]\nHAIZEA=[start="now",duration="2h"]', 'several HAIZEA attributes'],
  ])('is told its mistake: %s', async (attribute, message) => {
    const world = testWorld();
    world.oned.createVm(attribute);
    await world.until(1);
    world.restartBridge();
    await world.until(3);
    expect(verdictOf(world, 0)).toEqual(['', 'rejected', expect.stringContaining(message)]);
    expect(world.oned.writes).toHaveLength(1);
    expect(await leasesOf(world, 'all')).toEqual([]);
  });

  it.each([
    ['an absurd size', IN_A_MINUTE, 1e30],
    ['a start in the past', { ...IN_A_MINUTE, start: '2020-01-01' }, 1],
    ['a deadline before its start', { ...IN_A_MINUTE, deadline: '+1' }, 1],
  ])('is rejected by the scheduler for %s', async (_, fields, cpu) => {
    const world = testWorld();
    world.oned.createVm(haizea(fields), { cpu });
    await world.until(3);
    expect(verdictOf(world, 0).slice(0, 2)).toEqual(['1', 'rejected']);
  });

  it("is taken back, with its memory, if OpenNebula's scheduler got there first", async () => {
    const world = testWorld({ hosts: 1, schedulerMs: 0 });
    world.oned.createVm(haizea(IN_A_MINUTE), { hold: false });
    await world.until(30);
    expect(world.oned.cluster.snatched).toEqual([0]);
    expect(world.states()).toEqual(['STOPPED']);
    await world.until(65);
    expect(world.states()).toEqual(['RUNNING']);
  });

  it('cannot jump the queue by being released', async () => {
    const world = testWorld({ schedulerMs: 100 });
    world.oned.createVm(haizea(IN_A_MINUTE));
    await world.until(5);
    world.oned.as('alice', 'one.vm.action', 'release', 0);
    await world.until(10);
    expect([world.states(), world.oned.cluster.snatched]).toEqual([['HOLD'], []]);
  });

  it('cannot grow beyond its lease', async () => {
    const world = testWorld();
    world.oned.createVm(haizea(IN_A_MINUTE), { memoryMb: 128 });
    await world.until(5);
    world.oned.vms[0].memoryMb = 1024;
    await world.until(65);
    expect(verdictOf(world, 0)[2]).toBe(
      'VM 0 has been resized to 1 CPU and 1024 MB, but its lease is for 1 CPU and 128 MB.',
    );
  });

  it('is found in a pool of several pages, whether it is new or old', async () => {
    const world = testWorld();
    for (let i = 0; i < 450; i++) world.oned.createVm();
    await world.until(0);
    const fresh = world.oned.createVm(haizea(IN_A_MINUTE));
    world.oned.as('alice', 'one.vm.update', 3, haizea(IN_A_MINUTE), 1);
    await world.until(1);
    expect((await leasesOf(world)).map(({ request }) => request.vmIds)).toEqual([[fresh]]);
    await world.until(3);
    expect((await leasesOf(world)).map(({ request }) => request.vmIds)).toEqual([[fresh], [3]]);
  });
});

describe('a group', () => {
  async function createAt(world, times, fields, options = {}) {
    for (const seconds of times) {
      await world.until(seconds);
      world.oned.createVm(haizea({ ...fields, group: 'g' }), options);
    }
  }

  it('is one lease though its VMs appear over several polls, and counts its start from the first', async () => {
    const world = testWorld();
    await createAt(world, [0, 4], IN_A_MINUTE, { hold: false });
    await createAt(world, [12], IN_A_MINUTE, { memoryMb: 256 });
    await world.until(65);
    const nodes = [{ count: 2 }, { count: 1, resources: { Memory: 256 } }];
    expect(await leasesOf(world, 'all')).toMatchObject([{ request: { start: T0 + 60, vmIds: [0, 1, 2], nodes } }]);
    expect(world.states()).toEqual(['RUNNING', 'RUNNING', 'RUNNING']);
  });

  it('asks again as a whole when a VM comes after the verdict', async () => {
    const world = testWorld();
    await createAt(world, [0, 25], IN_A_MINUTE);
    await world.until(65);
    expect(await leasesOf(world, 'all')).toMatchObject([
      { state: 'Cancelled' },
      { state: 'Active', request: { vmIds: [0, 1] } },
    ]);
    expect([0, 1].flatMap((vm) => world.timesOf(vm, 'LCM_INIT'))).toEqual([60, 60]);
  });

  it('is rejected as a whole, latecomers included', async () => {
    const world = testWorld({ hosts: 1 });
    await createAt(world, [0, 15, 30], IN_A_MINUTE);
    await world.until(65);
    expect([0, 1, 2].map((vm) => verdictOf(world, vm)[1])).toEqual(['rejected', 'rejected', 'rejected']);
    expect(world.states()).toEqual(['HOLD', 'HOLD', 'HOLD']);
  });

  it('waits for as many VMs as it says it has, and no longer', async () => {
    const world = testWorld();
    await createAt(world, [0, 40], { start: 'now', duration: '1h', size: 2 });
    expect(verdictOf(world, 0).slice(1)).toEqual(['waiting', 'Waiting until the group has 2 VMs.']);
    await world.until(42);
    expect(world.states()).toEqual(['RUNNING', 'RUNNING']);
    expect(await leasesOf(world, 'all')).toHaveLength(1);
  });

  it('stops waiting in time for a start that is near', async () => {
    const world = testWorld();
    await createAt(world, [0, 1], { ...IN_A_MINUTE, start: '+8' });
    await world.until(10);
    expect([0, 1].flatMap((vm) => world.timesOf(vm, 'LCM_INIT'))).toEqual([8, 8]);
  });

  it("is not joined by another owner's VM", async () => {
    const world = testWorld();
    await createAt(world, [0], IN_A_MINUTE);
    await createAt(world, [0], IN_A_MINUTE, { owner: 'bob' });
    await world.until(15);
    expect((await leasesOf(world)).map(({ request }) => request.owner)).toEqual(['alice', 'bob']);
  });

  it('must agree on its terms', async () => {
    const world = testWorld();
    await createAt(world, [0], IN_A_MINUTE);
    await createAt(world, [1], { ...IN_A_MINUTE, duration: '1h' });
    await world.until(15);
    for (const vm of [0, 1]) expect(verdictOf(world, vm)[2]).toContain('their HAIZEA attributes differ');
  });
});

describe('a VM without the attribute', () => {
  it('is left to OpenNebula', async () => {
    const world = testWorld();
    world.oned.createVm('', { hold: false });
    await world.until(10);
    expect([world.oned.writes, world.oned.cluster.snatched]).toEqual([[], [0]]);
  });

  it('asks again when it is released after a rejection', async () => {
    const world = testWorld({ hosts: 1, schedulerMs: Infinity, settings: { 'adopt-pending': true } });
    await world.request({ at: 30, seconds: 10 });
    await world.until(1);
    const vm = world.oned.createVm('', { hold: false });
    await world.until(70);
    expect([world.oned.vms[vm].state, verdictOf(world, vm)[1]]).toEqual(['HOLD', 'rejected']);
    world.oned.act('release', vm);
    await world.until(75);
    expect(world.oned.vms[vm].state).toBe('RUNNING');
  });

  it('is adopted on request if it is pending', async () => {
    const world = testWorld({ settings: { 'adopt-pending': true } });
    world.oned.createVm('', { hold: false });
    world.oned.createVm('', { hold: true });
    await world.until(10);
    const request = { type: 'immediate', durationSeconds: UNLIMITED_SECONDS, preemptible: false, vmIds: [0] };
    expect(await leasesOf(world)).toMatchObject([{ request }]);
    expect([world.states(), world.oned.cluster.snatched]).toEqual([['RUNNING', 'HOLD'], []]);
  });
});

it('a dry run schedules as usual and changes nothing', async () => {
  const world = testWorld({ settings: { 'dry-run': true, 'adopt-pending': true }, schedulerMs: 1e6 });
  world.oned.createVm(haizea({ start: 'now', duration: '10' }), { hold: false });
  world.oned.createVm(haizea({ start: 'now', duration: '10' }), { cpu: 64 });
  world.oned.createVm('HAIZEA="?"');
  await world.request({ at: 5, seconds: 10 });
  await world.until(150);
  expect(world.oned.writes).toEqual([]);
  expect((await leasesOf(world, 'all')).map(({ state }) => state)).toEqual(['Done', 'Done', 'Rejected']);
  expect(world.lines.join('\n')).toMatch(/Lease 2: dry run, so not enacting start on host-\d\./);
});

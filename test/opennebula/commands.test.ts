import { describe, expect, it } from 'vitest';
import { PREEMPTING, testWorld } from '../support/bridge.ts';

const actions = (world) =>
  world.oned.writes.filter(({ method }) => method === 'one.vm.action').map(({ params }) => params.join(' '));

describe('a lease from the API', () => {
  it('gets VMs on hold shortly before, which boot on its second and are terminated at its end', async () => {
    const world = testWorld();
    const id = await world.request({ vms: 2, at: 30, seconds: 20 });
    await world.until(5);
    expect(world.states()).toEqual(['HOLD', 'HOLD']);
    expect((await world.lease(id)).vms).toEqual([
      { id: 0, addresses: ['10.0.0.0'] },
      { id: 1, addresses: ['10.0.0.1'] },
    ]);
    await world.until(60);
    expect([0, 1].flatMap((vm) => world.timesOf(vm, 'LCM_INIT'))).toEqual([30, 30]);
    expect(actions(world)).toEqual(['terminate 0', 'terminate 1']);
    expect(world.states()).toEqual(['DONE', 'DONE']);
    expect(await world.lease(id)).toMatchObject({ state: 'Done' });
    expect((await world.lease(id)).reason).toBeUndefined();
    expect(world.bridge.idle).toBe(true);
  });

  it.each([
    ['a template by name', { template: 'small' }, {}, 'one.template.instantiate', '0'],
    [
      'an image on the default template',
      { image: { id: 'foobar.img', sizeMb: 1 } },
      {},
      'one.template.instantiate',
      '1',
    ],
    [
      'an image alone',
      { image: { id: 'foobar.img', sizeMb: 1 } },
      { 'default-template': undefined },
      'one.vm.allocate',
      '1',
    ],
  ])('is made from %s, at the size of the lease', async (_, software, settings, method, imageId) => {
    const world = testWorld({ settings });
    await world.request({ ...software, nodes: [{ count: 1, resources: { CPU: 29, Memory: 300 } }] });
    await world.until(2);
    expect(world.oned.writes[0].method).toBe(method);
    expect(world.oned.vms).toMatchObject([{ name: 'haizea-main-1-1', state: 'RUNNING', cpu: 29, memoryMb: 300 }]);
    expect(world.oned.vms[0].devices).toContainEqual(['DISK', [['IMAGE_ID', imageId]]]);
  });

  it("prefers the operator's template to a user's of the same name", async () => {
    const world = testWorld();
    world.oned.catalogue.templates.unshift({ id: 7, name: 'small', owner: 'bob', body: '' });
    await world.request({ template: 'small' });
    await world.until(2);
    expect(world.oned.writes[0].params[0]).toBe(0);
  });

  it.each([
    ['is not allowed', 'secret', 'Fail', /"secret" is not allowed/],
    ['has been deleted', 'small', 'Rejected', /no template named "small"/],
  ])('does not run if its template %s', async (_, template, state, message) => {
    const world = testWorld();
    world.oned.catalogue.templates.length = 0;
    const id = await world.request({ template });
    await world.until(15);
    expect(await world.lease(id)).toMatchObject({ state, reason: { message: expect.stringMatching(message) } });
    expect(world.oned.vms).toEqual([]);
  });

  it('gets new VMs when it is resized', async () => {
    const world = testWorld();
    const leaseId = await world.request({ at: 30 });
    await world.until(5);
    await world.ask({
      kind: 'change',
      leaseId,
      change: { nodes: [{ count: 2, resources: { CPU: 50, Memory: 512 } }] },
    });
    await world.until(35);
    expect(world.states()).toEqual(['DONE', 'RUNNING', 'RUNNING']);
    expect((await world.lease(leaseId)).vms.map(({ id }) => id)).toEqual([1, 2]);
  });

  it('does not let the making of a wide lease delay a start', async () => {
    const world = testWorld({ hosts: [{ name: 'big', capacity: { CPU: 30_000, Memory: 300_000 } }] });
    await world.request({ at: 10 });
    await world.until(9.5);
    await world.request({ vms: 150, at: 60 });
    await world.until(12);
    expect(world.timesOf(0, 'LCM_INIT')).toEqual([10]);
    expect(world.oned.vms).toHaveLength(151);
  });
});

describe('preemption', () => {
  it('stops the victim, starts the reservation once the host is free, and restores the victim', async () => {
    const world = testWorld({ hosts: 1, scheduling: PREEMPTING });
    const victim = await world.request({ seconds: 60 });
    await world.until(2);
    await world.request({ at: 30, seconds: 10 });
    await world.until(120);
    expect(world.oned.vms[0].log.map(({ state }) => state).join(' ')).toBe(
      'HOLD LCM_INIT PROLOG BOOT RUNNING SAVE_STOP EPILOG_STOP STOPPED LCM_INIT PROLOG_RESUME BOOT_STOPPED RUNNING SHUTDOWN EPILOG DONE',
    );
    expect(world.timesOf(1, 'LCM_INIT')).toEqual([30]);
    expect(await world.lease(victim)).toMatchObject({ state: 'Done', restarts: 0 });
    expect(world.oned.violations).toEqual([]);
    expect(world.oned.cluster.snatched).toEqual([]);
  });

  it('resumes on another host', async () => {
    const world = testWorld({ hosts: 2, scheduling: { ...PREEMPTING, migration: 'yes-notransfer' } });
    await world.request({ seconds: 100 });
    await world.until(1);
    await world.request({ at: 5, seconds: 45 });
    await world.request({ at: 30, seconds: 500 });
    await world.until(70);
    expect(world.oned.vms[0].history.map(({ name }) => name)).toEqual(['host-1', 'host-2']);
    expect(world.oned.vms[0].log.at(-2).state).toBe('BOOT_STOPPED');
  });

  it('boots a requeued lease again from the same VM', async () => {
    const world = testWorld({ hosts: 1, scheduling: { ...PREEMPTING, suspension: 'none' } });
    await world.request({ seconds: 60 });
    await world.until(2);
    await world.request({ at: 30, seconds: 10 });
    await world.until(50);
    expect(actions(world)).toContain('undeploy-hard 0');
    expect(world.oned.vms[0].log.slice(-2).map(({ state }) => state)).toEqual(['BOOT_UNDEPLOY', 'RUNNING']);
    expect(world.oned.vms).toHaveLength(2);
  });

  it('requeues a victim whose suspension fails, and starts the reservation', async () => {
    const world = testWorld({ hosts: 1, scheduling: PREEMPTING });
    world.oned.faults.driver = (_, state) => (state === 'SAVE_STOP' ? 'fail' : undefined);
    const victim = await world.request({ seconds: 60 });
    await world.until(2);
    await world.request({ at: 30, seconds: 20 });
    await world.until(45);
    expect(world.states()).toEqual(['UNDEPLOYED', 'RUNNING']);
    expect(await world.lease(victim)).toMatchObject({ restarts: 1 });
    expect(world.lines.join('\n')).toMatch(/VM 0 could not be suspended \(RUNNING\): .* failed in SAVE_STOP/);
    await world.until(130);
    expect(await world.lease(victim)).toMatchObject({ state: 'Done' });
    expect(world.oned.violations).toEqual([]);
  });

  it('gives up on a suspension that hangs', async () => {
    const world = testWorld({ hosts: 1, scheduling: PREEMPTING, settings: { 'stuck-timeout': 20 } });
    world.oned.faults.driver = (_, state) => (state === 'SAVE_STOP' ? 'hang' : undefined);
    await world.request({ seconds: 60 });
    await world.until(2);
    await world.request({ at: 30, seconds: 100 });
    await world.until(60);
    expect(world.states()).toEqual(['HOLD', 'RUNNING']);
  });

  it("is not held up by an owner's lock", async () => {
    const world = testWorld({ hosts: 1, scheduling: PREEMPTING });
    const vm = world.oned.createVm('HAIZEA=[start="best_effort",duration="100",preemptible="yes"]');
    await world.until(5);
    world.oned.as('alice', 'one.vm.lock', vm, 1);
    await world.request({ at: 30, seconds: 20 });
    await world.until(40);
    expect(world.states()).toEqual(['STOPPED', 'RUNNING']);
  });
});

describe('shutting down', () => {
  it('turns hard after the grace period', async () => {
    const world = testWorld();
    world.oned.faults.driver = (_, state) => (state === 'SHUTDOWN' ? 'hang' : undefined);
    await world.request({ seconds: 10 });
    await world.until(29);
    expect(world.states()).toEqual(['SHUTDOWN']);
    await world.until(32);
    expect(actions(world)).toEqual(['terminate 0', 'terminate-hard 0']);
    expect(world.states()).toEqual(['DONE']);
  });

  it('deletes a VM that hangs in BOOT, where even terminate-hard is refused', async () => {
    const world = testWorld();
    world.oned.faults.driver = (_, state) => (state === 'BOOT' ? 'hang' : undefined);
    await world.request({ seconds: 10 });
    await world.until(25);
    expect(world.oned.writes).toContainEqual({ method: 'one.vm.recover', params: [0, 3] });
    expect(world.states()).toEqual(['DONE']);
  });

  it('terminates the held VMs of a cancelled lease', async () => {
    const world = testWorld();
    const leaseId = await world.request({ vms: 2, at: 50 });
    await world.until(2);
    await world.ask({ kind: 'cancel', leaseId });
    await world.until(4);
    expect(world.states()).toEqual(['DONE', 'DONE']);
  });
});

describe('capacity', () => {
  it('counts deployments that oned has accepted but not yet booked', async () => {
    const world = testWorld({ hosts: [{ name: 'big', capacity: { CPU: 300, Memory: 4096 } }], queueMs: 1500 });
    world.oned.faults.driver = (vm, state) => (vm.id === 0 && state === 'SHUTDOWN' ? 8000 : undefined);
    await world.request({ at: 5, seconds: 10 });
    for (let i = 0; i < 3; i++) await world.request({ at: 15, seconds: 30 });
    await world.until(20);
    expect(world.states()).toEqual(['SHUTDOWN', 'RUNNING', 'RUNNING', 'HOLD']);
    await world.until(30);
    expect(world.states()).toEqual(['DONE', 'RUNNING', 'RUNNING', 'RUNNING']);
    expect(world.oned.violations).toEqual([]);
  });

  it('starts none of the VMs of a lease on a host until the VM that it displaces has left', async () => {
    const world = testWorld({ hosts: [{ name: 'big', capacity: { CPU: 200, Memory: 4096 } }], scheduling: PREEMPTING });
    world.oned.faults.driver = (_, state) => (state === 'SAVE_STOP' ? 10_000 : undefined);
    await world.request({ seconds: 100 });
    await world.until(1);
    await world.request({ vms: 2, at: 20 });
    await world.until(25);
    expect(world.states()).toEqual(['SAVE_STOP', 'HOLD', 'HOLD']);
    await world.until(30);
    expect(world.states()).toEqual(['STOPPED', 'RUNNING', 'RUNNING']);
  });

  it('requeues best-effort work whose room a foreign VM took at the last moment', async () => {
    const world = testWorld({ hosts: 2, settings: { 'poll-interval': 20 } });
    await world.until(1);
    world.oned.as('oneadmin', 'one.vm.deploy', world.oned.createVm(), 0);
    await world.until(2);
    await world.request({ seconds: 300 });
    await world.until(70);
    expect(world.oned.vms[1]).toMatchObject({ state: 'RUNNING', bookedOn: { name: 'host-2' } });
  });

  it('fails a lease whose room a foreign VM took at the last moment, and leaves that VM alone', async () => {
    const world = testWorld({ hosts: 1, settings: { 'poll-interval': 20 } });
    const id = await world.request({ at: 10, seconds: 300 });
    await world.until(8);
    const foreign = world.oned.createVm();
    world.oned.as('oneadmin', 'one.vm.deploy', foreign, 0);
    await world.until(75);
    expect((await world.lease(id)).reason.message).toContain(
      'it needs 1 CPU and 1024 MB on host host-1, which has 0 CPU',
    );
    expect(world.states()).toEqual(['DONE', 'RUNNING']);
    expect(world.oned.violations).toEqual([]);
  });
});

import { readFileSync } from 'node:fs';
import { describe, expect, it } from 'vitest';
import { exportedItems } from '../../lib/service/backup/copy.ts';
import { importSite } from '../../lib/service/backup/import.ts';
import { MemoryTable } from '../../lib/service/storage/memory-table.ts';
import { PREEMPTING, testWorld } from '../support/bridge.ts';

describe.each([
  ['its own records', false],
  ['no records', true],
])('after a restore, a bridge with %s', (_, losesRecords) => {
  /** Takes a backup, and returns what restores it. */
  async function backUp({ service, table, clock, restartBridge }) {
    const items = await exportedItems((cursor) => service.exportPage(cursor ?? { scope: 'all', step: 0 }));
    const copy = { site: 'main', exportedAtMs: clock.ms, items };
    return async () => {
      await importSite(copy, { site: 'main', table, clock, replace: true });
      if (losesRecords) restartBridge(new MemoryTable());
    };
  }

  it('takes up the VMs of restored leases, those made after the backup too, and boots none again', async () => {
    const world = testWorld();
    const leases = [await world.request({ seconds: 200 }), await world.request({ at: 100, seconds: 100 })];
    await world.until(5);
    const restore = await backUp(world);
    await world.until(110);
    await restore();
    await world.until(150);
    for (const [id, lease] of leases.entries())
      expect(await world.lease(lease)).toMatchObject({ state: 'Active', vms: [{ id }] });
    await world.until(220);
    expect(world.states()).toEqual(['DONE', 'DONE']);
    expect([0, 1].flatMap((id) => world.timesOf(id, 'LCM_INIT'))).toEqual([0, 100]);
  });

  it('gives a new lease no VM of a forgotten one, and lets a held VM ask again', async () => {
    const world = testWorld();
    await world.until(1);
    await world.request({ seconds: 1 });
    await world.until(5);
    const restore = await backUp(world);
    await world.request({ seconds: 1000 });
    await world.request({ at: 50 });
    await world.until(8);
    const held = world.oned.createVm('HAIZEA=[start="+100",duration="100"]', { owner: 'bob' });
    await world.until(10);
    await restore();
    const fresh = await world.request({ seconds: 1000 });
    await world.until(120);
    expect(await world.lease(fresh)).toMatchObject({ state: 'Active', vms: [{ id: held + 1 }] });
    expect(world.states()).toEqual(['DONE', 'RUNNING', 'HOLD', 'RUNNING', 'RUNNING']);
    expect(await world.lease(Number(world.oned.attribute(held, 'HAIZEA_LEASE')))).toMatchObject({
      request: { owner: 'bob' },
    });
    expect(world.lines).toContain("VM 1 is marked as lease 2's, but no lease has it. It is left as it is.");
    expect(world.oned.violations).toEqual([]);
  });
});

it('carries on from the records of format 1, with the VMs that they name', async () => {
  const { nowMs, vms, items } = JSON.parse(
    readFileSync(new URL('../fixtures/bridge-format-1.json', import.meta.url), 'utf8'),
  );
  const world = testWorld({ hosts: 2, scheduling: PREEMPTING });
  await world.table.putAll(items);
  for (const { owner, state, host, template } of vms) {
    const id = world.oned.createVm(template, { owner });
    if (host) world.oned.as('oneadmin', 'one.vm.deploy', id, world.oned.host(host).id);
    world.clock.ms += 2000;
    if (state === 'STOPPED') world.oned.act('stop', id);
    world.clock.ms += 2000;
  }
  world.clock.ms = nowMs;
  await world.until(55);
  expect(world.states()).toEqual(['RUNNING', 'DONE', 'DONE', 'RUNNING', 'HOLD']);
  expect(world.timesOf(0, 'BOOT_STOPPED')).toHaveLength(1);
  await world.until(240);
  expect(world.states()).toEqual(Array(5).fill('DONE'));
  const { leases } = await world.service.leases({ scope: 'all', limit: 10 });
  expect(leases.map(({ state }) => state)).toEqual(Array(4).fill('Done'));
});

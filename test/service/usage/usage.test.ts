import { expect, test } from 'vitest';
import { usage, usageCsv } from '../../../lib/client/index.ts';
import { ask, T0 } from '../../support/service.ts';
import { deployedSite, eventfulDays, HOUR, LAB } from '../../what-if/site.ts';

const DAY = 86_400;
const PRICED = `${LAB}[accounting]\nprices: CPU:0.5 GPU:1 GPU:A100:3\ncurrency: EUR\n`;
const onGpus = (gpus, fields) =>
  ask(1, { nodes: [{ count: 1, resources: { CPU: 200, Memory: 2048, ...gpus } }], ...fields });

/** Hours by owner and resource, added up VM by VM. The first letter of a host's name says which GPUs it has. */
function sumOver(leases, hosts, from, to, now) {
  const sums = {};
  for (const { request, history, plan, underway } of leases) {
    const vms = request.nodes.flatMap(({ count, resources }) => Array(count).fill(resources));
    for (const slot of underway ? [...history, { ...plan[0], end: now }] : history) {
      const hours = (Math.min(slot.end, to) - Math.max(slot.start, from)) / HOUR;
      if (slot.kind !== 'run' || slot.discarded || hours <= 0) continue;
      for (const [i, vm] of vms.entries()) {
        const gpus = (vm.GPU ?? 0) + (vm['GPU:A100'] ?? 0);
        const model = hosts[slot.hosts[i] - 1].name[0] === 'a' ? 'GPU:A100' : 'GPU:T4';
        sums[request.owner] ??= { CPU: 0, Memory: 0, GPU: 0, 'GPU:A100': 0, 'GPU:T4': 0 };
        const held = { CPU: vm.CPU / 100, Memory: vm.Memory / 1024, GPU: gpus, [model]: gpus };
        for (const name in held) sums[request.owner][name] += held[name] * hours;
      }
    }
  }
  return sums;
}

test.each([1, 2])(
  'usage agrees with a sum over the schedule, across restarts and past retention (seed %i)',
  async (seed) => {
    const site = await deployedSite(`${LAB}[service]\nretention: 1h\n`);
    await eventfulDays(site, seed, 220);
    const hosts = await site.read((view) => view.hosts());
    const near = (hours) =>
      Object.fromEntries(Object.entries(hours).map(([name, sum]) => [name, expect.closeTo(sum, 4)]));
    const check = async (from, to) => {
      const { owners, total, steps } = await usage(site.client('root'), { from, to });
      const sums = sumOver(site.leases.values(), hosts, from, to, site.now());
      expect(Object.keys(sums).length).toBeGreaterThan(0);
      for (const owner in sums) expect(owners.find(({ name }) => name === owner).used).toEqual(near(sums[owner]));
      expect(total.used.CPU).toBeCloseTo(
        Object.values(sums).reduce((sum, { CPU }) => sum + CPU, 0),
        4,
      );
      expect(steps.reduce((sum, { used }) => sum + used.GPU, 0)).toBeCloseTo(total.used.GPU, 3);
      const asked = [...site.leases.values()].filter(({ submittedAt }) => from <= submittedAt && submittedAt < to);
      expect(total.requests).toBe(asked.length);
    };
    await check(T0, site.now() + 1);

    await site.advance(400 * DAY);
    await site.table.expire(site.now());
    await site.deploy();
    await expect(site.client('root').lease(1)).rejects.toThrow();
    // A week of the stored totals ends 63 hours after T0.
    for (const [from, to] of [
      [T0, site.now()],
      [T0 + 1234, T0 + DAY + 77],
      [T0 + 55 * HOUR, T0 + 70 * HOUR],
    ])
      await check(from, to);
  },
);

async function pricedSite() {
  const site = await deployedSite(PRICED);
  await site.submit('ana', onGpus({ 'GPU:A100': 2 }, { start: T0, durationSeconds: 4 * HOUR }));
  await site.submit('=cy', onGpus({ 'GPU:T4': 1 }, { start: T0 + HOUR, durationSeconds: 9 * HOUR }));
  await site.submit('ben', onGpus({ 'GPU:A100': 3 }, { start: T0 }));
  await site.submit('ben', ask(2, { nodes: [{ count: 2, resources: { CPU: 100, Memory: 1024, 'GPU:A100': 2 } }] }));
  await site.advance(HOUR);
  await site.submit('ana', { kind: 'release', leaseId: 1 });
  await site.advance(2 * HOUR);
  return site;
}

test('has what was booked against what was used, refusals, waits, groups and costs', async () => {
  const site = await pricedSite();
  const { owners, groups, currency, total } = await usage(site.client('root'), { from: T0, to: T0 + DAY });
  const row = ({ name, used, booked, cost, requests }) => [name, used.GPU, booked.GPU, cost, requests];
  expect(owners.map(row)).toEqual([
    ['=cy', 2, 9, 4, 1],
    ['ben', 4, 4, 13, 2],
    ['ana', 2, 8, 7, 1],
  ]);
  expect(groups.map(row)).toEqual([['pair', 6, 12, 20, 3]]);
  expect({ currency, ...total }).toMatchObject({
    currency: 'EUR',
    refusals: { 'vm-too-large': 1 },
    waits: { count: 1, meanSeconds: HOUR, maxSeconds: HOUR },
  });
  const [header, first] = (await usageCsv(site.client('root'))).split('\n');
  expect(header).toMatch(/^kind,name,CPU used,CPU booked,.*,cost,requests,refused vm-too-large,waits,/);
  expect(first).toMatch(/^owner,'=cy,4,/);
});

test("people see their own usage and nobody else's", async () => {
  const ana = (await pricedSite()).client('ana');
  const { owners, groups, total } = await usage(ana);
  expect([owners.map(({ name }) => name), groups, total.requests]).toEqual([['ana'], [], 1]);
  expect(await usageCsv(ana)).not.toMatch(/ben|cy|pair/);
  await expect(usage(ana, { owner: '=cy' })).rejects.toThrow('Only an administrator');
  await expect(usage(ana, { from: T0 + DAY, to: T0 })).rejects.toThrow('must be before');
});

import { describe, expect, it } from 'vitest';
import { loadHosts } from '../../../lib/formats/config/hosts.ts';
import { parseConfig } from '../../../lib/formats/config/load.ts';
import { loadSettings } from '../../../lib/formats/config/settings.ts';
import { reportsMessage } from '../../../lib/service/messages/inbox.ts';
import { receiveFromProducer } from '../../../lib/service/requests/producer.ts';
import { at, HOUR, rulesOf, testApi, WAIT } from '../../support/api.ts';

const LAB = `[hosts:a-{1..2}]
resources: CPU:800 Memory:8192 GPU:A100:2 _pinned:4
labels: rack=a _cluster=7
[hosts:b]
resources: CPU:800 Memory:8192 GPU:T4:1 GPU:L4:1
labels: rack=b
`;

async function lab(more = '') {
  const config = parseConfig(LAB + more);
  const site = testApi({ hosts: await loadHosts(config), settings: await loadSettings(config) });
  const report = async (...reports) => {
    await site.inbox.send([reportsMessage('main', reports, site.clock.ms)]);
    await site.settle();
  };
  return { ...site, report };
}

const gpus = (amounts, count = 1, limits = {}) => [
  { count, resources: { CPU: 100, Memory: 1024, ...amounts }, ...limits },
];
const hostsOf = ({ lease }) => lease.slots[0].hosts;

describe('a request', () => {
  it.each([
    ['a model, in any letter case', { nodes: gpus({ 'gpu:t4': 1 }) }, [3]],
    ['hosts', { nodes: gpus({ GPU: 1 }, 2, { hosts: ['a-2'] }) }, [2, 2]],
    ['labels', { nodes: gpus({}, 1, { labels: { rack: 'b' } }) }, [3]],
    ['VMs apart', { nodes: gpus({ 'GPU:A100': 1 }, 2), placement: 'apart' }, [1, 2]],
  ])('names %s', async (_, fields, hosts) => {
    const { ana } = await lab();
    expect(hostsOf(await ana.submit({ start: at(1), duration: '1h', ...fields }, WAIT))).toEqual(hosts);
  });

  it('is held to its limits in offers and from a producer', async () => {
    const { ana, service, clock } = await lab();
    const lease = { duration: '2h', nodes: gpus({ GPU: 2 }, 1, { labels: { rack: 'b' } }) };
    const body = JSON.stringify({ v: 1, key: 'k', action: 'submit', lease: { ...lease, start: 'now' } });
    await receiveFromProducer([{ service, rules: rulesOf() }], clock, { body, sender: { id: 'ana' } });
    expect(hostsOf(await ana.verdict('k', WAIT))).toEqual([3]);
    expect((await ana.offers(lease)).offers[0].start).toBe(at(2));
    const together = await ana.offers({ duration: '1h', nodes: gpus({ GPU: 1 }, 3), placement: 'together' });
    expect(together.offers).toEqual([]);
  });

  it.each([
    [{ nodes: gpus({ _pinned: 1 }) }, 'nodes[0].resources: "_pinned" starts with "_"'],
    [{ nodes: gpus({}, 1, { labels: { _cluster: '7' } }) }, 'nodes[0].labels: "_cluster"'],
    [{ nodes: gpus({ GPU: 1, gpu: 1 }) }, '"GPU" is given twice'],
    [{ nodes: gpus({}), vmsOf: 1 }, 'nodes: cannot go with vmsOf'],
    [{}, 'nodes: missing'],
  ])('is invalid with %j', async (fields, message) => {
    await expect((await lab()).ana.submit({ duration: '1h', ...fields })).rejects.toThrow(message);
  });
});

it("shows hosts and the load of every resource, without the bridge's own names", async () => {
  const { ana, report } = await lab();
  await report({
    kind: 'rules',
    rules: [{ template: 'big', resources: { Memory: 2048, _pinned: 1 }, labels: { _cluster: '7' } }],
  });
  const { lease } = await ana.submit({ start: 'now', duration: '1h', nodes: gpus({ GPU: 2 }), template: 'big' }, WAIT);
  await ana.submit({ start: 'now', duration: '1h', nodes: gpus({ 'GPU:T4': 1 }) }, WAIT);
  await ana.submit({ start: at(1), duration: '1h', nodes: gpus({ 'GPU:L4': 1 }) }, WAIT);
  const [site, hosts] = [await ana.site(), await ana.hosts()];
  expect(site.resources.map(Object.values)).toEqual([
    ['CPU', 2400, 800, 200],
    ['Memory', 24_576, 8192, 3072],
    ['GPU', 6, 2, 3],
    ['GPU:A100', 4, 2, 2],
    ['GPU:L4', 1, 1, 0],
    ['GPU:T4', 1, 1, 1],
  ]);
  expect(site).toMatchObject({ labels: { rack: ['a', 'b'] }, templateSizes: { big: { Memory: 2048 } } });
  expect(hosts[0].labels).toEqual({ rack: 'a' });
  expect(JSON.stringify([lease, site, hosts])).not.toContain('"_');
});

describe('kept VMs', () => {
  async function kept() {
    const site = await lab();
    await site.ana.submit({ start: 'now', duration: '1h', nodes: gpus({ GPU: 1 }), keep: true }, WAIT);
    await site.report({ kind: 'vms', leaseId: 1, vms: [{ id: 17, addresses: [] }] });
    const again = (hours, more = {}, client = site.ana) =>
      client.submit({ start: at(hours), duration: '1h', vmsOf: 1, ...more }, WAIT);
    await expect(again(2)).rejects.toThrow('once it has ended');
    await site.advance(HOUR);
    return { ...site, again };
  }

  it('are booked again by their owner alone, never twice at once', async () => {
    const { again, ben, root, takeCommands } = await kept();
    await expect(again(2, {}, ben)).rejects.toThrow('Only the owner');
    await expect(again(2, {}, root)).rejects.toThrow('Name them as the owner');
    expect((await again(2)).lease).toMatchObject({
      state: 'Scheduled',
      vmIds: [17],
      keep: true,
      nodes: gpus({ GPU: 1 }),
    });
    expect(takeCommands().at(-1)).toMatchObject({ action: 'accept', lease: { vmIds: [17] } });
    expect((await again(2.5)).reason.code).toBe('pool-exhausted');
    expect((await again(3, { owner: 'ana' }, root)).verdict).toBe('accepted');
  });

  it('are not given up while they are booked, nor booked once they are given up', async () => {
    const { again, ana, advance } = await kept();
    const [first, second] = [await again(2), await again(4)];
    await expect(again(6, { keep: false })).rejects.toThrow('has booked the same VMs');
    await expect(ana.change(first.id, { keep: false })).rejects.toThrow(`lease ${second.id} has booked`);
    await ana.cancel(second.id, WAIT);
    await ana.change(first.id, { keep: false }, WAIT);
    await advance(3 * HOUR);
    await expect(again(6)).rejects.toThrow(`lease ${first.id} is the last`);
  });
});

describe('a budget', () => {
  const BUDGET = '[quotas]\nbudget: GPU:10h\n[group:vision]\nmembers: ana, ben\nbudget: GPU:14h\n';
  const wish = (hours, duration) => ({ start: at(hours), duration, nodes: gpus({ 'GPU:A100': 2 }) });
  const hoursLeft = async (client) =>
    (await client.allowances()).allowances.map(({ budget }) => budget.left.GPU / HOUR);

  it('is not beaten by a series', async () => {
    const { ana } = await lab(BUDGET);
    const series = { ...wish(1, '2h'), rule: 'FREQ=DAILY;COUNT=5', timeZone: 'UTC' };
    expect((await ana.submitSeries(series, WAIT)).verdict).toBe('refused');
    expect(await hoursLeft(ana)).toEqual([10, 14]);
    const { clashes } = await ana.submitSeries({ ...series, skipClashes: true }, WAIT);
    expect(clashes.map(({ reason }) => reason.code)).toEqual(Array(3).fill('over-budget'));
    expect(await hoursLeft(ana)).toEqual([2, 6]);
  });

  it('is not beaten by an extension, a resize or a move, and gets back what is released', async () => {
    const { ana, advance } = await lab(BUDGET);
    const { id } = await ana.submit(wish(1, '4h'), WAIT);
    const nextWeek = await ana.submit(wish(170, '4h'), WAIT);
    const changes = [
      ana.extend(id, '61m', WAIT),
      ana.resize(id, gpus({ GPU: 1 }, 3), WAIT),
      ana.move(nextWeek.id, at(24), WAIT),
    ];
    expect((await Promise.all(changes)).map(({ reason }) => reason?.code)).toEqual(Array(3).fill('over-budget'));
    expect((await ana.extend(id, '1h', WAIT)).verdict).toBe('accepted');
    await advance(2 * HOUR);
    await ana.release(id, WAIT);
    expect(await hoursLeft(ana)).toEqual([8, 12]);
    expect((await ana.allowances({ at: at(170) })).allowances[0].budget.left).toEqual({ GPU: 2 * HOUR });
  });

  it("is not beaten by concurrent requests, an owner's or a group's", async () => {
    const { ana, ben } = await lab(BUDGET);
    const all = (client, from) => Array.from({ length: 12 }, (_, i) => client.submit(wish(from + i, '1h'), WAIT));
    const accepted = async (asked) => (await Promise.all(asked)).filter(({ verdict }) => verdict === 'accepted').length;
    const counts = await Promise.all([accepted(all(ana, 1)), accepted(all(ben, 20))]);
    expect(Math.max(...counts)).toBeLessThanOrEqual(5);
    expect(counts[0] + counts[1]).toBe(7);
    await expect(ana.allowances({ owner: 'carol' })).rejects.toThrow('administrator');
  });
});

it('keeps the meaning of `gpu` on a site that was stored with that spelling', async () => {
  const before = testApi({ hosts: [{ name: 'simul-1', capacity: { CPU: 800, Memory: 8192, gpu: 3 } }] });
  const wish = { start: 'now', duration: '1h', nodes: gpus({ gpu: 2 }) };
  await before.ana.submit(wish, WAIT);
  const config = parseConfig('[simulation]\nresources: 1 CPU:800 Memory:8192 gpu:3\n[quotas]\nmax-held: gpu:2');
  const { ana, ben } = testApi({
    table: before.table,
    hosts: await loadHosts(config),
    settings: await loadSettings(config),
  });
  expect((await ben.submit(wish, WAIT)).reason.code).toBe('no-capacity');
  expect((await ana.submit({ ...wish, nodes: gpus({ GPU: 1 }) }, WAIT)).reason.code).toBe('over-quota');
  expect(await ana.lease(1)).toMatchObject({ state: 'Active', nodes: gpus({ gpu: 2 }) });
});

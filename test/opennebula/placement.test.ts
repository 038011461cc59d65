/** What the scenarios cannot show on a real `oned`: races, lag, rules that change, and sites of thousands of hosts. */
import { describe, expect, it } from 'vitest';
import { parseConfig } from '../../lib/formats/config/load.ts';
import { parseExpression } from '../../lib/opennebula/oned/expression.ts';
import { testWorld } from '../support/bridge.ts';
import { parsed } from '../support/oned/allocation.ts';
import { SMALL_SITE } from '../support/oned/site.ts';

const SIZE = { CPU: 800, Memory: 16_384 };
const hostsWith = (devices, ...names) => names.map((name) => ({ name, capacity: { ...SIZE, ...devices } }));
const withGpu = (name = 'GPU') => ({ nodes: [{ count: 1, resources: { CPU: 100, Memory: 128, [name]: 1 } }] });

describe('a requirement', () => {
  const facts = { NAME: ['gpu-12'], CORES: ['8'], 'CLUSTERS/ID': ['0', '100'] };

  it.each([
    ['', true],
    ['NAME = "gpu-*" & CORES > 4', true],
    ['NAME = "gpu-[!1]?"', false],
    ['NAME != "*-1[0-3]"', false],
    ['MISSING != 1', false],
    ['!(MISSING = 1)', true],
    ['CORES = 8 | CORES = 1 & CORES = 2', false],
    ['!CORES = 8 | CORES < 8.5', true],
    ['"CLUSTERS/ID" @> 100', true],
    ['"CLUSTERS/ID" = 100', false],
    [`NAME = "${'*'.repeat(200)}x"`, false],
  ])('%s is %s', (text, holds) => {
    expect(parseExpression(text).holds((name) => facts[name] ?? [])).toBe(holds);
  });

  it.each(['NAME =', '(NAME = a', 'NAME = a b', 'NAME > a', 'NAME == a', '$X = 1', '('.repeat(5000)])(
    '%.20s is refused',
    (text) => {
      expect(() => parseExpression(text)).toThrow(/cannot be read|Shorten it/);
    },
  );
});

it('refuses a name for a device that it cannot read', () => {
  expect(() => parseConfig('[opennebula]\ndevice-names: A100=10de')).toThrow('A100=10de:20b0');
});

describe('a device', () => {
  it("is not given to two VMs while oned has yet to book the first's", async () => {
    const world = testWorld({ hosts: hostsWith({ 'GPU:T4': 2 }, 'gpu'), queueMs: 1500 });
    world.oned.faults.driver = (vm, state) => (vm.id === 0 && state === 'SHUTDOWN' ? 8000 : undefined);
    for (const at of [5, 15, 15]) await world.request({ ...withGpu(), at, seconds: at === 5 ? 10 : 60 });
    await world.until(20);
    expect(world.states()).toEqual(['SHUTDOWN', 'RUNNING', 'HOLD']);
    await world.until(30);
    expect([world.states(), world.oned.violations]).toEqual([['DONE', 'RUNNING', 'RUNNING'], []]);
  });

  it('that a foreign VM wins is noticed, and the lease gets another host and model', async () => {
    const hosts = [...hostsWith({ 'GPU:T4': 1 }, 'first'), ...hostsWith({ 'GPU:A100': 1 }, 'second')];
    const world = testWorld({ hosts, queueMs: 1000 });
    const foreign = world.oned.createVm('PCI=[CLASS=0302]');
    const id = await world.request({ ...withGpu(), at: 5, seconds: 600 });
    await world.until(4.9);
    const planned = (await world.lease(id)).plan[0].hosts[0] - 1;
    world.oned.as('oneadmin', 'one.vm.deploy', foreign, planned, true);
    await world.until(100);
    expect(world.lines).toContain(`Lease 1: undeploy-hard VM 1 on ${hosts[planned].name}.`);
    const { state, vms } = await world.lease(id);
    expect([state, world.oned.host(hosts[1 - planned].name).pci[0].VMID]).toEqual(['Active', String(vms[0].id)]);
  });

  it('is refused to a VM that leaves the model to oned, where that could take one promised to another', async () => {
    const world = testWorld({ hosts: hostsWith({ 'GPU:A100': 1, 'GPU:T4': 1 }, 'mixed') });
    world.oned.createVm('PCI=[CLASS=0302] HAIZEA=[start=now,duration=60]');
    await world.until(3);
    expect(world.oned.attribute(0, 'HAIZEA_REASON')).toContain('ask for one model');
  });
});

it('passes over a system datastore whose driver does not suit the image', async () => {
  const datastores = [{ name: 'ssh', isSystem: true, driver: 'ssh' }, ...SMALL_SITE.datastores];
  const world = testWorld({ site: { ...SMALL_SITE, datastores } });
  await world.request();
  await world.until(3);
  expect(world.oned.vms).toMatchObject([{ state: 'RUNNING', datastoreId: 1 }]);
});

it('obeys a requirement that its template has gained since a lease was accepted', async () => {
  const world = testWorld({ hosts: 6 });
  await world.until(1);
  await world.request({ at: 100 });
  await world.until(2);
  world.oned.catalogue.templates[0].body += ' SCHED_REQUIREMENTS="LICENSED = yes"';
  world.oned.changeHost('host-6', { attributes: parsed('LICENSED=yes') });
  await world.until(105);
  expect(world.oned.vms).toMatchObject([{ state: 'RUNNING', history: [{ name: 'host-6' }] }]);
});

it('gives a guest its whole grace while oned lags', async () => {
  const world = testWorld({ queueMs: 12_000 });
  world.oned.faults.driver = (_, state) => (state === 'SHUTDOWN' ? 'hang' : undefined);
  await world.request({ seconds: 30 });
  await world.until(100);
  expect(world.timesOf(0, 'EPILOG')[0] - world.timesOf(0, 'SHUTDOWN')[0]).toBeGreaterThanOrEqual(20);
});

it('says how late a start really was while oned lags', async () => {
  const world = testWorld({ queueMs: 11_000 });
  const id = await world.request({ at: 5 });
  await world.until(30);
  expect((await world.lease(id)).reason).toMatchObject({ code: 'late', figures: { lateSeconds: 11 } });
});

it('describes 3,000 hosts in messages that SQS takes, and then only the one that changes', async () => {
  const names = Array.from({ length: 3000 }, (_, i) => `node-${i}.example.org`);
  const world = testWorld({ hosts: hostsWith({}, ...names) });
  const sizes = [];
  world.inbox.onSend = () => sizes.push(...world.inbox.messages.map(({ body }) => body.length));
  await world.until(0);
  world.oned.changeHost(names[7], { state: 'DISABLED' });
  await world.until(1);
  expect(Math.max(...sizes)).toBeLessThan(64_000);
  expect(sizes.at(-1)).toBeLessThan(500);
  expect(await world.service.read((site) => site.hosts()[7])).toMatchObject({ status: 'disabled' });
  expect(world.bridge.health).toMatchObject({ isReachable: true, lastRoundAtMs: world.clock.ms, leases: 0 });
});

/** These run on the stand-in, and on a real `oned` if `TEST_ONED` has its URL. See docs/reference/opennebula.md. */
import { describe, expect, it } from 'vitest';
import { checkOpenNebula } from '../../lib/opennebula/running/check.ts';
import { disk, lab, network, role } from '../support/oned/lab.ts';

const A100 = 'PCI=[VENDOR=10de,DEVICE=20f1]';
const T4 = 'PCI=[VENDOR=10de,DEVICE=1eb8]';
const asking = (fields = 'start=now,duration=600') => `HAIZEA=[${fields}]`;
const answered = (HAIZEA_STATE, reason = '') => ({
  attributes: { HAIZEA_STATE, HAIZEA_REASON: expect.stringContaining(reason) },
});
const refusal = (text) => ({ state: 'Rejected', reason: { message: expect.stringContaining(text) } });
const devicesOf = ({ host, spec }) => spec.pci.map(({ DEVICE, ADDRESS }) => `${host} ${DEVICE} ${ADDRESS}`);
const leaseOf = ({ attributes }) => ({ id: Number(attributes.HAIZEA_LEASE) });

describe('GPUs', () => {
  it('are reported by model, with the labels of their hosts', async () => {
    const { world } = await lab('device-names: Inference=10de:1eb8');
    expect(await world.service.read((site) => site.hosts())).toMatchObject([
      { name: 'pin-1', status: 'disabled' },
      { name: 'cpu-1', labels: { cluster: 'near', rack: 'a', quiet: 'yes' } },
      { name: 'cpu-2', capacity: { 'PCI:ConnectX-4-Lx-VF': 1 } },
      { name: 'gpu-1', capacity: { 'GPU:A100': 2 } },
      { name: 'gpu-2', capacity: { 'GPU:A100': 1, 'GPU:Inference': 1 } },
      { name: 'vgpu-1', capacity: { 'GPU:L40S-2B': 2 } },
      { name: 'far-1', labels: { cluster: 'far' } },
    ]);
  });

  it('refuse the fourth VM that asks for one of three, and give the others one each', async () => {
    const { create, vmReaches } = await lab();
    const ids = [];
    for (let i = 0; i < 4; i++) ids.push(await create(`${A100} ${asking('start="+8",duration=600')}`));
    expect(await vmReaches(ids.pop(), answered('rejected', 'GPU:A100'))).toMatchObject({ state: 'HOLD' });
    const devices = [];
    for (const id of ids) devices.push(...devicesOf(await vmReaches(id, { state: 'RUNNING' })));
    expect(devices.sort()).toEqual(['gpu-1 20f1 0000:10:00:0', 'gpu-1 20f1 0000:11:00:0', 'gpu-2 20f1 0000:10:00:0']);
  });

  it('of any model leave the one that another lease is promised', async () => {
    const { book, running } = await lab();
    const choosy = await book({ resources: { 'GPU:A100': 1 }, hosts: ['gpu-2'], inSeconds: 5 });
    const easy = await book({ template: 'any-gpu', hosts: ['gpu-2'] });
    expect(await book({ resources: { GPU: 1 }, hosts: ['gpu-2'] })).toMatchObject(refusal('GPU'));
    expect((await running(easy)).flatMap(devicesOf)).toEqual(['gpu-2 1eb8 0000:11:00:0']);
    expect((await running(choosy)).flatMap(devicesOf)).toEqual(['gpu-2 20f1 0000:10:00:0']);
  });

  it("count when they are a template's own, a vGPU, or held by a foreign VM", async () => {
    const { book, running, create, as, client, wait } = await lab();
    const gpu1 = (await client.hosts()).find(({ name }) => name === 'gpu-1');
    const datastore = (await client.catalogue()).datastores.find(({ name }) => name === 'near-system');
    await as('oneadmin', 'one.vm.deploy', await create(A100), gpu1.id, true, datastore.id);
    await wait(3);
    expect(await book({ resources: { 'GPU:A100': 2 } })).toMatchObject({ state: 'Rejected' });
    const [own, virtual] = [await book({ template: 't4' }), await book({ resources: { 'GPU:L40S-2B': 2 } })];
    expect(await book({ resources: { 'GPU:T4': 1 } })).toMatchObject(refusal('GPU:T4'));
    expect((await running(own)).flatMap(devicesOf)).toEqual(['gpu-2 1eb8 0000:11:00:0']);
    expect((await running(virtual))[0].spec.pci).toMatchObject([{ PROFILE: '1146' }, { PROFILE: '1146' }]);
  });

  it('that are freed late delay only the lease that waits for them', async () => {
    const { book, running, driver, world, leaseReaches } = await lab();
    const first = await book({ template: 't4', seconds: 4 });
    const start = first.request.start + 4;
    const [waiting, beside] = [
      await book({ template: 't4', start }),
      await book({ resources: { GPU: 1 }, hosts: ['gpu-2'], start }),
    ];
    driver('shutdown', 8);
    await leaseReaches(waiting, { reason: { code: 'late', message: expect.stringContaining('1 GPU:T4') } });
    await running(beside);
    expect((await running(waiting)).flatMap(devicesOf)).toEqual(['gpu-2 1eb8 0000:11:00:0']);
    expect((await world.lease(beside.id)).reason).toBeUndefined();
  });

  it('are never suspended', async () => {
    const { book, running, vmReaches } = await lab();
    const [victim] = await running(await book({ template: 't4', type: 'best-effort', preemptible: true }));
    await running(await book({ template: 't4', inSeconds: 4 }));
    await vmReaches(victim.id, { state: 'UNDEPLOYED' });
  });
});

describe("the site's rules", () => {
  it.each([
    ['requirements', { template: 'licensed' }, 'cpu-2'],
    ["an image's cluster", { template: 'far-disk' }, 'far-1'],
    ["a network's cluster", { template: 'far-nic' }, 'far-1'],
    ["the owner's VDC", { owner: 'carol' }, 'far-1'],
    [
      'a label, with a topology of another size',
      { template: 'sockets', resources: { CPU: 300 }, labels: { rack: 'a' } },
      'cpu-1',
    ],
  ])('place a lease by %s', async (_, wish, host) => {
    const { book, running } = await lab();
    expect(await running(await book(wish))).toMatchObject([{ host, ownerName: wish.owner ?? 'alice' }]);
  });

  it('refuse at once what cannot run, with the reason', async () => {
    const { book, client } = await lab();
    for (const [wish, reason] of [
      [{ template: 'nowhere' }, 'No host meets the requirement ARCH = sparc.'],
      [{ template: 'huge' }, 'has room for their 9000000 MB'],
      [{ template: 'retired' }, 'is disabled or in error'],
      [{ template: 'pinned' }, 'Take PIN_POLICY out'],
      [{ template: 'hugepages' }, 'Take HUGEPAGE_SIZE out'],
      [{ template: 'licensed', owner: 'carol' }, 'host'],
      [{ template: 'tiny-net', count: 3 }, 'addresses of network tiny'],
      [{ owner: 'dave', count: 2 }, 'VMs in the OpenNebula quota of dave'],
      [{ owner: 'erin', template: 'tiny-net', count: 2 }, 'addresses of network tiny in the OpenNebula quota of erin'],
      [{ owner: 'erin', template: 'scratch', count: 2 }, 'system disk space in MB in the OpenNebula quota of erin'],
      [{ owner: 'erin', template: 'far-disk', count: 2 }, 'uses of image far-base in the OpenNebula quota of erin'],
      [{ resources: { 'GPU:H100': 1 } }, 'GPU:A100'],
    ]) {
      expect(await book(wish)).toMatchObject(refusal(reason));
    }
    expect(await client.vmPage(0)).toEqual([]);
  });

  it("refuse a VM's own wishes in the same way, and leave it as it was", async () => {
    const { create, vmReaches } = await lab();
    for (const [attributes, reason, owner] of [
      ['PCI=[VENDOR=dead]', 'There are: PCI:ConnectX-4-Lx-VF (15b3:1016), GPU:A100 (10de:20f1)'],
      ['SCHED_REQUIREMENTS="FREE_CPU > 50"', 'changes from moment to moment'],
      ['SCHED_REQUIREMENTS="NAME = \\"cpu-*\\""', 'that suits it otherwise meets', 'carol'],
      ['VCPU=2 TOPOLOGY=[PIN_POLICY=THREAD]', 'PIN_POLICY', 'oneadmin'],
    ]) {
      const vm = await vmReaches(await create(`${attributes} ${asking()}`, { owner }), answered('rejected', reason));
      expect([vm.state, vm.spec.requirements.includes('ID=-1')]).toEqual(['HOLD', false]);
    }
  });

  it("obey a VM's own requirements, and give them back afterwards", async () => {
    const { create, vmReaches, ask } = await lab();
    const id = await create(
      `SCHED_REQUIREMENTS="NAME = \\"gpu-?\\" & !(NAME = \\"*1\\")" ${asking('start=now,duration=600,keep=yes')}`,
    );
    const vm = await vmReaches(id, { state: 'RUNNING', host: 'gpu-2', ...answered('started') });
    await ask({ kind: 'release', leaseId: leaseOf(vm).id });
    await vmReaches(id, { state: 'UNDEPLOYED', spec: { requirements: 'NAME = "gpu-?" & !(NAME = "*1")' } });
  });

  it('keep the roles of a VM group apart and together, across leases', async () => {
    const { book, running, create, vmReaches } = await lab();
    const leases = [
      await book({ template: 'web', count: 2 }),
      await book({ template: 'db', count: 2 }),
      await book({ template: 'web' }),
    ];
    const own = await vmReaches(await create(`${role('db')} ${asking()}`), { state: 'RUNNING' });
    const [web, db, moreWeb] = [await running(leases[0]), await running(leases[1]), await running(leases[2])];
    expect(new Set([...web, ...moreWeb].map(({ host }) => host)).size).toBe(1);
    expect(new Set([web[0], ...db, own].map(({ host }) => host)).size).toBe(4);
  });

  it('choose a system datastore that works, and another for a resumption in another cluster', async () => {
    const { book, running, vmReaches, client } = await lab();
    const names = new Map((await client.catalogue()).datastores.map(({ id, name }) => [id, name]));
    const whole = { resources: { CPU: 800 } };
    await book({ ...whole, hosts: ['far-1'], seconds: 6 });
    const [before] = await running(
      await book({ ...whole, hosts: ['cpu-1', 'far-1'], type: 'best-effort', preemptible: true }),
    );
    await book({ ...whole, hosts: ['cpu-1'], inSeconds: 4 });
    const after = await vmReaches(before.id, { state: 'RUNNING', host: 'far-1', ...answered('resumed') });
    expect([before, after].map(({ datastoreId }) => names.get(datastoreId))).toEqual(['near-system', 'far-system']);
  });

  it('give an automatic NIC a network, and report the address of a card that is passed through', async () => {
    const { book, leaseReaches } = await lab();
    const [automatic, passed] = [await book({ template: 'auto' }), await book({ template: 'fast-nic' })];
    await leaseReaches(automatic, { vms: [{ addresses: [expect.stringMatching(/^10\.1\./)] }] });
    await leaseReaches(passed, { vms: [{ addresses: [expect.stringMatching(/^10\.0\./)] }] });
  });

  it.each([
    ['a persistent image', { template: 'persistent' }],
    ['a small network', { template: 'tiny-net', count: 2 }],
    ["an owner's quota", { owner: 'dave' }],
    ["an owner's part of a network", { owner: 'erin', template: 'tiny-net' }],
    ["an owner's quota of disks", { owner: 'erin', template: 'scratch' }],
  ])('let leases take turns on %s, and refuse one that overlaps', async (_, wish) => {
    const { book, running, leaseReaches } = await lab();
    const first = await book({ ...wish, seconds: 5 });
    const second = await book({ ...wish, start: first.request.start + 5 });
    expect(await book({ ...wish, inSeconds: 3, seconds: 2 })).toMatchObject({ reason: { code: 'pool-exhausted' } });
    await running(first);
    await running(second);
    await leaseReaches(first, { state: 'Done' });
  });
});

describe("nobody's VM is destroyed", () => {
  it('when its resumption is refused again and again', async () => {
    const { book, running, create, as, vmReaches, leaseReaches } = await lab();
    const whole = { resources: { CPU: 800 }, hosts: ['cpu-1'] };
    const lease = await book({ ...whole, owner: 'dave', type: 'best-effort', preemptible: true });
    const [{ id }] = await running(lease);
    await book({ ...whole, inSeconds: 4, seconds: 4 });
    await vmReaches(id, { state: 'STOPPED' });
    const quotaHog = await create('', { owner: 'dave' });
    await leaseReaches(lease, { reason: { message: expect.stringContaining('It stays suspended') } });
    await vmReaches(id, { state: 'STOPPED' });
    await as('dave', 'one.vm.action', 'terminate', quotaHog);
    await vmReaches(id, { state: 'RUNNING', ...answered('resumed') });
    await leaseReaches(lease, { restarts: 0 });
  });

  it('when it cannot boot: other hosts are tried, and then it is left to its owner', async () => {
    const { create, driver, vmReaches, leaseReaches, world } = await lab('max-attempts: 2');
    driver('deploy', 'fail');
    const vm = await vmReaches(await create(`${disk('base')} ${asking()}`), {
      state: 'HOLD',
      ...answered('ended', 'could not start'),
    });
    await leaseReaches(leaseOf(vm), { state: 'Fail' });
    expect(new Set(world.lines.join('\n').match(/(?<=deploy VM \d+ on )[\w-]+/g)).size).toBe(2);
  });

  it('when it was adopted and is powered off', async () => {
    const { create, as, vmReaches } = await lab('adopt-pending: true');
    const id = await create(T4, { hold: false });
    const first = await vmReaches(id, { state: 'RUNNING', ...answered('started') });
    await as('alice', 'one.vm.action', 'poweroff', id);
    await vmReaches(id, { state: 'UNDEPLOYED', ...answered('ended') });
    await as('alice', 'one.vm.action', 'resume', id);
    expect(leaseOf(await vmReaches(id, { state: 'RUNNING', ...answered('started') }))).not.toEqual(leaseOf(first));
  });

  it('when its lease keeps it: it is booked again, with whichever GPU is free', async () => {
    const { book, running, ask, vmReaches } = await lab();
    const first = await book({ resources: { 'GPU:A100': 1 }, keep: true, seconds: 4 });
    const [{ id, addresses }] = await running(first);
    await vmReaches(id, { state: 'UNDEPLOYED', ...answered('ended') });
    const again = { vmIds: [id], pools: { [`VM ${id}`]: 1 } };
    const later = await book({ ...again, inSeconds: 3600 });
    const second = await book({ ...again, resources: { 'GPU:T4': 1 } });
    expect(await book(again)).toMatchObject({ state: 'Rejected' });
    const [vm] = await running(second);
    expect([vm.addresses, devicesOf(vm)]).toEqual([addresses, ['gpu-2 1eb8 0000:11:00:0']]);
    await ask({ kind: 'release', leaseId: second.id });
    await vmReaches(id, { state: 'UNDEPLOYED', ...answered('ended') });
    await ask({ kind: 'cancel', leaseId: later.id });
    await vmReaches(id, { state: 'UNDEPLOYED', attributes: { HAIZEA_LEASE: String(later.id), HAIZEA_STATE: 'ended' } });
  });

  it('when its owner keeps it, and asks again from OpenNebula', async () => {
    const { create, as, vmReaches, driver } = await lab('shutdown-grace: 2');
    driver('shutdown', 30);
    const id = await create(`NIC=[${network('lan')}] ${asking('start=now,duration=4,keep=yes')}`);
    await vmReaches(id, { state: 'UNDEPLOYED', ...answered('ended') });
    await as('alice', 'one.vm.update', id, asking('start="+4",duration=600'), 1);
    await vmReaches(id, { state: 'RUNNING' });
  });

  it('when a kept VM will not boot again', async () => {
    const { book, running, driver, vmReaches, leaseReaches, world } = await lab('max-attempts: 1');
    const [{ id }] = await running(await book({ keep: true, seconds: 4 }));
    await vmReaches(id, { state: 'UNDEPLOYED', ...answered('ended') });
    driver('deploy', 'fail');
    await leaseReaches(await book({ vmIds: [id], pools: { [`VM ${id}`]: 1 } }), { state: 'Fail' });
    await vmReaches(id, { state: 'UNDEPLOYED' });
    expect(world.lines.join('\n')).not.toMatch(/recreate|terminate/);
  });
});

describe('what owners are told', () => {
  it('is that a reservation that never booted has failed, and how late a slow one began', async () => {
    const { book, driver, leaseReaches } = await lab();
    driver('deploy', 12);
    const [short, long] = [await book({ seconds: 5 }), await book()];
    await leaseReaches(short, { state: 'Fail' });
    const { reason } = await leaseReaches(long, { reason: { message: expect.stringContaining('start was') } });
    expect(reason.figures.lateSeconds).toBeGreaterThanOrEqual(12);
  });

  it('follows an extension, which leaves the VM running', async () => {
    const { create, ask, vmReaches, world } = await lab();
    const id = await create(asking());
    const before = await vmReaches(id, { state: 'RUNNING', ...answered('started') });
    await ask({ kind: 'change', leaseId: leaseOf(before).id, change: { extendSeconds: 3600 } });
    const { end } = (await world.lease(leaseOf(before).id)).plan[0];
    await vmReaches(id, { state: 'RUNNING', ...answered('started', new Date(end * 1000).toISOString().slice(11, 19)) });
    expect(world.lines.join('\n')).not.toContain('stop VM');
  });
});

it("puts the owner's SSH keys in the context as text, beside the template's, and follows a change", async () => {
  const { book, running, ask, vmReaches } = await lab();
  const sshKeys = ['ssh-ed25519 AAAAC3 $USER[TEMPLATE] "],START_SCRIPT="x\n', '$UNAME', 'command="x" ssh-rsa AAAAB3'];
  const [lease, bare] = [await book({ sshKeys }), await book({ sshKeys, template: 'bare' })];
  const [{ id, spec }] = await running(lease);
  expect(spec.context).toMatchObject({
    NETWORK: 'YES',
    SSH_PUBLIC_KEY: 'ssh-rsa AAAA operator\nssh-ed25519 AAAAC3 haizea',
  });
  expect((await running(bare))[0].spec.context.SSH_PUBLIC_KEY).toBe('ssh-ed25519 AAAAC3 haizea');
  await ask({ kind: 'change', leaseId: lease.id, change: { sshKeys: ['ssh-rsa BBBB'] } });
  await vmReaches(id, {
    state: 'RUNNING',
    spec: { context: { SSH_PUBLIC_KEY: 'ssh-rsa AAAA operator\nssh-rsa BBBB haizea' } },
  });
});

it("has --check test each template against the hosts, and OpenNebula's own scheduler", async () => {
  const { client, settings } = await lab('adopt-pending: true');
  const findings = await checkOpenNebula(client, settings);
  const messages = (wanted) => findings.filter(({ level }) => level === wanted).map(({ message }) => message);
  expect(messages('problem').map((message) => message.split(' ')[1])).toEqual([
    'nowhere',
    'huge',
    'pinned',
    'hugepages',
    'retired',
  ]);
  expect(messages('warning')).toEqual([expect.stringContaining('pin-1 is for pinned VMs')]);
  expect(messages('ok')).toEqual(
    expect.arrayContaining([
      expect.stringContaining('cannot take a reserved host'),
      'Devices: 3 of GPU:A100 (10de:20f1).',
      expect.stringMatching(/t4 .* can run on 1 of 7 hosts, with 1 GPU:T4/),
    ]),
  );
});

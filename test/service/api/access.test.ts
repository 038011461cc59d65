import { expect, it } from 'vitest';
import { principalOf } from '../../../lib/service/api/access.ts';
import { parseOperation } from '../../../lib/service/api/operations.ts';
import { ROUTES } from '../../../lib/service/api/routes/index.ts';
import { parseInboxMessage, reportsMessage } from '../../../lib/service/messages/inbox.ts';
import { fetchAs, HOUR, rulesOf, testApi, vms, WAIT } from '../../support/api.ts';
import { T0 } from '../../support/service.ts';

const secrets = {
  name: 'SECRET-name',
  image: { id: 'SECRET-image', sizeMb: 1 },
  template: 'SECRET-template',
  extra: { 'SECRET-key': 'SECRET-value' },
};
const lease = { duration: '1h', nodes: vms(1), ...secrets };
const series = { ...lease, start: '+5h', rule: 'FREQ=DAILY;COUNT=2', timeZone: 'UTC' };

/** One owner's leases: a series (1, 2), one running (3), one failed (4), one over quota (5) and two that wait (6, 7). */
async function busySite() {
  const site = testApi({ settings: { quota: { maxDurationSeconds: 10 * HOUR, maxHeld: { CPU: 400 } } } });
  const owner = site.client('SECRET-owner');
  await owner.submitSeries(series, { requestKey: 'k', ...WAIT });
  for (const fields of [
    { start: 'now' },
    { start: 'now' },
    { duration: '11h' },
    { nodes: vms(4) },
    { nodes: vms(4) },
  ]) {
    await owner.submit({ ...lease, ...fields }, WAIT);
  }
  const reports = [
    { kind: 'vms', leaseId: 3, vms: [{ id: 41, addresses: ['SECRET-address'] }] },
    { kind: 'late', leaseId: 3, seconds: 5, message: 'SECRET-lateness' },
    { kind: 'failed', leaseId: 4, message: 'SECRET-failure' },
  ] as const;
  await site.advance(60);
  await site.service.pass([parseInboxMessage(reportsMessage('main', reports, site.clock.ms).body)]);
  await site.advance(60);
  return { ...site, owner };
}

/** Everything that one caller can read, from every route there is. */
async function everythingSeenBy(api, id: string) {
  const fetch = fetchAs(api, id);
  const post = (body) => ({
    method: 'POST',
    body: JSON.stringify(body),
    headers: { 'content-type': 'application/json' },
  });
  const wish = { duration: '1h', nodes: vms(4) };
  const calls = [
    ['/v1/schedule?from=0&to=%2B9d'],
    ['/v1/offers', post(wish)],
    ['/v1/leases?dryRun', post({ ...wish, start: 'now' })],
    ['/v1/series?dryRun', post({ ...wish, start: '+5h', rule: series.rule, timeZone: 'UTC' })],
  ];
  for (const { method, path, changes } of ROUTES) {
    for (const n of path.includes('{id}') ? [1, 2, 3, 4, 5, 6, 7] : [0]) {
      const url = `/v1${path.replace('{id}', n).replace('{key}', 'k')}${changes ? '?dryRun' : ''}`;
      calls.push([url, method === 'PATCH' ? { ...post({ extendBy: '1d' }), method } : { method }]);
    }
  }
  const texts = [];
  for (const call of calls) texts.push(await (await fetch(...call)).text());
  return new Set(texts.join().match(/SECRET-\w+/g));
}

it('shows private details to the owner and administrators, and no route shows them to anyone else', async () => {
  const { api } = await busySite();
  const all = ['name', 'image', 'template', 'key', 'value', 'owner', 'address', 'lateness', 'failure'];
  expect(await everythingSeenBy(api, 'SECRET-owner')).toEqual(new Set(all.map((word) => `SECRET-${word}`)));
  expect(await everythingSeenBy(api, 'root')).toEqual(new Set(all.map((word) => `SECRET-${word}`)));
  expect(await everythingSeenBy(api, 'ben')).toEqual(new Set());
});

it("shows others when and where a lease runs, and its owner the VMs' ids and addresses", async () => {
  const { ben, owner } = await busySite();
  expect(await ben.lease(3)).toMatchObject({ access: 'public', state: 'Active', vmCount: 1, slots: [{ kind: 'run' }] });
  expect(await owner.lease(3)).toMatchObject({ access: 'owner', vms: [{ id: 41, addresses: ['SECRET-address'] }] });
});

it('lets nobody else change a lease, manage hosts, pose as an owner or search by one', async () => {
  const { ben, root } = await busySite();
  const before = await root.leases();
  const hosts = { hosts: ['host-1'], force: true };
  const attempts = [{}, WAIT, { dryRun: true }].flatMap((options) => [
    () => ben.cancel(3, options),
    () => ben.release(3, options),
    () => ben.extend(3, '1m', options),
    () => ben.cancelSeries(1, options),
    () => ben.submit({ ...lease, owner: 'ana' }, options),
    () => ben.submitSeries({ ...series, owner: 'ana' }, options),
    () => ben.addHost({ name: 'mine', capacity: { CPU: 1, Memory: 1 } }, options),
    () => ben.drainHosts(hosts, options),
    () => ben.restoreHosts(hosts, options),
    () => ben.removeHosts(hosts, options),
    () => ben.bookMaintenance({ ...hosts, start: '+1h', end: '+2h' }, options),
    () => ben.cancelMaintenance(1, options),
  ]);
  attempts.push(
    () => ben.offers({ ...lease, owner: 'ana' }),
    () => ben.leases({ owner: 'ana' }),
    () => ben.calendar({ owner: 'ana' }),
    () => ben.feed({ owner: 'ana' }),
    () => ben.verdict('k', { sender: 'ana' }),
  );
  for (const attempt of attempts) await expect(attempt()).rejects.toMatchObject({ status: 403, code: 'forbidden' });
  expect(await root.leases()).toEqual(before);
});

it("lets an administrator change another's lease, book for them and read their verdicts", async () => {
  const { root, ana } = await busySite();
  expect((await root.cancel(3, WAIT)).lease).toMatchObject({ state: 'Cancelled', access: 'administrator' });
  const { id } = await root.submit({ ...lease, owner: 'ana' }, WAIT);
  expect(await ana.leases({ owner: 'me' })).toMatchObject([{ id, access: 'owner' }]);
  expect(await root.verdict('k', { sender: 'SECRET-owner' })).toMatchObject({ verdict: 'accepted', id: 1 });
});

it.each([
  ['arn:aws:iam::1:role/ops', 'arn:aws:iam::1:role/ops', true],
  ['arn:aws:iam::1:role/ops', 'arn:aws:iam::1:role/ops2', false],
  ['arn:aws:iam::1:role/ops', 'arn:aws:iam::1:role/Ops', false],
  ['arn:aws:sts::1:assumed-role/ops/*', 'arn:aws:sts::1:assumed-role/ops/ana', true],
  ['arn:aws:sts::1:assumed-role/ops/*', 'arn:aws:sts::1:assumed-role/dev/ops', false],
  ['a.b+', 'axbb', false],
])('with the administrator %s, %s is one: %s', (pattern, id, admin) => {
  expect(principalOf({ id }, { administrators: [pattern] })).toEqual({ name: id, admin });
});

it('refuses a caller without an id', async () => {
  expect((await fetchAs(testApi().api, '')('/v1/health')).status).toBe(401);
});

it('holds a message from a producer to the same rules', async () => {
  const asking = { by: { name: 'ana', admin: false }, now: T0, rules: rulesOf('max-vms: 2') };
  const submit = (fields) =>
    parseOperation({ action: 'submit', lease: { duration: 60, nodes: vms(1), ...fields } }, asking);
  expect(await submit({ start: '+1h' })).toEqual({
    kind: 'request',
    request: {
      type: 'reservation',
      start: T0 + HOUR,
      durationSeconds: 60,
      nodes: vms(1),
      preemptible: false,
      owner: 'ana',
    },
  });
  await expect(submit({ nodes: vms(3) })).rejects.toThrow('more than the 2');
  await expect(submit({ owner: 'ben' })).rejects.toThrow('Only an administrator');
  await expect(submit({ vmIds: [1] })).rejects.toThrow('lease.vmIds: unknown');
  await expect(parseOperation({ action: 'drain-hosts', hosts: ['a'] }, asking)).rejects.toThrow(
    'Only an administrator',
  );
  await expect(parseOperation({ action: 'reports' }, asking)).rejects.toThrow('action:');
});

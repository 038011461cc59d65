import { readFileSync } from 'node:fs';
import { expect, it } from 'vitest';
import { parseConfig } from '../../lib/formats/config/load.ts';
import { packageFile } from '../../lib/formats/package-file.ts';
import { apiRules } from '../../lib/service/api/rules.ts';
import { UnreadableMessage } from '../../lib/service/messages/parse.ts';
import { receiveFromProducer } from '../../lib/service/requests/producer.ts';
import { T0, testService } from '../support/service.ts';

const rules = apiRules(parseConfig('[api]\nadministrators: root\nmax-vms: 8'));
const lease = { duration: '1h', nodes: [{ count: 1, resources: { CPU: 100, Memory: 1024 } }] };
const submit = { action: 'submit', lease };

function twoSites() {
  const [main, annex] = [testService(), testService({ site: 'annex' })];
  const sites = [main, annex].map(({ service }) => ({ service, rules }));
  const receive = (id: string, body: string) => receiveFromProducer(sites, main.clock, { body, sender: { id } });
  let keys = 0;
  /** Sends a message and gives its outcome on the first site. */
  async function send(id: string, fields: object) {
    const message = { v: 1, key: `key ${++keys}`, ...fields };
    await receive(id, JSON.stringify(message));
    await Promise.all([main.settle(), annex.settle()]);
    return main.service.outcome(id, message.key);
  }
  return { main, annex, receive, send };
}

it('takes every action, and keeps its outcome under the key', async () => {
  const { send } = twoSites();
  const series = { ...lease, start: '2030-01-08T09:00', rule: 'FREQ=DAILY;COUNT=2', timeZone: 'Europe/Madrid' };
  const hosts = ['spare'];
  const messages = [
    submit,
    submit,
    { action: 'submit-series', series },
    { action: 'change', leaseId: 1, change: { extendBy: '10m' } },
    { action: 'release', leaseId: 1 },
    { action: 'cancel', leaseId: 2 },
    { action: 'cancel-series', seriesId: 3 },
    { action: 'add-host', name: 'spare', capacity: { CPU: 100, Memory: 1024 } },
    { action: 'book-maintenance', hosts, start: '+1h', end: '+2h' },
    { action: 'cancel-maintenance', windowId: 1 },
    { action: 'drain-hosts', hosts },
    { action: 'restore-hosts', hosts },
    { action: 'remove-hosts', hosts },
  ];
  for (const message of messages)
    expect(await send('root', message), message.action).toMatchObject({ status: 'accepted' });
});

it('applies a repeated message once, although its relative time has moved', async () => {
  const { main, send } = twoSites();
  const message = { key: 'k', action: 'submit', lease: { ...lease, start: '+1h' } };
  await send('alice', message);
  await main.advance(600);
  expect(await send('alice', message)).toMatchObject({ status: 'accepted', leaseId: 1 });
  expect((await main.service.leases({ limit: 9 })).leases).toMatchObject([
    { request: { owner: 'alice', start: T0 + 3600 } },
  ]);
});

it.each([
  ['a missing field', { action: 'submit', lease: { duration: 60 } }, /lease\.nodes: missing/],
  ['too many VMs', { action: 'submit', lease: { ...lease, nodes: [{ ...lease.nodes[0], count: 9 }] } }, /9 VMs/],
  ['a later version', { ...submit, v: 2 }, /^v: must be 1/],
  ['an unknown site', { ...submit, site: 'moon' }, /^site: unknown; use main, annex/],
  ['a large body', { ...submit, padding: 'x'.repeat(70_000) }, /over 65536 bytes/],
  ['a sender named in the body', { ...submit, by: { name: 'root', admin: true } }, /^by: unknown/],
  ["a bridge's report", { kind: 'reports', sentAtMs: 0, reports: [{ kind: 'ended', leaseId: 1 }] }, /^action: /],
  ["a bridge's VMs", { action: 'submit', lease: { ...lease, vmIds: [7] } }, /vmIds: unknown/],
])('records what is wrong with %s', async (_, message, fault) => {
  const { main, send } = twoSites();
  const refusal = { code: 'invalid-message', message: expect.stringMatching(fault) };
  expect(await send('alice', message)).toMatchObject({ status: 'refused', refusal });
  expect(await main.service.lease(1)).toBeUndefined();
});

it('takes a corrected message under the same key', async () => {
  const { send } = twoSites();
  await send('alice', { key: 'k', action: 'sumbit', lease });
  expect(await send('alice', { key: 'k', ...submit })).toMatchObject({ status: 'accepted' });
});

it.each([
  ['another owner', { action: 'submit', lease: { ...lease, owner: 'alice' } }],
  ["another's lease", { action: 'cancel', leaseId: 1 }],
  ['hosts', { action: 'drain-hosts', hosts: ['host-1'] }],
])('forbids a user %s', async (_, message) => {
  const { main, send } = twoSites();
  await send('alice', submit);
  expect((await send('bob', message)).refusal.code).toBe('forbidden');
  expect((await main.service.leases({ limit: 9 })).leases).toMatchObject([{ id: 1, state: 'Active' }]);
});

it('goes to the site that it names', async () => {
  const { main, annex, send } = twoSites();
  await send('alice', { ...submit, site: 'annex' });
  expect([await main.service.lease(1), (await annex.service.lease(1)).state]).toEqual([undefined, 'Active']);
});

it.each(['', 'not JSON', '[]', 'null', '{"v":1}', '{"key":7}', `{"key":"${'k'.repeat(129)}"}`])(
  'finds %j unreadable, having no key to answer under',
  (body) => expect(twoSites().receive('alice', body)).rejects.toThrow(UnreadableMessage),
);

it("sets aside a different message under a used key, and keeps the first one's outcome", async () => {
  const { main, send } = twoSites();
  await send('alice', { key: 'k', ...submit });
  await expect(send('alice', { key: 'k', action: 'cancel', leaseId: 1 })).rejects.toThrow(/belongs to another request/);
  expect(await main.service.outcome('alice', 'k')).toMatchObject({ kind: 'request', status: 'accepted' });
});

it("accepts the manual's example", async () => {
  const { main, receive } = twoSites();
  const [, body] = /--message-body '(.*?)'/s.exec(readFileSync(packageFile('docs/reference/messages.md'), 'utf8'));
  await receive('alice', body);
  await main.settle();
  expect(await main.service.outcome('alice', JSON.parse(body).key)).toMatchObject({ status: 'accepted' });
});

import { describe, expect, test } from 'vitest';
import { parseConfig } from '../../../lib/formats/config/load.ts';
import { vms, WAIT } from '../../support/api.ts';
import { DAY_MS, memoryLab, URL_OF_LAB } from './lab.ts';

const statusOf = (call: Promise<unknown>) =>
  call.then(
    () => 200,
    ({ status }) => status,
  );
const admits = async (client) => (await statusOf(client.hosts())) === 200;

describe('an invitation', () => {
  test('gives one browser a session that no script or other site can use', async () => {
    const lab = memoryLab();
    const { url, mailed, person } = await lab.root.people.invite({ id: ' Ana@Lab.example ' });
    expect([mailed, person.status]).toEqual([false, 'invited']);
    expect(await admits(lab.bearer(url.split('/').at(-1)))).toBe(false);
    const tabs = await Promise.all([lab.open(url), lab.open(url), lab.open(url)]);
    const [ana, ...others] = tabs.filter(({ cookie }) => cookie);
    expect(others).toEqual([]);
    expect(ana.setCookie).toMatch(
      /^__Host-haizea-session-\w+=hz_\w+; Max-Age=\d+; Path=\/; HttpOnly; SameSite=Lax; Secure$/,
    );
    expect((await ana.site()).caller).toEqual({ id: 'ana@lab.example', administrator: false });

    const { cookie } = ana;
    const book = (headers) =>
      statusOf(lab.clientWith({ cookie, ...headers }).submit({ duration: '1h', nodes: vms(1) }));
    for (const origin of [
      'https://other.example',
      'http://lab.example',
      'https://lab.example:444',
      'null',
      undefined,
    ]) {
      expect(await book({ host: 'lab.example', ...(origin && { origin }) }), origin).toBe(403);
    }
    expect(await book({ origin: 'https://lab.example' })).toBe(200);
    await ana.people.endSession();
    expect(await admits(ana)).toBe(false);
  });

  test('expires, and is replaced by a newer one', async () => {
    const lab = memoryLab();
    const invite = async (id) => (await lab.root.people.invite({ id })).url;
    const [replaced, , late] = [await invite('ana'), await invite('ana'), await invite('ben')];
    expect(await admits(await lab.open(replaced))).toBe(false);
    lab.clock.ms += 7 * DAY_MS;
    expect(await admits(await lab.open(late))).toBe(false);
  });

  test('is for administrators to give, and cannot share an address', async () => {
    const lab = memoryLab();
    const { people } = await lab.join('ana@lab.example');
    const calls = [people.invite({ id: 'ben' }), people.remove('root'), people.people()];
    expect(await Promise.all(calls.map(statusOf))).toEqual([403, 403, 403]);
    await expect(lab.root.people.invite({ id: 'ben', email: 'ana@lab.example' })).rejects.toThrow(
      'is the address of ana@',
    );
    await expect(lab.root.people.invite({ id: 'ben', email: 'a@b\r\nBcc: c@d' })).rejects.toThrow('email: must be');
    await lab.root.people.invite({ id: 'ana@lab.example', administrator: true });
    expect(await people.people()).toMatchObject([{ id: 'ana@lab.example', status: 'active', administrator: true }]);
  });

  test("also makes and deletes the account at the deployment's own provider", async () => {
    const calls = [];
    const accounts = {
      add: async (email) => calls.push(`+${email}`),
      remove: async (email) => calls.push(`-${email}`),
    };
    const { people } = memoryLab('[people]\nissuer: https://pool.example\nclient-id: c', { accounts }).root;
    expect(await people.invite({ id: 'ana', email: 'ana@lab.example' })).toMatchObject({
      url: `${URL_OF_LAB}/`,
      mailed: true,
    });
    await people.remove('ana@lab.example');
    expect(calls).toEqual(['+ana@lab.example', '-ana@lab.example']);
  });
});

test('a link is mailed to an invited person who asks, but not at every request', async () => {
  const mails = [];
  const lab = memoryLab('[mail]\nfrom: gpu@lab.example', { mailer: { send: async (mail) => mails.push(mail) } });
  await lab.root.people.invite({ id: 'ana', email: 'ana@lab.example' });
  const { people } = lab.clientWith({});
  expect(await people.signInOptions()).toEqual({ provider: false, mail: true });
  for (const email of ['eve@lab.example', 'ANA@lab.example', 'ana@lab.example']) await people.mailLink(email);
  expect(mails.map(({ to }) => to)).toEqual(['ana@lab.example', 'ana@lab.example']);
  expect(await (await lab.open(/https\S+/.exec(mails[1].text)[0])).people.profile()).toMatchObject({ id: 'ana' });
});

describe('tokens and sessions', () => {
  test('are stored only as hashes', async () => {
    const lab = memoryLab();
    const ana = await lab.join('ana');
    await lab.open('root-token');
    const made = [
      ana.cookie,
      await ana.people.makeToken({ name: 't' }),
      await ana.people.makeCalendar(),
      await ana.people.makeLink(),
    ];
    const stored = JSON.stringify(await lab.table.query('main', { from: '', to: '~' }));
    const secrets = JSON.stringify(made).match(/hz_\w+/g);
    expect([...secrets, 'root-token'].map((secret) => stored.includes(secret.slice(-40)))).toEqual(
      Array(5).fill(false),
    );
  });

  test('end when they expire, unless a session is in use', async () => {
    const lab = memoryLab();
    const [ana, ben] = [await lab.join('ana'), await lab.join('ben')];
    const script = lab.bearer((await ana.people.makeToken({ name: 'script', days: 61 })).token);
    const admitted = [];
    for (const clients of [
      [ana, script],
      [ana, script, ben],
    ]) {
      lab.clock.ms += 60 * DAY_MS;
      admitted.push(await Promise.all(clients.map(admits)));
    }
    expect(admitted).toEqual([
      [true, true],
      [true, false, false],
    ]);
  });

  test('are revoked by their holder alone, with whatever was made with them', async () => {
    const lab = memoryLab();
    const [ana, ben] = [await lab.join('ana'), await lab.join('ben')];
    const { id, token, expiresAt } = await ana.people.makeToken({ name: 'laptop', days: 1 });
    const child = await lab.bearer(token).people.makeToken({ name: 'child', days: 300 });
    expect(child.expiresAt).toBe(expiresAt);
    const clients = [
      lab.bearer(token),
      lab.bearer(child.token),
      await lab.open((await lab.bearer(token).people.makeLink()).url),
      ana,
    ];
    expect(await statusOf(ben.people.revoke(id))).toBe(404);
    expect(await Promise.all(clients.map(admits))).toEqual([true, true, true, true]);
    expect((await ana.people.revoke(id)).credentials).toMatchObject([{ kind: 'session', current: true }]);
    expect(await Promise.all(clients.map(admits))).toEqual([false, false, false, true]);
  });

  test("last no longer than the token file's line, and are not for IAM's callers", async () => {
    const lab = memoryLab();
    const tab = await lab.open('root-token');
    expect((await tab.site()).caller).toEqual({ id: 'root', administrator: true });
    lab.grants.clear();
    expect(await admits(tab)).toBe(false);
    expect(await statusOf(lab.clientWith({}, { id: 'AIDA1' }).people.makeToken({ name: 't' }))).toBe(403);
  });

  test('are limited in number, also when made at once', async () => {
    const { people } = await memoryLab().join('ana');
    const statuses = await Promise.all(Array.from({ length: 22 }, () => statusOf(people.makeToken({ name: 't' }))));
    expect(statuses.filter((status) => status === 400)).toHaveLength(2);
    expect((await people.profile()).credentials).toHaveLength(21);
  });

  test('do not come back when somebody who was removed is invited again', async () => {
    const lab = memoryLab();
    const ana = await lab.join('ana');
    await ana.submit({ duration: '1h', nodes: vms(1) }, WAIT);
    expect(await lab.root.people.remove('ana')).toMatchObject({ person: { status: 'removed' }, liveLeases: 1 });
    expect(await admits(ana)).toBe(false);
    expect([await admits(await lab.join('ana')), await admits(ana)]).toEqual([true, false]);
    expect(await statusOf(lab.root.people.remove('root'))).toBe(403);
  });
});

test('without credentials only the page and signing in answer', async () => {
  const { fetch } = memoryLab();
  const paths = [
    '',
    '/',
    '/v1/auth',
    '/v1/me',
    '/v1/people',
    '/v1/calendar.ics',
    '/v1/authors',
    '/v1/auth/%2E%2E%2Fhosts',
  ];
  const statuses = await Promise.all(paths.map(async (path) => (await fetch(URL_OF_LAB + path)).status));
  expect(statuses).toEqual([303, 200, 200, 401, 401, 401, 401, 404]);
});

test.each([
  ['[people]\nclient-secret: hunter2', /Line 2: .*A secret is not written here(?!.*hunter2)/],
  ['[mail]\nsmtp: smtp://gpu:hunter2@mail.example', /Line 2: .*A password is not written in the URL\.$/],
  ['[people]\nissuer: http://id.example\nclient-id: c', /needs https/],
  ['[people]\nissuer: https://id.example', /Line 2: .*needs "client-id"/],
  ['[people]\nadmit: lab.example', /is not like ana@example.org, @example.org/],
  ['[people]\nadmit: @lab.example', /Only a provider/],
  ['[webhooks]\nurls: https://chat.example/x', /Webhooks are signed/],
  ['[connect]\ncommand: ssh {hots}', /Did you mean "hosts?"/],
])('the configuration %j is refused', (text, message) => {
  expect(() => parseConfig(text)).toThrow(message);
});

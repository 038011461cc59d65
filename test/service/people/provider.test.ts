import { generateKeyPairSync } from 'node:crypto';
import { decodeJwt, SignJWT, UnsecuredJWT } from 'jose';
import { describe, expect, test } from 'vitest';
import { HaizeaClient, PeopleClient } from '../../../lib/client/index.ts';
import { vms } from '../../support/daemon.ts';
import { scratchFile } from '../../support/files.ts';
import { testLab, testVisitor } from '../../support/people.ts';

async function arrive(url: string, login: string, next = '') {
  const visitor = testVisitor(url);
  const page = (await visitor.signIn(login, next)).slice(url.length);
  const client = new HaizeaClient({ url, fetch: visitor.fetch, retries: 0 });
  return { page, client, people: new PeopleClient(client) };
}

async function expectRefusal(url: string, login: string, code: string) {
  const { page, client } = await arrive(url, login);
  expect(page, login).toBe(`/#/sign-in-error/${code}`);
  await expect(client.hosts()).rejects.toMatchObject({ status: 401 });
}

describe('signing in through a provider', () => {
  test('makes the verified address the owner, and returns only to the page', async () => {
    const secret = 'a secret+of/ours';
    const { url, provider } = await testLab([`people.client-secret=file:${scratchFile('secret', `${secret}\r\n`)}`], {
      secret,
    });
    provider.accounts['Ana@Lab.example'] = { preferred_username: 'root@lab.example' };
    const { page, client } = await arrive(url, 'Ana@Lab.example', '#/leases/7/extend');
    expect(page).toBe('/#/leases/7/extend');
    expect((await client.site()).caller).toEqual({ id: 'ana@lab.example', administrator: false });
    const { lease } = await client.submit({ duration: '1h', nodes: vms(1) }, { wait: true });
    expect(lease.owner).toBe('ana@lab.example');
    for (const next of ['//other.example', 'https://other.example', '#\r\nSet-Cookie: a=b']) {
      expect((await arrive(url, 'ben@lab.example', next)).page).toBe('/');
    }
  });

  test('lets in only those whom the lists or an invitation admit', async () => {
    const { url, provider, log } = await testLab(['people.admit=@lab.example Guest@far.example group:gpu']);
    Object.assign(provider.accounts, {
      'member@far.example': { groups: ['staff', 'gpu'] },
      'staff@far.example': { groups: ['staff'] },
      'typed@lab.example': { email_verified: false },
      successor: { email: 'guest@far.example' },
    });
    for (const login of ['guest@far.example', 'member@far.example']) expect((await arrive(url, login)).page).toBe('/');
    for (const login of ['staff@far.example', 'eve@notlab.example', 'eve@lab.example.far.example', 'successor']) {
      await expectRefusal(url, login, 'not-admitted');
    }
    await expectRefusal(url, 'typed@lab.example', 'unverified-email');
    expect(log.join()).toContain('staff@far.example is not admitted');

    const root = await arrive(url, 'root@lab.example');
    expect((await root.people.people()).map(({ id }) => id)).toEqual([
      'guest@far.example',
      'member@far.example',
      'root@lab.example',
    ]);
    await root.people.invite({ id: 'sam', email: 'staff@far.example' });
    expect(await (await arrive(url, 'staff@far.example')).people.profile()).toMatchObject({ id: 'sam' });
  });

  test('ends for somebody who is removed, or whom the provider drops from a group', async () => {
    const { url, provider } = await testLab(['people.admit=@lab.example group:gpu']);
    provider.accounts['cam@far.example'] = { groups: ['gpu'] };
    const root = await arrive(url, 'root@lab.example');
    const shutOut = {
      'ana@lab.example': (id) => root.people.remove(id),
      'cam@far.example': (id) => delete provider.accounts[id],
    };
    for (const [id, act] of Object.entries(shutOut)) {
      const { client, people } = await arrive(url, id);
      const { token } = await people.makeToken({ name: 'laptop' });
      const calendar = await people.makeCalendar();
      await act(id);
      await expectRefusal(url, id, 'not-admitted');
      await expect(client.hosts()).rejects.toMatchObject({ status: 401 });
      await expect(new HaizeaClient({ url, token }).hosts()).rejects.toMatchObject({ status: 401 });
      expect((await fetch(calendar.url)).status).toBe(404);
    }
    await root.people.invite({ id: 'ana@lab.example' });
    expect((await arrive(url, 'ana@lab.example')).page).toBe('/');
  });

  test('refuses an ID token that is expired, unsigned, forged or meant for another', async () => {
    const { url, provider } = await testLab();
    const signed =
      (changes, key = provider.signingKey) =>
      (token: string) =>
        new SignJWT({ ...decodeJwt(token), ...changes }).setProtectedHeader({ alg: 'RS256', kid: 'test' }).sign(key);
    let genuine: string;
    provider.tamper = async (token) => (genuine = await signed({})(token));
    expect((await arrive(url, 'ana@lab.example')).page).toBe('/');
    await expect(new HaizeaClient({ url, token: genuine }).hosts()).rejects.toMatchObject({ status: 401 });
    for (provider.tamper of [
      signed({ exp: Math.floor(Date.now() / 1000) - 120 }),
      signed({ aud: 'another-client' }),
      signed({ iss: 'http://127.0.0.1/another' }),
      signed({ nonce: 'of-another-sign-in' }),
      signed({}, generateKeyPairSync('rsa', { modulusLength: 2048 }).privateKey),
      (token) => new UnsecuredJWT(decodeJwt(token)).encode(),
    ]) {
      await expectRefusal(url, 'ana@lab.example', 'failed');
    }
  });

  test("takes the provider's answer once, and only from the browser that asked", async () => {
    const { url } = await testLab();
    const [ana, ben, stranger] = [testVisitor(url), testVisitor(url), testVisitor(url)];
    const answer = await ana.authorize('ana@lab.example');
    await ben.authorize('ben@lab.example');
    const landing = async (visitor) => (await visitor.visit(answer)).headers.get('location').slice(url.length);
    const failed = '/#/sign-in-error/failed';
    expect([await landing(ben), await landing(stranger), await landing(ana), await landing(ana)]).toEqual([
      failed,
      failed,
      '/',
      failed,
    ]);
  });
});

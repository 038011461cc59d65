import { request } from 'node:http';
import { userInfo } from 'node:os';
import { afterEach, describe, expect, test, vi } from 'vitest';
import { HaizeaClient } from '../../../lib/client/index.ts';
import { authenticatorFor } from '../../../lib/daemon/front.ts';
import { parseConfig } from '../../../lib/formats/config/load.ts';
import { readTokenFile } from '../../../lib/local/tokens.ts';
import { testDaemon, vms } from '../../support/daemon.ts';
import { scratchFile } from '../../support/files.ts';

/** `fetch` would not let us set `Host`. */
function statusOf(url: string, headers: Record<string, string>, body?: string): Promise<number> {
  return new Promise((resolve, reject) => {
    request(url, { method: body === undefined ? 'GET' : 'POST', headers, agent: false }, (response) =>
      resolve(response.resume().statusCode),
    )
      .on('error', reject)
      .end(body);
  });
}

afterEach(() => vi.unstubAllEnvs());

describe('the port', () => {
  test('is on loopback, and refuses foreign Host and Origin headers on every route', async () => {
    const { url, port } = await testDaemon(['daemon.allowed-hosts=Leases.example']);
    expect(url).toBe(`http://127.0.0.1:${port}`);
    const cases: [Record<string, string>, number][] = [
      [{ host: `localhost:${port}`, origin: `http://localhost:${port}` }, 200],
      [{ host: '[::1]:8080' }, 200],
      [{ host: 'leases.example', origin: 'https://leases.example' }, 200],
      [{ host: 'other.example' }, 403],
      [{ host: '127.0.0.1.other.example' }, 403],
      [{ host: 'localhost@other.example' }, 403],
      [{ origin: 'http://other.example' }, 403],
      [{ origin: 'http://127.0.0.1:1' }, 403],
      [{ origin: 'null' }, 403],
    ];
    const call = '<methodCall><methodName>test_func</methodName></methodCall>';
    for (const [headers, status] of cases) {
      const statuses = [
        statusOf(`${url}/`, headers),
        statusOf(`${url}/v1/hosts`, headers),
        statusOf(`${url}/RPC2`, headers, call),
      ];
      expect(await Promise.all(statuses), JSON.stringify(headers)).toEqual([status, status, status]);
    }
  });

  test('refuses a body over the limit, whether or not its length is declared', async () => {
    const { url, client } = await testDaemon();
    const body = ' '.repeat(70_000);
    expect(await statusOf(`${url}/v1/leases`, {}, body)).toBe(413);
    expect(await statusOf(`${url}/RPC2`, { 'transfer-encoding': 'chunked' }, body)).toBe(413);
    expect(await client.health()).toMatchObject({ status: 'ok' });
  });
});

describe('tokens', () => {
  test('are needed for any address but loopback', () => {
    const config = parseConfig('[daemon]\nlisten: 0.0.0.0');
    expect(() => authenticatorFor(config)).toThrow('Listening on 0.0.0.0 needs a token');
    vi.stubEnv('HAIZEA_TOKEN', 'secret');
    expect(authenticatorFor(config)('Bearer secret')).toMatchObject({ administrator: true });
    expect(authenticatorFor(config)(undefined)).toBeUndefined();
  });

  test('without any, the caller is the operator', async () => {
    const { client } = await testDaemon();
    expect((await client.site()).caller).toEqual({ id: userInfo().username, administrator: true });
  });

  test('say who the caller is', async () => {
    const { url } = await testDaemon([`daemon.token-file=${scratchFile('tokens', 'a1 ana\nb2 ben\nc3 cam admin\n')}`]);
    const [ana, ben, cam, stranger, nobody] = ['a1', 'b2', 'c3', 'd4', undefined].map(
      (token) => new HaizeaClient({ url, token }),
    );
    const { id } = await ana.submit({ duration: '1h', nodes: vms(1), name: 'private' }, { wait: true });
    await expect(nobody.hosts()).rejects.toMatchObject({ status: 401 });
    await expect(stranger.hosts()).rejects.toMatchObject({ status: 401 });
    await expect(ben.cancel(id)).rejects.toMatchObject({ status: 403 });
    expect((await ben.lease(id)).name).toBeUndefined();
    expect(await cam.cancel(id, { wait: true })).toMatchObject({ lease: { owner: 'ana', state: 'Cancelled' } });
    expect(await statusOf(`${url}/`, {})).toBe(200);
  });

  test('are read from a file however it was saved', () => {
    const text = '\uFEFF# staff\r\n  a#1  \r\n\r\nb2\tben   ADMIN # on call\r\n';
    expect(readTokenFile(scratchFile('tokens', Buffer.from(text, 'utf16le')))).toEqual([
      { token: 'a#1', administrator: true },
      { token: 'b2', user: 'ben', administrator: true },
    ]);
  });

  test.each([
    ['', /There is no token/],
    ['a1 ana\nsecret ben boss', /:2: Write TOKEN, TOKEN USER or TOKEN USER admin.$/],
    ['a1 ana\na1 ben', /:2: This token is given twice/],
    ['sécret', /:1: A token is made of ASCII/],
  ])('a file of %j is refused', (text, message) => {
    expect(() => readTokenFile(scratchFile('tokens', text))).toThrow(message);
  });
});

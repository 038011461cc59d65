import { spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { chmodSync, readFileSync } from 'node:fs';
import { request } from 'node:http';
import { get } from 'node:https';
import { userInfo } from 'node:os';
import { json } from 'node:stream/consumers';
import { afterEach, describe, expect, test, vi } from 'vitest';
import { HaizeaClient } from '../../../lib/client/index.ts';
import { openAccess } from '../../../lib/daemon/access.ts';
import { parseConfig } from '../../../lib/formats/config/load.ts';
import { readTokenFile } from '../../../lib/local/token-file.ts';
import { testDaemon, vms } from '../../support/daemon.ts';
import { scratch, scratchFile } from '../../support/files.ts';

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

const [A, B] = ['0123456789abcdef0123456789abcdef', 'fedcba9876543210fedcba9876543210'];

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
  test.each([
    ['[daemon]\nlisten: 0.0.0.0', 'Listening on 0.0.0.0 needs a token'],
    ['[people]\nurl: http://gpu.example', 'the first administrator needs a token'],
  ])('are needed under %j', async (text, message) => {
    const warnings = [];
    const open = () => openAccess(parseConfig(text), (warning) => warnings.push(warning));
    await expect(open()).rejects.toThrow(message);
    vi.stubEnv('HAIZEA_TOKEN', 'secret');
    const { grants, anyone } = await open();
    expect([...grants.values(), anyone]).toEqual([{ id: userInfo().username, administrator: true }, undefined]);
    expect(warnings).toEqual([expect.stringContaining('unencrypted')]);
  });

  test('without any, the caller is the operator', async () => {
    const { client } = await testDaemon();
    expect((await client.site()).caller).toEqual({ id: userInfo().username, administrator: true });
  });

  test('say who the caller is', async () => {
    const { url } = await testDaemon([
      `daemon.token-file=${scratchFile('tokens', `${A} ana\n${B} ben\n${A}${B} cam admin\n`)}`,
    ]);
    const [ana, ben, cam, stranger, nobody] = [A, B, A + B, 'd4', undefined].map(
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
    const text = `\uFEFF# staff\r\n  ${A}  \r\n\r\n${B}\tben   ADMIN # on call\r\nq7/Zx+0aLm3Rt9#c2Wp= cam\r\n`;
    expect(readTokenFile(scratchFile('tokens', Buffer.from(text, 'utf16le')))).toEqual([
      { token: A, administrator: true },
      { token: B, user: 'ben', administrator: true },
      { token: 'q7/Zx+0aLm3Rt9#c2Wp=', user: 'cam', administrator: false },
    ]);
  });

  test.each([
    ['', /There is no token/],
    ['a1 ana\nsecret ben boss', /:2: Write TOKEN, TOKEN USER or TOKEN USER admin/],
    ['a1 ana\na1 ben', /:2: This token is given twice/],
    ['sécret', /:1: A token is made of ASCII/],
    ['Lab staff\na1 ana', /:1: This line does not start with a random token/],
    ['vision lab\na1 ana', /:1: This line does not start with a random token/],
    ['our lab admin\nanas ana', /:1: This line does not start with a random token/],
    ['token user\na1 ana', /:1: This line does not start with a random token/],
  ])('a file of %j is refused', (text, message) => {
    expect(() => readTokenFile(scratchFile('tokens', text))).toThrow(message);
  });

  test.each([
    ...['Tokens', '[users]', '-----', '='.repeat(40), '; staff', '// staff', '2026-01-31', 'vision lab'],
    ...['token;user', 'Token User Admin', 'TOKEN-OF-THE-OPERATOR', 'GpuLabTokens2026', 'secret ben admin'],
    ...[',ana', ', ana', ';ana', ':ana', '=ana', '-ana', '|ana', ' ana,admin'].map((rest) => B + rest),
    ...[`"${B}"`, `HAIZEA_TOKEN=${B}`, `ana ${B}`, `ana: ${B}`],
  ])('the stray line %j is refused by its number, and not quoted', (line) => {
    const read = () => readTokenFile(scratchFile('tokens', `${A} ana\n${line}\n`));
    expect(read).toThrow(/tokens:2: /);
    expect(read).not.toThrow(B);
  });

  test('that are short, or that others can read, get a warning', () => {
    const warningsOf = (text: string, mode: number) => {
      const [file, warnings] = [scratchFile('tokens', text), []];
      chmodSync(file, mode);
      readTokenFile(file, (warning) => warnings.push(warning));
      return warnings.join();
    };
    expect(warningsOf(A, 0o600)).toBe('');
    expect(warningsOf(A, 0o640)).toMatch(/Other accounts can read .* "chmod 600"/);
    expect(warningsOf('a1 ana', 0o600)).toMatch(/:1: This token is easy to guess/);
  });
});

test.skipIf(spawnSync('openssl', ['version']).status !== 0)(
  'the daemon serves TLS, and says what is wrong with a certificate',
  async () => {
    const folder = scratch();
    const make =
      'req -x509 -newkey ec -pkeyopt ec_paramgen_curve:prime256v1 -nodes -keyout key -out cert -subj /CN=lab';
    spawnSync('openssl', [...make.split(' '), '-addext', 'subjectAltName=IP:127.0.0.1'], { cwd: folder });
    const certificate = `daemon.tls-certificate=${folder}/cert`;
    await expect(testDaemon([certificate])).rejects.toThrow('needs both');
    await expect(testDaemon([certificate, `daemon.tls-key=${folder}/cert`])).rejects.toThrow(
      'are not a PEM certificate',
    );
    const { url } = await testDaemon([certificate, `daemon.tls-key=${folder}/key`]);
    const [response] = await once(
      get(`${url}/v1/health`, { ca: readFileSync(`${folder}/cert`), agent: false }),
      'response',
    );
    expect(await json(response)).toMatchObject({ status: 'ok' });
  },
);

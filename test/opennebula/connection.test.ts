import { spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { join } from 'node:path';
import { text } from 'node:stream/consumers';
import { describe, expect, it, onTestFinished } from 'vitest';
import { parseConfig } from '../../lib/formats/config/load.ts';
import { chooseSoftware, endpointOf } from '../../lib/formats/config/sections/opennebula.ts';
import { encodeFault } from '../../lib/formats/xmlrpc.ts';
import { credentialsFrom, oneAuthCredentials } from '../../lib/opennebula/oned/credentials.ts';
import { renderTemplate } from '../../lib/opennebula/oned/template.ts';
import { httpTransport } from '../../lib/opennebula/oned/transport.ts';
import { checkOpenNebula } from '../../lib/opennebula/running/check.ts';
import { connect } from '../../lib/opennebula/running/open.ts';
import { testClient } from '../support/bridge.ts';
import { haizea } from '../support/cli.ts';
import { scratch, scratchFile } from '../support/files.ts';
import { liveOned } from '../support/oned/live.ts';
import { FakeOned, PASSWORD, SESSION } from '../support/oned/oned.ts';
import { parseTemplate } from '../support/oned/template.ts';
import { ManualClock } from '../support/service.ts';

const settingsOf = (...lines) => parseConfig(`[opennebula]\n${lines.join('\n')}`).opennebula;

describe('the configuration', () => {
  it.each([
    [[], 'http://localhost:2633/RPC2'],
    [['host: one.example.org', 'port: 80'], 'http://one.example.org/RPC2'],
    [['host: one.example.org:2634'], 'http://one.example.org:2634/RPC2'],
    [['host: ::1'], 'http://[::1]:2633/RPC2'],
    [['host: https://one.example.org'], 'https://one.example.org/RPC2'],
    [['host: https://one.example.org:8443/one/RPC2'], 'https://one.example.org:8443/one/RPC2'],
  ])('finds the endpoint of %j', (lines, url) => {
    expect(endpointOf(settingsOf(...lines)).href).toBe(url);
  });

  it.each(['ftp://one', 'two words', 'https://oneadmin:secret@one'])(
    'refuses the host %s without quoting it',
    (host) => {
      expect(() => settingsOf(`host: ${host}`)).toThrow(
        expect.objectContaining({ message: expect.not.stringContaining(host) }),
      );
    },
  );

  it.each([
    [{ template: 'Ubuntu 24.04' }, { template: 'Ubuntu 24.04' }],
    [{ template: 'small' }, { template: '12' }],
    [{ image: { id: 'small' } }, { template: '12' }],
    [
      { template: 'small', image: { id: 'a.img' } },
      { template: '12', image: 'a.img' },
    ],
    [
      { template: '12' },
      'The template "12" is not allowed. Allowed templates: Ubuntu 24.04, small. Allowed images: a.img.',
    ],
    [{ template: 'small', image: { id: 'b.img' } }, expect.stringContaining('"b.img" is not allowed')],
    [{}, expect.stringContaining('Name a template or an image')],
  ])('chooses software for %j', (wish, choice) => {
    const settings = settingsOf('allowed-templates: Ubuntu 24.04,', '  small = 12', 'allowed-images: a.img');
    expect(chooseSoftware(settings, wish)).toEqual(choice);
  });
});

describe('credentials', () => {
  it.each([
    ['UTF-8 with a mark and CRLF', Buffer.from('\uFEFFoneadmin:p:w d\r\n')],
    ['UTF-16', Buffer.from('\uFEFFoneadmin:p:w d\n', 'utf16le')],
    ['stray blanks', '\n  oneadmin:p:w d  \n\n'],
    ['JSON', '{"username": "oneadmin", "password": "p:w d"}'],
  ])('are read from %s', async (_, content) => {
    expect(await oneAuthCredentials(scratchFile('one_auth', content)).read()).toBe('oneadmin:p:w d');
  });

  it('are never quoted in an error', async () => {
    const silent = expect.objectContaining({ message: expect.not.stringContaining('hunter2') });
    expect(() => oneAuthCredentials('oneadmin:hunter2')).toThrow(silent);
    for (const content of ['hunter2', '{"password": hunter2}']) {
      await expect(credentialsFrom('a file', () => content).read()).rejects.toThrow(silent);
    }
  });

  it('are read again after a rotation', async () => {
    const { oned, url } = await liveOned();
    const credentials = credentialsFrom('a file', () => `oneadmin:${oned.password}`);
    const client = await connect({ settings: settingsOf(`host: ${url}`), credentials });
    await client.version();
    oned.password = 'rotated';
    await expect(client.version()).rejects.toMatchObject({ name: 'OneUnavailable' });
    expect(await client.version()).toBe('7.4.0');
  });
});

it("keeps anyone's text inside its attribute", () => {
  const reason = 'a"\nNIC=[x="y"] ]]> \0 é\\';
  expect(parseTemplate(renderTemplate({ A: reason, B: 1 }))).toEqual([
    ['A', 'a"\nNIC=[x="y"] ]] >   é/'],
    ['B', '1'],
  ]);
});

describe('the transport', () => {
  it.each([
    ['an error page', (_, response) => response.writeHead(502).end(), 'HTTP status 502'],
    ['another protocol', (_, response) => response.end('hello'), 'No answer'],
    [
      'a reply that breaks off',
      (_, response) => response.writeHead(200, { 'Content-Length': 99 }).write('<', () => response.destroy()),
      'No answer',
    ],
    [
      'an echo of the call',
      async (request, response) => response.end(encodeFault(1, await text(request))),
      '(credentials)',
    ],
    ['silence', () => {}, 'timed out', 50],
  ])('reports %s', async (_, listener, message, timeoutMs) => {
    const server = createServer(listener);
    await once(server.listen(0, '127.0.0.1'), 'listening');
    onTestFinished(() => server.close().closeAllConnections());
    const transport = httpTransport(new URL(`http://127.0.0.1:${server.address().port}/RPC2`), { timeoutMs });
    const error = await testClient({ transport })
      .version()
      .catch((error) => error);
    expect(error.message).toContain(message);
    expect(error.message).not.toContain(PASSWORD);
  });

  it.skipIf(spawnSync('openssl', ['version']).error)('speaks HTTPS, and only to a server that it trusts', async () => {
    const cwd = scratch();
    const subject = '-subj /CN=oned -addext subjectAltName=IP:127.0.0.1';
    spawnSync('openssl', `req -x509 -newkey rsa:2048 -nodes -keyout key -out cert ${subject}`.split(' '), { cwd });
    const [key, cert] = ['key', 'cert'].map((name) => readFileSync(join(cwd, name), 'utf8'));
    const { url } = await liveOned({}, { key, cert });
    const credentials = credentialsFrom('a file', () => SESSION);
    const version = async (...lines) =>
      (await connect({ settings: settingsOf(`host: ${url}`, ...lines), credentials })).version();
    expect(await version(`ca-file: ${join(cwd, 'cert')}`)).toBe('7.4.0');
    await expect(version()).rejects.toMatchObject({ cure: expect.stringContaining('ca-file') });
  });
});

describe('haizea bridge --check', () => {
  it.each([
    ['a wrong password', { session: 'oneadmin:wrong' }, 'Put a valid user:password'],
    ['an ordinary user', { session: `alice:${PASSWORD}` }, 'oneuser chgrp alice oneadmin'],
    ['no hosts', { hosts: 0 }, 'onehost create'],
    ['an unknown template', { lines: ['allowed-templates: small, huge'] }, 'no template named "huge"'],
    ['an unknown image', { lines: ['allowed-images: x=9'] }, 'no image 9'],
  ])('says what to do about %s', async (_, { session, hosts, lines = [] }, cure) => {
    const oned = new FakeOned(new ManualClock(), { hosts });
    const findings = await checkOpenNebula(testClient(oned, session), settingsOf(...lines));
    expect(findings.filter(({ level }) => level === 'problem')).toEqual([
      { level: 'problem', message: expect.stringContaining(cure) },
    ]);
  });

  it("passes with Haizea's own section, changes nothing, and fails once oned is away", async () => {
    const { oned, port, oneAuth } = await liveOned();
    oned.changeHost('host-4', { state: 'DISABLED' });
    const file = scratchFile(
      'haizea.conf',
      `[general]\nmode: opennebula\n[opennebula]\nhost: 127.0.0.1\nport: ${port}\n`,
    );
    const check = () => haizea(['bridge', '--check', '-c', file], { env: { ONE_AUTH: oneAuth } });
    const { status, stdout } = await check();
    expect(status).toBe(0);
    expect(stdout).toContain('Usable hosts: 3 of 4, with 3 CPU and 3072 MB.');
    expect(stdout).toContain('onehost enable 3');
    expect(oned.writes).toEqual([]);
    oned.faults.down = true;
    expect(await check()).toMatchObject({ status: 1, stdout: expect.stringContaining('Check that oned is running') });
  });
});

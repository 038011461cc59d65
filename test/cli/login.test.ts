import { statSync } from 'node:fs';
import { afterEach, expect, test, vi } from 'vitest';
import { clientOptions } from '../../lib/cli/connection.ts';
import { startDashboard } from '../../lib/cli/dashboard-server.ts';
import { PeopleClient } from '../../lib/client/index.ts';
import { saveLogin } from '../../lib/local/logins.ts';
import { haizea } from '../support/cli.ts';
import { testDaemon } from '../support/daemon.ts';
import { scratch, scratchFile } from '../support/files.ts';
import { sshKey, testVisitor } from '../support/people.ts';

const TOKEN = '0123456789abcdef0123456789abcdef';
const closedDaemon = () => testDaemon([`daemon.token-file=${scratchFile('tokens', TOKEN)}`]);

afterEach(() => vi.unstubAllEnvs());

test('an invited person logs in with the link, adds a key and logs out', async () => {
  const { url } = await closedDaemon();
  const invited = await haizea(['people', 'invite', 'ana@lab.example', '-s', url], { env: { HAIZEA_TOKEN: TOKEN } });
  const HOME = scratch({ 'key.pub': sshKey('laptop') });
  const ana = async (...args: string[]) => (await haizea(args, { cwd: HOME, env: { HOME } })).stdout;
  expect(await ana('login', /http\S+/.exec(invited.stdout)[0])).toContain('as ana@lab.example');
  expect(statSync(`${HOME}/.haizea/logins`).mode & 0o077).toBe(0);
  expect(await ana('profile', 'add-key', 'key.pub')).toMatch(/1 +ssh-ed25519 .* laptop\n/);
  vi.stubEnv('HOME', HOME);
  const people = new PeopleClient(clientOptions({}));
  expect(await ana('logout')).toContain('signed out');
  await expect(people.profile()).rejects.toThrow('does not know this token');
});

test('a token goes only to the server that it was meant for', () => {
  vi.stubEnv('HOME', scratch());
  const api = 'https://abc123.execute-api.eu-west-1.amazonaws.com/prod';
  saveLogin(`${api}/app`, 'saved');
  expect(clientOptions({})).toEqual({ url: `${api}/app`, token: 'saved' });
  expect(clientOptions({ server: api })).toEqual({ url: api, fetch: expect.any(Function) });
  expect(clientOptions({ server: 'localhost:1' })).toEqual({ url: 'http://localhost:1' });
  vi.stubEnv('HAIZEA_TOKEN', 'given');
  expect(clientOptions({})).toEqual({ url: 'http://localhost:42493', token: 'given' });
});

test('a login that a server no longer answers is named as the cause', async () => {
  const HOME = scratch();
  vi.stubEnv('HOME', HOME);
  const url = (await testDaemon()).url.replace('http:', 'https:');
  saveLogin(url, 'saved');
  const { stderr } = await haizea(['site'], { env: { HOME } });
  expect(stderr).toContain(`${url}/v1: it speaks http://, not https://.\nThat is the server of your latest login.`);
});

test('a dashboard without credentials keeps the session of its page', async () => {
  const dashboard = await startDashboard({ url: (await closedDaemon()).url }, 0, console.error);
  const people = new PeopleClient({ url: dashboard.url, fetch: testVisitor(dashboard.url).fetch });
  await people.startSession(TOKEN);
  expect(await people.changeProfile({ notify: [] }).finally(dashboard.close)).toMatchObject({ administrator: true });
});

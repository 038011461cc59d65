import { mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test, vi } from 'vitest';
import { haizea } from '../support/cli.ts';
import { DAEMON_CONFIG, daemonProcess, vms } from '../support/daemon.ts';
import { scratch } from '../support/files.ts';

const CONFIG = `${DAEMON_CONFIG}\n[general]\npersistence-file: leases\nlogfile: logs/haizea.log\n`;
const PATIENTLY = { timeout: 60_000, interval: 20 };

function workplace() {
  const cwd = scratch({ 'site.conf': CONFIG });
  const run = (...args: string[]) => haizea(args, { cwd, env: { HOME: cwd } });
  return { cwd, run };
}

test('a detached daemon logs to its file, keeps its store to itself and stops on request', async () => {
  const { cwd, run } = workplace();
  onTestFinished(async () => void (await run('--stop')));
  const started = await run('-c', 'site.conf');
  expect(started).toMatchObject({ status: 0, stdout: expect.stringMatching(/^Started Haizea daemon with pid \d+\n$/) });
  const pid = started.stdout.match(/\d+/)[0];

  const second = await run('-c', 'site.conf');
  expect(second).toMatchObject({
    status: 1,
    stdout: '',
    stderr: expect.stringContaining(`Another daemon (pid ${pid})`),
  });

  expect(await run('--stop')).toMatchObject({ status: 0, stdout: `Stopped Haizea daemon with pid ${pid}\n` });
  expect(readFileSync(join(cwd, 'logs/haizea.log'), 'utf8')).toMatch(
    /RM Starting resource manager.*CLOCK Going back to sleep.*RM Stopping resource manager gracefully.*End summary/s,
  );
  expect(await run('--stop')).toMatchObject({ status: 1, stderr: 'Error: No Haizea daemon of yours is running.\n' });
});

test('--stop asks which of several daemons, and never signals a process that only has the pid of one', async () => {
  const { cwd, run } = workplace();
  writeFileSync(join(cwd, 'other.conf'), DAEMON_CONFIG);
  const [first, other] = await Promise.all(['site.conf', 'other.conf'].map((file) => daemonProcess(cwd, ['-c', file])));
  const records = join(cwd, '.haizea/daemons');
  mkdirSync(records, { recursive: true });
  await vi.waitFor(
    () => expect(readdirSync(records).filter((name) => name.endsWith('.json'))).toHaveLength(2),
    PATIENTLY,
  );
  const record = JSON.parse(readFileSync(join(records, readdirSync(records)[0]), 'utf8'));
  writeFileSync(join(records, 'stale.json'), JSON.stringify({ ...record, instance: 'stale', port: 1 }));

  expect((await run('--stop', '--port', '1')).stderr).toContain('That daemon is not running');
  expect((await run('--stop')).stderr).toContain('Several daemons are running');
  expect((await run('--stop', '-c', 'other.conf')).status).toBe(0);
  expect(await other.exited).toEqual([0, null]);
  expect(await first.client.health()).toMatchObject({ status: 'ok' });
  expect(await first.kill('SIGINT')).toBe(0);
  expect(readdirSync(records)).toEqual([]);
});

test('kill -9 under load loses no acknowledged lease, and running leases stay running', async () => {
  const { cwd } = workplace();
  const start = () => daemonProcess(cwd, ['-c', 'site.conf']);
  let daemon = await start();
  const { lease: running } = await daemon.client.submit(
    { start: 'now', duration: '1h', nodes: vms(4) },
    { wait: true },
  );
  expect(running.state).toBe('Active');

  const acknowledged = new Map<number, string>();
  const inDoubt: string[] = [];
  const submit = async (name: string) => {
    const { id } = await daemon.client.submit({ duration: '10m', nodes: vms(1), name }, { requestKey: name });
    expect(acknowledged.get(id), 'an id is given once').toBeUndefined();
    acknowledged.set(id, name);
  };
  for (const round of [1, 2]) {
    const clients = Array.from({ length: 12 }, async (_, client) => {
      for (let i = 0; ; i++) {
        const name = `${round}-${client}-${i}`;
        const failure = await submit(name).catch((error) => error);
        if (failure?.name === 'ConnectionError') return inDoubt.push(name);
        if (failure) throw failure;
      }
    });
    await vi.waitFor(() => expect(acknowledged.size).toBeGreaterThan(100 * round), PATIENTLY);
    await daemon.kill('SIGKILL');
    await Promise.all(clients);
    daemon = await start();
  }

  // A client that got no answer asks again with its key, and gets one lease whether or not its first try was stored.
  for (const name of inDoubt) await submit(name);
  await vi.waitFor(async () => expect(await daemon.client.leases({ state: ['Pending'] })).toEqual([]), PATIENTLY);
  const [stillRunning, ...waiting] = await daemon.client.leases();
  expect(stillRunning).toEqual(running);
  expect(new Map(waiting.map(({ id, name }) => [id, name]))).toEqual(acknowledged);
});

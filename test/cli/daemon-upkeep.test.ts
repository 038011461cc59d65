/** The steps of docs/guides/running/upkeep.md. */
import { cpSync, renameSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test, vi } from 'vitest';
import { startEmulators } from '../../lib/aws/emulators.ts';
import { haizea } from '../support/cli.ts';
import { DAEMON_CONFIG, testDaemon, vms } from '../support/daemon.ts';
import { scratch } from '../support/files.ts';

const WAIT = { wait: true };
const NOW = { start: 'now', duration: '3h', nodes: vms(1) };

async function runningSite() {
  const cwd = scratch({ 'site.conf': `${DAEMON_CONFIG}\n[general]\npersistence-file: store\n` });
  const store = join(cwd, 'store');
  const start = (...settings: string[]) => testDaemon([`general.persistence-file=${store}`, ...settings]);
  const daemon = await start();
  await daemon.client.submit({ ...NOW, nodes: vms(3) }, WAIT);
  const run = (line: string, env = {}) =>
    haizea(line.split(' '), { cwd, env: { HOME: cwd, HAIZEA_SERVER: daemon.url, ...env } });
  return { cwd, store, start, daemon, run };
}

test('a change that would hurt a lease is previewed, refused and forced', async () => {
  const { cwd, start, daemon, run } = await runningSite();
  const fewer = 'resources: 2 CPU:100 Memory:1024';
  writeFileSync(join(cwd, 'new.conf'), DAEMON_CONFIG.replace(/resources.*/, fewer).replace('aggressive', 'off'));
  const { status, stdout } = await run('check-config -c new.conf');
  expect([status, stdout]).toEqual([
    1,
    expect.stringMatching(
      /^Hosts removed: simul-3, simul-4\n\[scheduling\] backfilling: aggressive -> off\n.*\n +Lease 1 of .* would fail/,
    ),
  ]);
  await daemon.stop();
  const change = `simulation.${fewer.replace(': ', '=')}`;
  await expect(start(change)).rejects.toThrow('would hurt 1 lease');
  const { client } = await start(change, `service.force-change=${/force-change: (\w+)/.exec(stdout)[1]}`);
  expect(await client.leases({ scope: 'all' })).toMatchObject([{ state: 'Fail' }]);
});

test('a backup restores a damaged store, and moves the site to DynamoDB and back', async () => {
  const { cwd, store, start, daemon, run } = await runningSite();
  expect(await run('export monday.jsonl')).toMatchObject({
    status: 0,
    stderr: expect.stringContaining('1 live lease'),
  });
  expect(statSync(join(cwd, 'monday.jsonl')).mode & 0o077).toBe(0);
  await daemon.client.submit(NOW, WAIT);
  await daemon.stop();
  rmSync(join(store, 'CURRENT'));
  await expect(start()).rejects.toThrow('haizea import');
  renameSync(store, `${store}.damaged`);

  const { endpoint, stop } = await startEmulators();
  onTestFinished(stop);
  const deployed = await testDaemon([`daemon.endpoint=${endpoint}`]);
  const aws = {
    AWS_ENDPOINT_URL: endpoint,
    AWS_REGION: 'us-east-1',
    AWS_ACCESS_KEY_ID: 'test',
    AWS_SECRET_ACCESS_KEY: 'test',
    AWS_EC2_METADATA_DISABLED: 'true',
  };
  expect(await run('import monday.jsonl -c site.conf --table haizea', aws)).toMatchObject({ status: 0 });
  const { id } = await deployed.client.submit(NOW, WAIT);
  expect(id).toBeGreaterThan(1_000_000);
  expect(await run('export tuesday.jsonl -c site.conf --table haizea', aws)).toMatchObject({ status: 0 });
  await deployed.stop();

  expect(await run('import tuesday.jsonl -c site.conf --replace')).toMatchObject({ status: 0 });
  const restored = await start();
  expect(await restored.client.leases()).toMatchObject([1, id].map((id) => ({ id, state: 'Active' })));
  expect(restored.warnings).toEqual([]);
});

test('a folder that is copied back uses no id again', async () => {
  const { store, start, daemon } = await runningSite();
  await daemon.stop();
  cpSync(store, `${store}.copy`, { recursive: true });
  const second = await start();
  expect((await second.client.submit(NOW, WAIT)).id).toBe(2);
  await second.stop();
  rmSync(store, { recursive: true });
  renameSync(`${store}.copy`, store);
  const { client, warnings } = await start();
  expect(warnings).toEqual([expect.stringContaining('taken for a backup')]);
  expect((await client.submit(NOW, WAIT)).id).toBeGreaterThan(1_000_000);
});

test('a jump of the clock ends no lease until it is accepted', async () => {
  const { daemon, run } = await runningSite();
  const { now } = Date;
  const spy = vi.spyOn(Date, 'now').mockImplementation(() => now() + 86_400_000);
  onTestFinished(() => spy.mockRestore());
  await daemon.client.submit(NOW, WAIT);
  expect(await daemon.client.health()).toMatchObject({ status: 'clock', liveLeases: 2 });
  expect(daemon.log.join('\n')).toContain("Warning: The machine's clock is 1d ahead");
  expect(await run('clock --accept')).toMatchObject({ status: 0, stdout: expect.stringContaining('follows') });
  expect(await daemon.client.health()).toMatchObject({ status: 'ok', liveLeases: 0 });
});

test.each(['GET /export', 'POST /clock/accept'])('%s is for administrators', async (route) => {
  const token = 'c0ffee'.repeat(6);
  const tokens = join(scratch({ tokens: `${token} ana\n` }), 'tokens');
  const { url } = await testDaemon([`daemon.token-file=${tokens}`]);
  const [method, path] = route.split(' ');
  const response = await fetch(`${url}/v1${path}`, { method, headers: { authorization: `Bearer ${token}` } });
  expect(response.status).toBe(403);
});

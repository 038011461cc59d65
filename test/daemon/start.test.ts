import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { startEmulators } from '../../lib/aws/emulators.ts';
import { provision } from '../../lib/aws/provision.ts';
import { freePort, testDaemon, vms } from '../support/daemon.ts';
import { scratch, scratchFile } from '../support/files.ts';

const PATIENTLY = { timeout: 60_000, interval: 50 };
const WAIT = { wait: true };

describe('the daemon', () => {
  test("starts and ends a lease by itself, logs the tutorial's lines and writes the data file", async () => {
    const datafile = join(scratch(), 'data.json');
    const { client, log, stop } = await testDaemon([
      `accounting.datafile=${datafile}`,
      'accounting.probes=best-effort',
    ]);
    await client.submit({ start: 'now', duration: 1, nodes: vms(4) }, WAIT);
    await client.submit({ duration: 1, nodes: vms(1) }, WAIT);
    await vi.waitFor(() => expect(log.join('\n')).toContain("Lease 2's VMs have shutdown."), PATIENTLY);
    await stop();
    expect(log.map((line) => line.replace(/^\[[\d-]{10} [\d:.]{11}\] /, ''))).toEqual(
      expect.arrayContaining([
        'LSCHED Queued best-effort lease request #2, 1 nodes for 00:00:01.00.',
        'VMSCHED Started VMs for lease 2 on nodes [1]',
        'RM Completed leases: 2',
      ]),
    );
    expect(JSON.parse(readFileSync(datafile, 'utf8')).runStatistics['Total best-effort completed']).toBe(1);
  });

  test('keeps its leases through a restart, and applies a changed configuration to them', async () => {
    const store = `general.persistence-file=${join(scratch(), 'leases')}`;
    const first = await testDaemon([store]);
    const { lease } = await first.client.submit({ start: 'now', duration: '1h', nodes: vms(4) }, WAIT);
    await first.client.submit({ duration: '1h', nodes: vms(2) }, WAIT);
    await expect(testDaemon([store])).rejects.toThrow('Another daemon is using the store');
    await first.stop();

    const { client } = await testDaemon([store, 'simulation.resources=6 CPU:100 Memory:1024']);
    expect(await client.leases()).toMatchObject([lease, { id: 2, state: 'Active' }]);
  });

  test('frees its store if its port is taken', async () => {
    const store = `general.persistence-file=${join(scratch(), 'leases')}`;
    const { port } = await testDaemon();
    await expect(testDaemon([store, `daemon.port=${port}`])).rejects.toThrow(`port ${port}: the port is in use`);
    expect(await (await testDaemon([store])).client.health()).toMatchObject({ hosts: 4 });
  });

  test('answers the calls that wait when it stops', async () => {
    const { client, stop } = await testDaemon();
    const waiting = client.feed({ wait: 25 });
    await client.health();
    await client.health();
    await stop();
    expect(await waiting).toMatchObject({ notifications: [] });
  });

  test('uses a policy plug-in', async () => {
    const plugin = scratchFile('closed.mjs', "export default { refuse: () => 'Closed today.' };");
    const { client } = await testDaemon([`scheduling.policy-admission=${plugin}`]);
    const { reason } = await client.submit({ duration: 60, nodes: vms(1) }, WAIT);
    expect(reason).toMatchObject({ code: 'not-admitted', message: expect.stringContaining('Closed today.') });
  });

  test('ends with an error when a lease fails under lease-failure-handling: exit', async () => {
    const { client, ended } = await testDaemon(['general.lease-failure-handling=exit']);
    await client.submit({ start: 'now', duration: '1h', nodes: vms(4) }, WAIT);
    await client.removeHosts({ hosts: ['simul-1'], force: true }, WAIT);
    await expect(ended).rejects.toThrow(/^Lease 1 failed: .*lease-failure-handling: exit/);
  });
});

describe('at an endpoint', () => {
  test('it runs on DynamoDB and SQS, takes producers past a bad message, and restarts', async () => {
    const { endpoint, stop } = await startEmulators();
    onTestFinished(stop);
    const settings = [`daemon.endpoint=${endpoint}`, 'general.loglevel=DEBUG'];
    const first = await testDaemon(settings);
    const { lease } = await first.client.submit({ start: 'now', duration: '1h', nodes: vms(1) }, WAIT);
    expect(lease.state).toBe('Active');

    const { requests, close } = await provision(endpoint);
    onTestFinished(close);
    const good = JSON.stringify({ v: 1, key: 'k', action: 'submit', lease: { duration: '1h', nodes: vms(1) } });
    await requests.send(['not JSON', good].map((body) => ({ body, group: 'main', deduplicationId: body })));
    await vi.waitFor(
      async () => expect(await first.client.verdict('k')).toMatchObject({ verdict: 'accepted', id: 2 }),
      PATIENTLY,
    );
    await vi.waitFor(() => expect(first.log.join('\n')).toContain('Lease 2: started the VMs'), PATIENTLY);
    await first.stop();

    const second = await testDaemon(settings);
    expect(await second.client.leases()).toMatchObject([lease, { id: 2, state: 'Active' }]);
    await second.stop();
  });

  test('it says so if nothing is there', async () => {
    await expect(testDaemon([`daemon.endpoint=http://127.0.0.1:${await freePort()}`])).rejects.toThrow(
      'Is the emulator running?',
    );
  });
});

test('a daemon that is given a trace says that it does not run it', async () => {
  const { warnings } = await testDaemon(['tracefile.tracefile=jobs.swf']);
  expect(warnings).toEqual([expect.stringContaining('set "clock: simulated"')]);
});

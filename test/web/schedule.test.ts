import { describe, expect, it } from 'vitest';
import { copyOf, withChanges } from '../../lib/web/app/schedule.ts';
import { freeOver } from '../../lib/web/calendar/chart.ts';
import { testDaemon, vms } from '../support/daemon.ts';
import { WAIT } from './page.ts';

describe("the page's copy of the schedule", () => {
  it('is, after each change, what reading it again would give', async () => {
    const { client } = await testDaemon();
    const from = Math.floor(Date.now() / 1000);
    const range = { from, to: from + 86_400 };
    let copy = copyOf(range, await client.schedule(range));
    expect(withChanges(copy, await client.changes(copy.version))).toBe(copy);
    for (const change of [
      () => client.submit({ start: '+1h', duration: '1h', nodes: vms(1) }, WAIT),
      () => client.submit({ start: '+3d', duration: '1h', nodes: vms(1) }, WAIT),
      () => client.drainHosts({ hosts: ['simul-1'] }, WAIT),
      () => client.bookMaintenance({ hosts: ['simul-2'], start: '+5h', end: '+6h' }, WAIT),
      () => client.move(2, '+2h', WAIT),
      () => client.move(1, '+4d', WAIT),
      () => client.cancel(2, WAIT),
    ]) {
      expect(await change()).toMatchObject({ verdict: 'accepted' });
      copy = withChanges(copy, await client.changes(copy.version));
      expect(copy).toEqual({ ...copyOf(range, await client.schedule(range)), changed: expect.any(Array) });
    }
  });
});

describe('what is free', () => {
  const hosts = [
    { id: 1, capacity: { 'GPU:A100': 4 }, taken: { 'GPU:A100': 1 } },
    { id: 2, capacity: { 'GPU:A100': 2 } },
  ];
  const lease = (resources, host: number, start: number, end: number) => ({
    nodes: [{ count: 1, resources }],
    slots: [{ kind: 'run', start, end, hosts: [host] }],
  });

  it.each(['GPU', 'GPU:A100'])('of %s leaves out leases, other VMs and closed hosts, each once', (name) => {
    const leases = [lease({ GPU: 2 }, 1, 10, 20), lease({ 'GPU:A100': 1 }, 2, 15, 40)];
    const closures = [{ hosts: [2], start: 30, end: 50 }];
    expect(freeOver({ hosts, leases, closures }, name).join(' ')).toBe('0,5 10,3 15,2 20,4 30,3 50,5');
  });
});

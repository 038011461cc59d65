import { beforeEach, describe, expect, it } from 'vitest';
import { awaitLull } from '../../../lib/service/api/lull.ts';
import { at, HOUR, testApi, vms, WAIT } from '../../support/api.ts';
import { T0 } from '../../support/service.ts';

describe('a change of hosts, with a start due in a second', () => {
  const DUE_MS = (T0 + HOUR) * 1000;
  let site: ReturnType<typeof testApi>;
  let hostsOf: (id: number) => Promise<string[]>;

  beforeEach(async () => {
    site = testApi();
    hostsOf = async (id) => (await site.root.lease(id)).slots[0].hosts.map((host) => `host-${host}`);
    for (const start of [at(2), at(2.5)]) {
      const series = { start, duration: '20m', rule: 'FREQ=HOURLY;COUNT=600', timeZone: 'UTC', nodes: vms(1) };
      await site.root.submitSeries(series, WAIT);
    }
    await site.ana.submit({ start: at(1), duration: '10m', nodes: vms(1) }, WAIT);
    site.clock.ms = DUE_MS - 1000;
  });

  it('lets that lease start first if it has over a thousand leases to plan', async () => {
    const { sleep } = site.clock;
    // The daemon's timer, which makes a pass when one is due.
    site.clock.sleep = async (ms) => {
      await sleep.call(site.clock, ms);
      await site.settle();
    };
    const { verdict, effects } = await site.root.drainHosts({ hosts: await hostsOf(1) }, WAIT);
    expect([verdict, effects.length]).toEqual(['accepted', 1200]);
    expect(effects.map(({ leaseId }) => leaseId)).not.toContain(1201);
    expect((await site.ana.lease(1201)).state).toBe('Active');
  });

  it('is made at once if it has few', async () => {
    const window = { hosts: await hostsOf(1), start: at(2), end: at(24) };
    expect((await site.root.bookMaintenance(window, WAIT)).verdict).toBe('accepted');
    expect(site.clock.ms).toBeLessThan(DUE_MS);
  });

  it('waits only ten seconds if the pass that is due never comes', async () => {
    await awaitLull(site, { kind: 'drain-hosts', hosts: await hostsOf(1) });
    expect(site.clock.ms).toBeCloseTo(DUE_MS + 9000, -3);
  });
});

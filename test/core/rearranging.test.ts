import assert from 'node:assert/strict';
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { requestOf, site, VM } from './support/bench.ts';
import { promisesAreKept, scheduleIsPossible } from './support/invariants.ts';
import { holds } from './support/scenarios.ts';

const during = (start, end, rest) => ({ start, seconds: end - start, ...rest });
const moved = (...ids) => ({ effects: ids.map((leaseId) => ({ leaseId, effect: 'moved' })) });

/** Two hosts, with lease 2 on the first from 1000 to 2000 and lease 3 on the second from 3000 to 4000. */
function staggered(settings, options) {
  const bench = site(2, settings).reservation(during(1000, 2000));
  return bench
    .reservation(during(1000, 2000, options))
    .reservation(during(3000, 4000, options))
    .cancel(1);
}

describe('reservations that have not started change hosts', () => {
  it('for a request, as few as will do', () => {
    const bench = staggered().reservation(during(1000, 4000));
    expect(bench.outcome).toEqual(moved(2));
    expect(bench.timeline().slice(1)).toEqual(['run 1000-2000 on 2', 'run 3000-4000 on 2', 'run 1000-4000 on 1']);
  });

  it('for an offer', () => {
    const request = requestOf('reservation', { seconds: 3000 });
    expect(staggered().site.offers(0, { request, from: 900, limit: 1 })).toEqual([
      { start: 900, end: 3900, ...moved(2) },
    ]);
  });

  it('for an extension, in a chain', () => {
    const bench = site(2)
      .immediate({ seconds: 1000 })
      .reservation(during(1000, 3000, { vms: 1 }));
    bench.reservation(during(1500, 4000)).cancel(2).reservation(during(3500, 5000));
    expect(bench.change(1, { extendSeconds: 1000 }).outcome).toEqual(moved(3, 4));
  });

  it('for a reservation that has lost its host', () => {
    const bench = site(3).reservation(during(1000, 4000)).reservation(during(1000, 2000));
    bench.reservation(during(1000, 2000)).reservation(during(3000, 4000)).cancel(2);
    expect(bench.send({ kind: 'remove-hosts', hosts: ['h3'] }).outcome.refusal).toBeUndefined();
    promisesAreKept(bench.run());
  });

  it('but not beyond the hosts that they are limited to', () => {
    const bench = site(2).reservation(during(1000, 2000, { nodes: [{ count: 1, resources: VM, hosts: ['h1'] }] }));
    bench.reservation(during(3000, 4000, { nodes: [{ count: 1, resources: VM, hosts: ['h2'] }] }));
    expect(bench.reservation(during(1000, 4000)).outcome.refusal.code).toBe('no-capacity');
  });

  it('nor onto a slot that is protected', () => {
    const bench = site(3, { protectSlotAfterSeconds: 10 }).immediate({ vms: 2, seconds: 1000 });
    bench.reservation(during(1000, 2000)).bestEffort({ vms: 2, seconds: 1000 });
    expect(bench.at(100).reservation(during(1000, 2000)).outcome.refusal?.code).toBe('no-capacity');
  });

  it('and not once their image has been sent', () => {
    const imageTransfer = { mechanism: 'unicast', bandwidthMbps: 100, share: false, forcedSeconds: 500 };
    const bench = staggered({ imageTransfer }, { image: { id: 'a', sizeMb: 1 } }).at(600);
    expect(bench.reservation(during(1000, 4000)).outcome).toEqual(moved(3));
    expect(bench.run().commands.filter(({ action }) => action === 'transfer')).toHaveLength(2);
  });

  it('so that VMs of one size are refused only when there is no room by count', () => {
    const small = (max) => fc.noBias(fc.integer({ min: 1, max }));
    const request = fc.record({ wait: small(40), notice: small(900), seconds: small(300), vms: small(4) });
    const scenario = fc.tuple(small(8), small(3), fc.array(request, { minLength: 60, maxLength: 60 }));
    holds(
      scenario,
      ([hosts, each, requests]) => {
        const bench = site(Array(hosts).fill({ CPU: 100 * each + 50, Memory: 8192 }));
        const booked = Array(4000).fill(0);
        for (const { wait, notice, seconds, vms } of requests) {
          const start = bench.at(bench.now + wait).now + notice;
          const fits = booked.slice(start, start + seconds).every((count) => count + vms <= hosts * each);
          assert.equal(!bench.reservation({ start, seconds, vms }).outcome.refusal, fits);
          for (let time = start; fits && time < start + seconds; time++) booked[time] += vms;
        }
        scheduleIsPossible(bench.run());
        promisesAreKept(bench);
      },
      40,
    );
  });
});

describe('a reservation at risk', () => {
  const atRisk = () =>
    site(2, { preemption: { mayPreempt: () => false } })
      .reservation(during(1000, 2000, { vms: 2 }))
      .send({ kind: 'book-maintenance', hosts: ['h2'], start: 1500, end: 3000, force: true });
  const cancelWindow = (bench) => bench.send({ kind: 'cancel-maintenance', windowId: 1 }).timeline()[0];

  it.each([1800, 1400])('keeps what room it has from a later request that ends at %i', (end) => {
    const bench = atRisk().reservation(during(1200, end));
    expect(bench.outcome.refusal.code).toBe('no-capacity');
    expect(cancelWindow(bench)).toBe('run 1000-2000 on 1,2');
  });

  it('keeps it from best-effort work', () => {
    expect(cancelWindow(atRisk().bestEffort({ preemptible: false }))).toBe('run 1000-2000 on 1,2');
  });
});

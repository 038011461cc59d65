import { describe, expect, it } from 'vitest';
import { requestOf, site, VM } from './support/bench.ts';

describe('offers', () => {
  const request = requestOf('reservation', { seconds: 500 });

  it('name what they would preempt, and include the first that disturbs nobody', () => {
    const effects = [{ leaseId: 1, effect: 'suspended' }];
    expect(site(1).bestEffort().site.offers(0, { request, from: 100 })).toEqual([
      { start: 100, end: 600, effects },
      { start: 600, end: 1100, effects },
      { start: 3600, end: 4100, effects: [] },
    ]);
  });

  it('stay inside the window, and are none for what can never fit', () => {
    const { site: full } = site(1).immediate();
    expect(full.offers(0, { request, until: 3599 })).toEqual([]);
    expect(full.offers(0, { request: requestOf('reservation', { vms: 2 }) })).toEqual([]);
  });

  it('wait for the image', () => {
    const bench = site(2, { imageTransfer: { mechanism: 'unicast', bandwidthMbps: 80, share: false } });
    const withImage = requestOf('reservation', { vms: 2, image: { id: 'a', sizeMb: 1000 } });
    expect(bench.site.offers(0, { request: withImage })[0].start).toBe(200);
  });

  it('surround a rejected start', () => {
    const offers = site(1)
      .reservation({ start: 2000 })
      .site.nearestOffers(0, { ...request, start: 3000 });
    expect(offers.map(({ start }) => start)).toEqual([1500, 5600, 6100]);
  });
});

describe('OpenNebula 5489: each cause of waiting has its own code, with numbers', () => {
  const imageTransfer = { mechanism: 'multicast', bandwidthMbps: 80, share: true };
  const lean = { CPU: 10, Memory: 1000 };
  it.each([
    [
      'short-of-resources',
      {},
      (s) => s.immediate({ vms: 2, size: lean }).bestEffort({ size: lean }),
      'Memory is short:',
    ],
    [
      'behind-reservation',
      {},
      (s) => s.reservation({ vms: 2, start: 60 }).bestEffort(),
      'in 1m they go to reservation 1',
    ],
    ['behind-queue', {}, (s) => s.immediate({ seconds: 60 }).bestEffort({ vms: 2 }).bestEffort(), 'go to lease 2'],
    [
      'behind-queue',
      { futureSlots: 0 },
      (s) => s.immediate().bestEffort({ vms: 2 }).bestEffort(),
      'may not pass lease 2',
    ],
    ['over-quota', { quota: { maxHeld: { CPU: 100 } } }, (s) => s.immediate().bestEffort(), 'would hold CPU 200'],
    [
      'waiting-for-image',
      { imageTransfer },
      (s) => s.bestEffort({ image: { id: 'a', sizeMb: 1000 } }),
      '1000 MB arrives at 1970-01-01 00:01:40',
    ],
    [
      'waiting-for-hosts',
      {},
      (s) => s.send({ kind: 'drain-hosts', hosts: ['h1'] }).bestEffort({ vms: 2 }),
      'have room for 1',
    ],
    [
      'maintenance',
      {},
      (s) => s.send({ kind: 'book-maintenance', hosts: ['h1'], start: 0, end: 60 }).bestEffort({ vms: 2 }),
      '1 until 1970',
    ],
    ['not-due', {}, (s) => s.reservation({ start: 90 }), 'in 1m30s'],
  ])('%s, case %#', (code, settings, act, text) => {
    const bench = act(site(2, settings));
    expect(bench.site.explain(0, bench.lastId).waiting).toMatchObject({ code, message: expect.stringContaining(text) });
  });
});

it('Kueue 13159: an expected start is the real one, says whether it is a promise, and asking changes nothing', () => {
  const bench = site(1, { suspension: 'none' })
    .bestEffort()
    .bestEffort()
    .bestEffort()
    .reservation({ start: 5000, seconds: 100 });
  const before = bench.site.snapshot();
  expect(bench.site.explain(0, 4).expectedStart).toEqual({ at: 5000, certainty: 'promise' });
  expect(bench.site.explain(0, 3)).toMatchObject({
    queuePosition: 1,
    expectedStart: { at: 8700, certainty: 'estimate' },
  });
  expect(bench.site.snapshot()).toEqual(before);
  expect(bench.timeline()[2]).toBe('run 8700-12300 on 1');
});

it('estimates when an immediate lease that is suspending will resume', () => {
  const bench = site(1).reservation({ start: 500, seconds: 100 }).immediate({ preemptible: true });
  expect(bench.site.explain(490, 2).expectedStart).toEqual({ at: 600, certainty: 'estimate' });
});

describe('on a deep queue', () => {
  it('the look ahead stops at its bound, and every lease still has a reason and a place', () => {
    const bench = site(1);
    bench.send(...Array.from({ length: 3000 }, (_, i) => bench.input('best-effort', { seconds: 60 + i })));
    const starts = bench.site.expectedStarts(0, [3, 3000]);
    expect([...starts]).toEqual([[3, { at: 121, certainty: 'estimate' }]]);
    expect(bench.site.waitingReasons(0).size).toBe(2999);
    expect(bench.site.explain(0, 3000)).toMatchObject({ queuePosition: 2998, waiting: { code: 'short-of-resources' } });
  });

  it('equal requests cost so little that the last has an estimate', () => {
    const bench = site(1);
    bench.send(...Array.from({ length: 1000 }, () => bench.input('best-effort', { seconds: 60 })));
    expect(bench.site.explain(0, 1000).expectedStart.at).toBe(999 * 60);
  });
});

describe('a lease that waits while other hosts are idle', () => {
  const GPU_VM = { CPU: 50, Memory: 256, GPU: 1 };

  it('is told that a GPU is short', () => {
    const bench = site([{ CPU: 400, Memory: 4096, GPU: 1 }, VM])
      .bestEffort({ size: GPU_VM })
      .bestEffort({ size: GPU_VM });
    expect(bench.site.explain(0, 2).waiting).toMatchObject({ resource: 'GPU', figures: { needed: 1, free: 0 } });
  });

  it('is told that it is limited to some hosts', () => {
    const nodes = [{ count: 1, resources: VM, hosts: ['h1'] }];
    const { message } = site(2).bestEffort({ nodes }).bestEffort({ nodes }).site.explain(0, 2).waiting;
    expect(message).toContain('room for 0 now on the hosts that it may use');
  });
});

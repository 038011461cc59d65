import { describe, expect, it } from 'vitest';
import {
  ADMISSION_POLICIES,
  LEASE_STATES,
  PREEMPTION_POLICIES,
  Site,
  UNLIMITED_SECONDS,
} from '../../lib/core/index.ts';
import { HOUR, requestOf, site, VM } from './support/bench.ts';

const HALF = { CPU: 50, Memory: 512 };
const startsOf = (bench) => [...bench.run().leases.values()].map((lease) => lease.history[0]?.start);

describe('backfilling', () => {
  // Lease 1 leaves two hosts free for 100 s. Leases 2 and 3 cannot start; 4 would delay only 3; 5 would delay nobody.
  const crowd = (futureSlots) =>
    site(5, { futureSlots, suspension: 'none' })
      .bestEffort({ vms: 3, seconds: 100 })
      .bestEffort({ vms: 4, seconds: 100 })
      .bestEffort({ vms: 5, seconds: 100 })
      .bestEffort({ vms: 1, seconds: 250 })
      .bestEffort({ vms: 1, seconds: 50 });

  it.each([
    ['off: nobody passes the head', 0, [0, 100, 200, 300, 300]],
    ['aggressive: nobody delays the first in the queue', 1, [0, 100, 250, 0, 0]],
    ['intermediate: nobody delays the first two', 2, [0, 100, 200, 300, 0]],
    ['conservative: nobody delays anyone', Infinity, [0, 100, 200, 300, 0]],
  ])('%s', (_, futureSlots, starts) => {
    expect(startsOf(crowd(futureSlots))).toEqual(starts);
  });

  it('moves every future slot up after an early end, however many there are', () => {
    const bench = site(1, { futureSlots: Infinity }).bestEffort({ real: 10 });
    for (let i = 0; i < 30; i++) bench.bestEffort({ seconds: 100, preemptible: false });
    expect(startsOf(bench).slice(1)).toEqual(Array.from({ length: 30 }, (_, i) => 10 + 100 * i));
  });

  it('keeps no future slot for a lease that waits for one without an end', () => {
    const bench = site(3).immediate({ seconds: UNLIMITED_SECONDS }).immediate();
    bench.bestEffort({ vms: 3 }).bestEffort({ vms: 3 }).bestEffort({ vms: 2 });
    expect(bench.site.leases().map(({ state }) => state)).toEqual([
      'Active',
      'Active',
      'Queued',
      'Queued',
      'Scheduled',
    ]);
    expect([...bench.site.expectedStarts(0).keys()]).toEqual([5]);
  });

  it.each([0, 1])("with %d future slots, lets others pass a lease that waits for its owner's quota", (futureSlots) => {
    const bench = site(3, { futureSlots, quota: { maxHeld: { CPU: 100 } } });
    for (const owner of ['ann', 'ann', 'bo']) bench.bestEffort({ owner });
    expect(startsOf(bench)).toEqual([0, HOUR, 0]);
  });

  it('OAR 3 and 61: three short leases, a gap for two', () => {
    const bench = site(4).bestEffort({ vms: 2 }).bestEffort({ vms: 4 });
    bench.send(...[1, 2, 3].map(() => bench.input('best-effort', { seconds: 1800, preemptible: false })));
    expect(startsOf(bench)).toEqual([0, 3600, 0, 0, 1800]);
  });

  it('decides the requests of one instant by type: immediate, reservation, best-effort', () => {
    const bench = site(1, { preemption: PREEMPTION_POLICIES['no-preemption'] });
    bench.send(bench.input('best-effort'), bench.input('reservation', { start: 0 }), bench.input('immediate'));
    expect(bench.timeline()).toEqual(['run 3600-7200 on 1', 'no-capacity', 'run 0-3600 on 1']);
  });
});

describe('queue order', () => {
  it('responsive: a short lease passes a long one that has not waited long for its length', () => {
    const bench = site(1, { queueOrder: 'responsive', futureSlots: 0 });
    expect(startsOf(bench.bestEffort().bestEffort({ seconds: 5000 }).bestEffort({ seconds: 60 }))).toEqual([
      0, 3660, 3600,
    ]);
  });

  it('responsive: more short leases than the site can serve do not starve a long one', () => {
    const bench = site(1, { queueOrder: 'responsive' })
      .bestEffort({ seconds: 60 })
      .bestEffort({ seconds: 60 })
      .bestEffort();
    for (let time = 0; time < 20 * HOUR; time += 50) bench.at(time).bestEffort({ seconds: 60 });
    expect(startsOf(bench)[2]).toBeLessThan(4 * HOUR);
  });

  it.each([0, 1, Infinity])(
    "fair share with %d future slots: one owner's 1,000 requests do not starve another's one",
    (futureSlots) => {
      const bench = site(2, { queueOrder: 'fair-share', futureSlots });
      bench.send(...Array.from({ length: 1000 }, () => bench.input('best-effort', { owner: 'ann' })));
      expect(startsOf(bench.at(10).bestEffort({ owner: 'bo' })).at(-1)).toBe(HOUR);
    },
  );
});

describe('preemption', () => {
  const tutorial = (settings, victim) =>
    site(4, settings).bestEffort(victim).at(900).reservation({ vms: 4, start: 1800, seconds: 1800 });
  const reserved = 'run 1800-3600 on 2,3,4,1';

  it.each([
    [
      'suspends the victim just in time',
      {},
      {},
      'run 0-1768 on 1; suspend 1768-1800 on 1; resume 3600-3632 on 1; run 3632-5464 on 1',
    ],
    [
      'requeues a victim that may not be suspended',
      { suspension: 'none' },
      {},
      'lost run 0-900 on 1; run 3600-7200 on 1',
    ],
    ['ends a victim whose real end falls on its suspension', {}, { real: 1768 }, 'run 0-1768 on 1'],
    [
      'adds the overhead of a command',
      { enactmentOverheadSeconds: 2, overrideResumeSeconds: 10 },
      {},
      'run 0-1766 on 1; suspend 1766-1800 on 1; resume 3600-3612 on 1; run 3612-5446 on 1',
    ],
  ])('%s', (_, settings, victim, life) => {
    expect(tutorial(settings, victim).timeline()).toEqual([life, reserved]);
  });

  it('never interrupts a non-preemptible lease', () => {
    expect(tutorial({}, { preemptible: false }).timeline()).toEqual(['run 0-3600 on 1', 'no-capacity']);
  });

  it('suspends only single VMs with serial-only', () => {
    expect(tutorial({ suspension: 'serial-only' }, { vms: 2 }).outcome.effects).toEqual([
      { leaseId: 1, effect: 'requeued' },
    ]);
  });

  it('drops a suspension when its reservation is cancelled', () => {
    const bench = tutorial().at(1000).cancel(2);
    expect(bench.site.lease(1).plan).toEqual([{ kind: 'run', start: 0, end: 3600, hosts: [1] }]);
  });

  it('takes the fewest VMs, of any age', () => {
    const bench = site(12);
    for (const vms of [3, 3, 4, 2]) bench.bestEffort({ vms, seconds: 1000 * HOUR });
    bench.at(500 * HOUR).reservation({ vms: 4, start: 501 * HOUR });
    expect(bench.outcome.effects).toEqual([{ leaseId: 3, effect: 'suspended' }]);
  });

  it('looks beyond the latest leases of a large site if they do not suffice', () => {
    const gpu = { ...VM, GPU: 1 };
    const bench = site([{ ...gpu, CPU: 700 * 100, Memory: 700 * 1024 }]).bestEffort({ size: gpu });
    bench.send(...Array.from({ length: 699 }, () => bench.input('best-effort')));
    expect(bench.reservation({ size: gpu, start: 600 }).outcome.effects).toEqual([{ leaseId: 1, effect: 'requeued' }]);
  });

  it('takes only as many of the VMs on a shared host as it needs', () => {
    const bench = site(2)
      .bestEffort({ size: HALF })
      .bestEffort({ size: HALF, vms: 3 })
      .reservation({ size: HALF, start: 600 });
    expect(bench.outcome.effects).toEqual([{ leaseId: 1, effect: 'suspended' }]);
  });

  it('requeues a victim that is already suspending when a second reservation cannot wait', () => {
    expect(tutorial().at(1780).reservation({ vms: 4, start: 1790, seconds: 10 }).timeline()[0]).toBe(
      'lost run 0-1768 on 1; lost suspend 1768-1780 on 1; run 3600-7200 on 1',
    );
  });

  it('Kueue 804: two reservations that each need a victim get one each', () => {
    const bench = site(2).bestEffort().bestEffort();
    bench.send(bench.input('reservation', { start: 600 }), bench.input('reservation', { start: 600 }));
    expect(bench.site.leases().map(({ plan }) => plan.at(-1).kind)).toEqual(['suspend', 'suspend', 'run', 'run']);
  });

  it('Kueue 13662: victims that take 10 s and 100 s to suspend are each preempted once, and nothing resumes into the gap', () => {
    const bench = site(2, { suspendMbPerSecond: 10, resumeMbPerSecond: 10 });
    bench.bestEffort({ size: { CPU: 100, Memory: 100 } }).bestEffort({ size: { CPU: 100, Memory: 1000 } });
    expect(bench.reservation({ vms: 2, start: 1000, seconds: 500 }).timeline()).toEqual([
      'run 0-990 on 1; suspend 990-1000 on 1; resume 1500-1510 on 1; run 1510-4120 on 1',
      'run 0-900 on 2; suspend 900-1000 on 2; resume 1500-1600 on 2; run 1600-4300 on 2',
      'run 1000-1500 on 1,2',
    ]);
  });

  it('lets victims take turns with global exclusion', () => {
    const bench = site(2, { exclusion: 'global' })
      .bestEffort()
      .bestEffort()
      .reservation({ vms: 2, start: 1000, seconds: 500 });
    expect(bench.timeline().slice(0, 2)).toEqual([
      'run 0-968 on 1; suspend 968-1000 on 1; resume 1532-1564 on 1; run 1564-4196 on 1',
      'run 0-936 on 2; suspend 936-968 on 2; resume 1500-1532 on 2; run 1532-4196 on 2',
    ]);
  });

  it.each([
    ['is long enough for its overheads', {}, 96, 0],
    ['is a second too short', {}, 95, 195],
    ['is too short for the threshold factor', { thresholdFactor: 2 }, 150, 250],
    ['meets a forced threshold', { forcedThresholdSeconds: 5 }, 37, 0],
  ])('when a gap %s', (_, settings, gap, start) => {
    expect(startsOf(site(1, settings).reservation({ start: gap, seconds: 100 }).bestEffort())[1]).toBe(start);
  });
});

describe('migration', () => {
  // Host 1 is taken from 600 on, while host 2 comes free at 1000.
  const stranded = (migration) =>
    site(2, { migration })
      .bestEffort()
      .immediate({ seconds: 1000 })
      .reservation({ start: 600, seconds: HOUR })
      .timeline()[0];

  it.each([
    ['no', 'resume 4200-4232 on 1; run 4232-7264 on 1'],
    ['yes', 'migrate 918-1000 on 2; resume 1000-1032 on 2; run 1032-4064 on 2'],
    ['yes-notransfer', 'resume 1000-1032 on 2; run 1032-4064 on 2'],
  ])('%s', (migration, rest) => {
    expect(stranded(migration)).toBe(`run 0-568 on 1; suspend 568-600 on 1; ${rest}`);
  });
});

describe('placement', () => {
  it('packs several node sets on hosts of different sizes, and spares the host with a rare resource', () => {
    const gpu = { CPU: 200, Memory: 2048, GPU: 1 };
    const nodes = [
      { count: 3, resources: HALF },
      { count: 1, resources: { ...VM, GPU: 1 } },
    ];
    expect(site([gpu, VM]).bestEffort({ nodes }).timeline()).toEqual(['run 0-3600 on 1,1,2,1']);
    expect(site([gpu, VM]).bestEffort().timeline()).toEqual(['run 0-3600 on 2']);
  });

  it("follows a host policy's scores", () => {
    expect(
      site(3, { hostSelection: { score: (host) => host.id } })
        .bestEffort({ vms: 2 })
        .timeline(),
    ).toEqual(['run 0-3600 on 3,2']);
  });

  it("puts a shutdown inside a reservation's slot and after a best-effort lease's", () => {
    expect(site(2, { shutdownSeconds: 10 }).bestEffort().reservation({ start: 0 }).timeline()).toEqual([
      'run 0-3600 on 1; shutdown 3600-3610 on 1',
      'run 0-3590 on 2; shutdown 3590-3600 on 2',
    ]);
  });
});

describe('image transfers', () => {
  const [a, b, c] = ['a', 'b', 'c'].map((id) => ({ id, sizeMb: 1000 }));
  const withImages = (hosts, options) =>
    site(hosts, { imageTransfer: { mechanism: 'multicast', bandwidthMbps: 80, share: true, ...options } });

  it('go host after host with unicast', () => {
    expect(withImages(2, { mechanism: 'unicast' }).bestEffort({ vms: 2, image: a }).timeline()).toEqual([
      'transfer 0-200 on 1,2; run 200-3800 on 1,2',
    ]);
  });

  it('end as late as they can for reservations, which share a multicast of one image', () => {
    const bench = withImages(3);
    for (const image of [a, b, a]) bench.reservation({ start: 1000, seconds: 10, image });
    expect(bench.timeline()).toEqual([
      'transfer 900-1000 on 3; run 1000-1010 on 3',
      'transfer 800-900 on 2; run 1000-1010 on 2',
      'transfer 900-1000 on 1; run 1000-1010 on 1',
    ]);
  });

  it('of best-effort leases make way for a reservation', () => {
    const bench = withImages(2).bestEffort({ image: a }).at(10).reservation({ start: 120, image: b });
    expect(bench.timeline()).toEqual([
      'lost transfer 0-10 on 1; transfer 120-220 on 1; run 220-3820 on 1',
      'transfer 20-120 on 2; run 120-3720 on 2',
    ]);
  });

  it('are not needed for a cached image, even by a reservation that starts at once', () => {
    const bench = withImages(2, { cacheMb: 1000 })
      .bestEffort({ image: a, seconds: 10 })
      .at(500)
      .reservation({ start: 500, image: a });
    expect(bench.timeline()[1]).toBe('run 500-4100 on 1');
  });

  it('push the least recently used image out of a cache', () => {
    const bench = withImages(1, { cacheMb: 2000 });
    for (const [i, image] of [a, b, a, c].entries()) bench.at(i * 1000).bestEffort({ image, seconds: 10 });
    expect(bench.run().site.snapshot().caches).toEqual([{ host: 1, images: [a, c] }]);
  });

  it('never push out an image that a lease needs', () => {
    const bench = withImages(1, { cacheMb: 1000 }).bestEffort({ image: a, seconds: 10 });
    bench.at(200).reservation({ start: 5000, image: a }).bestEffort({ image: b, seconds: 10 });
    expect(bench.at(1000).site.snapshot().caches).toEqual([{ host: 1, images: [a] }]);
  });
});

describe('deadline leases', () => {
  it('move inside their window to let a reservation in', () => {
    const bench = site(1).deadline({ start: 100, deadline: 9000 }).reservation({ start: 1000 });
    expect(bench.timeline()).toEqual(['run 4600-8200 on 1', 'run 1000-4600 on 1']);
  });

  it('keep a reservation out that would make them miss the deadline', () => {
    const bench = site(1).deadline({ start: 100, deadline: 8000 }).reservation({ start: 1000 });
    expect(bench.timeline()).toEqual(['run 100-3700 on 1', 'no-capacity']);
  });

  it('let one another in', () => {
    const bench = site(1).deadline({ start: 100, deadline: 9000 }).deadline({ start: 200, deadline: 3800 });
    expect(bench.timeline()).toEqual(['run 3800-7400 on 1', 'run 200-3800 on 1']);
  });

  it('preempt under the deadline policy, and suspend rather than kill if there is time', () => {
    const bench = site(1, { preemption: PREEMPTION_POLICIES.deadline })
      .bestEffort()
      .at(100)
      .deadline({ seconds: 100, deadline: 1000 });
    expect(bench.timeline()).toEqual([
      'run 0-100 on 1; suspend 100-132 on 1; resume 232-264 on 1; run 264-3764 on 1',
      'run 132-232 on 1',
    ]);
  });
});

describe('a refusal has a code and numbers', () => {
  const imageTransfer = { mechanism: 'multicast', bandwidthMbps: 80, share: true };
  it.each([
    [
      'vm-too-large',
      {},
      (s) => s.bestEffort({ size: { CPU: 100, Memory: 4096 } }),
      'A VM needs Memory 4096, and no host has more than 1024.',
    ],
    [
      'vm-too-large',
      {},
      (s) => s.bestEffort({ size: { ...VM, constructor: 1 } }),
      'A VM needs constructor 1, and the site has no constructor. It has CPU, Memory.',
    ],
    [
      'site-too-small',
      {},
      (s) => s.bestEffort({ vms: 3 }),
      'The lease needs 3 VMs of CPU 100, Memory 1024, and the whole site has room for at most 2.',
    ],
    [
      'start-in-past',
      {},
      (s) => s.at(90).reservation({ start: 0 }),
      'The start, 1970-01-01 00:00:00 UTC, was 1m30s ago.',
    ],
    [
      'no-capacity',
      {},
      (s) => s.bestEffort().immediate({ vms: 2 }),
      'needs 2 VMs from 1970-01-01 00:00:00 UTC to 1970-01-01 01:00:00 UTC, and there is room for only 1.',
    ],
    ['deadline-too-tight', {}, (s) => s.deadline({ deadline: 3000 }), '10m after its deadline'],
    ['deadline-too-tight', {}, (s) => s.immediate({ vms: 2 }).deadline({ deadline: 7000 }), 'no room for 1 VM for 1h'],
    [
      'image-too-slow',
      { imageTransfer },
      (s) => s.reservation({ start: 60, image: { id: 'a', sizeMb: 1000 } }),
      'takes 1m40s to send',
    ],
    ['not-admitted', { admission: ADMISSION_POLICIES['no-ARs'] }, (s) => s.reservation({ start: 60 }), 'no-ARs'],
    ['site-full', { maxLiveLeases: 1 }, (s) => s.bestEffort().bestEffort(), 'limit of 1 live lease'],
    ['over-quota', { quota: { maxDurationSeconds: 60 } }, (s) => s.bestEffort(), 'lasts 1h; the quota allows 1m'],
    [
      'over-quota',
      { quota: { maxAdvanceSeconds: 60 } },
      (s) => s.reservation({ start: 61 }),
      'starts in 1m1s; the quota allows 1m',
    ],
    [
      'over-quota',
      { quota: { maxQueued: 1 } },
      (s) => s.bestEffort({ vms: 2 }).bestEffort().bestEffort(),
      '1 lease waiting',
    ],
    [
      'over-quota',
      { ownerQuotas: { '': { maxHeld: { CPU: 100 } } } },
      (s) => s.immediate().reservation({ start: 60 }),
      'would hold CPU 200',
    ],
  ])('%s, case %#', (code, settings, act, text) => {
    expect(act(site(2, settings)).outcome.refusal).toMatchObject({ code, message: expect.stringContaining(text) });
  });
});

describe('cancellation', () => {
  it('works in every state that a lease passes through, and frees its hosts', () => {
    const imageTransfer = { mechanism: 'multicast', bandwidthMbps: 80, share: true };
    const states = new Set();
    for (let time = 0; time < 4000; time += 10) {
      const bench = site(2, { migration: 'yes', imageTransfer }).immediate({ vms: 2, seconds: 200 });
      bench
        .bestEffort({ image: { id: 'a', sizeMb: 1000 } })
        .reservation({ start: 200, seconds: 1000 })
        .reservation({ start: 600 });
      states.add(bench.at(time).send().site.lease(2).state);
      bench.cancel(2).run();
      expect(bench.leases.get(2)).toMatchObject({ state: 'Cancelled', finishedAt: time, plan: [] });
      expect(bench.commands.findLast(({ lease }) => lease.id === 2)).toMatchObject({ action: 'stop', at: time });
    }
    expect(LEASE_STATES.filter((state) => states.has(state))).toEqual([
      'Preparing',
      'Ready',
      'Active',
      'Suspending',
      'Suspended-Scheduled',
      'Migrating',
      'Resuming',
    ]);
  });

  it('works for a lease that is queued, scheduled or pending', () => {
    const bench = site(1).bestEffort().bestEffort().bestEffort().cancel(3).cancel(2);
    expect(bench.timeline()).toEqual(['run 0-3600 on 1', 'Cancelled', 'Cancelled']);
    const { changes } = new Site().pass(0, [
      { kind: 'request', leaseId: 1, request: requestOf('immediate') },
      { kind: 'cancel', leaseId: 1 },
    ]);
    expect(changes.leases).toMatchObject([{ state: 'Cancelled' }]);
  });
});

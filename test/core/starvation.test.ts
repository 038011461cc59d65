import assert from 'node:assert/strict';
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { Site, UNLIMITED_SECONDS } from '../../lib/core/index.ts';
import { HOUR, site, VM } from './support/bench.ts';
import { holds } from './support/scenarios.ts';

const DAY = 24 * HOUR;
const GPU_HOST = { ...VM, GPU: 1 };
const GPU_VM = { CPU: 50, Memory: 512, GPU: 1 };

const startOf = (bench, id) => bench.leases.get(id).history.find(({ kind }) => kind === 'run')?.start;
const hasRun = (bench, id) => bench.commands.some(({ action, lease }) => action === 'start' && lease.id === id);

/** Sends a small lease at intervals, each overlapping the one before, until a time. */
function keepComing(bench, until, options = {}) {
  while (bench.now < until) bench.at(bench.now + HOUR / 2).bestEffort(options);
  return bench;
}

describe('whatever keeps coming after it', () => {
  const LONGEST = 1000;
  const PATIENCE = 2 * LONGEST;
  const oneOf = fc.constantFrom;
  const lease = (vms) =>
    fc.record({
      vms,
      size: oneOf(VM, VM, GPU_VM),
      seconds: fc.integer({ min: LONGEST / 2, max: LONGEST }),
      owner: oneOf('ann', 'ann', 'bo', 'a stranger'),
      preemptible: fc.boolean(),
    });
  const scenario = fc.record({
    settings: fc.record({
      futureSlots: oneOf(0, 1, 1, 2, Infinity),
      planningDepth: fc.constant(4),
      queueOrder: oneOf('arrival', 'responsive', 'fair-share'),
      fairShareHalfLifeSeconds: fc.constant(PATIENCE),
      suspension: oneOf('none', 'all'),
      migration: oneOf('no', 'yes'),
      timeSharing: fc.boolean(),
      quota: oneOf(undefined, { maxHeld: { CPU: 400 } }, { maxHeld: { GPU: 2 } }),
      groups: oneOf(undefined, { lab: { members: ['ann', 'bo'], quota: { maxHeld: { CPU: 400 } } } }),
    }),
    before: fc.array(lease(oneOf(1, 2)), { minLength: 1, maxLength: 4 }),
    isBehindFarSlot: fc.boolean(),
    addresses: oneOf(undefined, undefined, 5),
    wide: oneOf({ vms: 4, size: VM }, { vms: 2, size: GPU_VM }),
    stream: fc.array(lease(fc.constant(1)), { minLength: 1, maxLength: 4 }),
  });

  it('a lease has ended within a time that depends only on those that were ahead of it', () => {
    holds(
      scenario,
      ({ settings, before, isBehindFarSlot, addresses, wide, stream }) => {
        const bench = site([VM, VM, VM, GPU_HOST, GPU_HOST, { ...VM, Disk: 1 }], settings);
        const rules = [{ template: '', pools: [{ pool: 'addresses' }] }];
        if (addresses) bench.send({ kind: 'rules', rules, pools: { addresses } });
        const onDisk = { size: { ...VM, Disk: 1 }, preemptible: false };
        if (isBehindFarSlot && settings.futureSlots > 0) {
          bench.bestEffort({ ...onDisk, seconds: 5 * DAY, owner: 'cy' }).bestEffort({ ...onDisk, owner: 'di' });
        }
        for (const options of before) bench.at(bench.now + 100).bestEffort(options);
        const id = bench.bestEffort({ ...wide, seconds: LONGEST, owner: 'ann' }).lastId;
        // Those that arrive before it is overdue may go first. Each, and then the lease itself, waits for one and runs.
        const ahead = before.length + PATIENCE / 250 + settings.planningDepth;
        const bound = bench.now + PATIENCE + (ahead + 1) * 2 * LONGEST;
        for (let i = 0; bench.leases.get(id).state !== 'Done'; i++) {
          assert(bench.now < bound, `lease ${id} is still ${bench.leases.get(id).state}`);
          const next = stream[i % stream.length];
          bench.at(bench.now + 250).bestEffort({ ...next, owner: next.owner.replace('a stranger', `user ${i}`) });
        }
      },
      200,
    );
  });
});

describe('under a quota', () => {
  const quota = { maxHeld: { CPU: 400 } };

  it("an owner's small leases pass their wide one only if they end before it could start", () => {
    const bench = site(8, { quota }).bestEffort().bestEffort({ vms: 4 });
    bench.bestEffort({ seconds: HOUR / 2 }).bestEffort({ seconds: 2 * HOUR });
    expect(bench.site.explain(0, 4).waiting).toMatchObject({ code: 'behind-queue', figures: { leaseId: 2 } });
    bench.bestEffort({ owner: 'bo', seconds: 2 * HOUR }).run();
    expect([2, 3, 4, 5].map((id) => startOf(bench, id))).toEqual([HOUR, 0, 2 * HOUR, 0]);
  });

  it('a lease that a lowered quota has made impossible holds up nobody', () => {
    const { site: before, settings } = site(2).bestEffort({ vms: 2 }).bestEffort({ vms: 2 }).bestEffort();
    const records = before.snapshot();
    const queued = records.leases
      .slice(1)
      .map((lease) => ({ ...lease, state: 'Queued', plan: [], holdsFutureSlot: false }));
    const after = new Site({ ...settings, quota: { maxHeld: { CPU: 100 } } }, [
      { ...records, leases: [records.leases[0], ...queued] },
    ]);
    after.pass(HOUR);
    expect(after.leases().map(({ state }) => state)).toEqual(['Queued', 'Active']);
  });
});

describe('while the one future slot is taken', () => {
  it('the first in line for other hosts gets one too', () => {
    const bench = site([GPU_HOST, VM, VM]).bestEffort({ size: GPU_VM, seconds: 5 * DAY });
    bench.bestEffort({ size: GPU_VM }).bestEffort().bestEffort({ vms: 2 });
    expect(startOf(keepComing(bench, 4 * HOUR), 4)).toBe(HOUR);
  });

  it('by a lease that must wait for weeks, the next gets one too', () => {
    const bench = site(3).bestEffort({ seconds: 30 * DAY });
    bench.bestEffort({ vms: 3 }).bestEffort().bestEffort({ vms: 2 });
    expect(startOf(keepComing(bench, 4 * HOUR), 4)).toBe(HOUR);
  });
});

it('a lease behind 20,000 reservations gets its slot once enough of them have ended', () => {
  const bench = site(2, { suspension: 'none' });
  const reservations = Array.from({ length: 20_010 }, (_, i) =>
    bench.input('reservation', { start: 100 * (i + 1), seconds: 50 }),
  );
  const { lastId } = bench.send(...reservations).bestEffort({ vms: 2, seconds: 200 });
  expect(bench.leases.get(lastId).state).toBe('Queued');
  expect(bench.at(2000).leases.get(lastId).plan[0].start).toBe(20_010 * 100 + 50);
});

it('leases without an end leave room for one that waits for another such', () => {
  const endless = { seconds: UNLIMITED_SECONDS };
  const bench = site(4)
    .bestEffort({ ...endless, vms: 2 })
    .bestEffort({ ...endless, vms: 3 });
  bench.bestEffort(endless).bestEffort(endless);
  expect([3, 4].map((id) => hasRun(bench, id))).toEqual([true, false]);
  expect(bench.site.explain(0, 4).waiting.message).toContain('would leave no room for lease 2');
  expect(hasRun(bench.at(HOUR).cancel(1), 2)).toBe(true);
});

it('fair share counts the scarcest thing that a lease takes', () => {
  const bench = site([{ CPU: 800, Memory: 8192, GPU: 1 }], { queueOrder: 'fair-share', futureSlots: 0 });
  bench.bestEffort({ size: GPU_VM, owner: 'ann' }).bestEffort({ vms: 4, owner: 'bo' });
  bench.bestEffort({ vms: 8, owner: 'ann' }).bestEffort({ vms: 8, owner: 'bo' });
  expect(bench.site.queue().map(({ request }) => request.owner)).toEqual(['bo', 'ann']);
});

describe('without migration', () => {
  it('a wide lease starts in the gap before a reservation only if nobody else waits', () => {
    const wide = { vms: 6, seconds: 2 * HOUR };
    const booked = () => site(6).reservation({ start: HOUR, vms: 6 });
    const two = booked();
    two.send(two.input('best-effort', wide), two.input('best-effort', wide));
    expect([hasRun(booked().bestEffort(wide), 2), hasRun(two, 2)]).toEqual([true, false]);
  });

  const crowd = (settings) =>
    site(2, settings)
      .bestEffort()
      .bestEffort({ vms: 2 })
      .bestEffort({ seconds: 2 * HOUR });

  it('a lease does not start in the gap before a future slot, as it does with migration', () => {
    expect(crowd({ migration: 'no' }).timeline()).toEqual(crowd({ suspension: 'none' }).timeline());
    expect(hasRun(crowd({ migration: 'yes' }), 3)).toBe(true);
  });
});

describe('a slot that is protected after an hour', () => {
  const waiting = () =>
    site(2, { protectSlotAfterSeconds: HOUR })
      .bestEffort({ seconds: 2 * HOUR })
      .bestEffort({ vms: 2 });
  const inSlot = { start: 2.5 * HOUR, seconds: 600 };

  it('is taken by a reservation before then', () => {
    expect(
      waiting()
        .at(HOUR - 1)
        .reservation(inSlot).outcome.refusal,
    ).toBeUndefined();
  });

  it('is not taken afterwards, by a new reservation or by a move, nor once the lease runs', () => {
    const bench = waiting()
      .at(HOUR)
      .reservation({ start: 5 * HOUR });
    expect(bench.reservation(inSlot).outcome.refusal.code).toBe('no-capacity');
    expect(bench.change(3, { start: inSlot.start }).outcome.refusal.code).toBe('no-capacity');
    expect(bench.at(2.2 * HOUR).reservation(inSlot).outcome.refusal.code).toBe('no-capacity');
    expect(bench.timeline()[1]).toBe('run 7200-10800 on 1,2');
  });

  it('gives way to a reservation that has lost its host', () => {
    const bench = site(3, { protectSlotAfterSeconds: HOUR }).reservation({ start: 1, seconds: 2 * HOUR - 1, vms: 3 });
    bench.reservation(inSlot).bestEffort({ vms: 2, preemptible: false }).at(HOUR);
    bench.send({ kind: 'hosts', hosts: [{ name: 'h3', capacity: VM, status: 'disabled' }] });
    expect(startOf(bench.run(), 2)).toBe(inSlot.start);
  });
});

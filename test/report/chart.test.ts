import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { layOut } from '../../lib/report/chart/layout.ts';
import { byDevice } from '../../lib/report/chart/model.ts';
import { panned, revealing, zoomed } from '../../lib/report/chart/span.ts';
import { accumulated, means, thinned } from '../../lib/report/chart/steps.ts';
import { describeHosts, describeNodes, roughly } from '../../lib/report/chart/words.ts';

const hostsOf = (count: number, capacity = { CPU: 400, Memory: 400 }) =>
  Array.from({ length: count }, (_, i) => ({ id: i + 1, name: `h${i + 1}`, capacity }));

function lease(id: number, size: number | object, ...slots) {
  const resources = typeof size === 'number' ? { CPU: size, Memory: size } : size;
  return {
    id,
    type: 'best-effort',
    nodes: [{ count: slots[0][3].length, resources }],
    slots: slots.map(([kind, start, end, hosts]) => ({ kind, start, end, hosts })),
  };
}

const shapes = (hosts, ...leases) =>
  layOut({ hosts, leases, closures: [] }).map(({ lease, look, top, bottom }) => `${lease.id} ${look} ${top}-${bottom}`);

describe('layOut', () => {
  it('joins neighbouring whole hosts into one block', () => {
    expect(shapes(hostsOf(4), lease(1, 400, ['run', 0, 9, [4, 1, 2]]))).toEqual([
      '1 best-effort 0-2',
      '1 best-effort 3-4',
    ]);
  });

  it('stacks the leases of one host by their shares', () => {
    const [half, twoQuarters] = [lease(1, 200, ['run', 0, 9, [1]]), lease(2, 100, ['run', 1, 9, [1, 1]])];
    expect(shapes(hostsOf(1), half, twoQuarters)).toEqual(['1 best-effort 0-0.5', '2 best-effort 0.5-1']);
  });

  it('keeps a suspension beside its run when room opens above it', () => {
    const above = lease(1, 200, ['run', 0, 3, [1]]);
    const below = lease(2, 200, ['run', 1, 5, [1]], ['suspend', 5, 6, [1]]);
    expect(shapes(hostsOf(1), above, below).slice(1)).toEqual(['2 best-effort 0.5-1', '2 suspend 0.5-1']);
  });

  it('counts a GPU of any model against the models that a host has', () => {
    const hosts = hostsOf(1, { CPU: 400, Memory: 400, 'GPU:A100': 2 });
    expect(shapes(hosts, lease(1, { CPU: 1, Memory: 1, GPU: 1 }, ['run', 0, 9, [1]]))).toEqual(['1 best-effort 0-0.5']);
  });

  it('gives each GPU a lane, whatever else its VM takes, and leaves out hosts and leases without one', () => {
    const hosts = [...hostsOf(1), { id: 2, name: 'gpu', capacity: { CPU: 400, Memory: 400, 'GPU:T4': 8 } }];
    const leases = [lease(1, 100, ['run', 0, 9, [2]]), lease(2, { CPU: 300, Memory: 1, GPU: 1 }, ['run', 0, 9, [2]])];
    expect(layOut(byDevice({ hosts, leases, closures: [] }, 'GPU:T4'))).toMatchObject([
      { lease: { id: 2 }, top: 0, bottom: 1 / 8 },
    ]);
  });

  it('draws a tiny VM on a huge host tall enough to see', () => {
    expect(shapes(hostsOf(1), lease(1, 1, ['run', 0, 9, [1]]))).toEqual(['1 best-effort 0-0.25']);
  });

  it('enlarges a small VM only as far as leaves the others their true size', () => {
    const [large, small] = [lease(1, 350, ['run', 0, 9, [1]]), lease(2, 10, ['run', 1, 9, [1]])];
    expect(shapes(hostsOf(1), large, small)).toEqual(['1 best-effort 0-0.875', '2 best-effort 0.875-1']);
  });

  it('shows a migration only on the hosts that receive a VM', () => {
    const moved = lease(1, 400, ['suspend', 0, 1, [1, 2]], ['migrate', 2, 3, [1, 3]]);
    expect(shapes(hostsOf(3), moved)).toEqual(['1 suspend 0-2', '1 migrate 2-3']);
  });

  it('shows every lease inside its own rows, and never lets two overlap', () => {
    const amount = fc.integer({ min: 1, max: 400 });
    const stay = fc.tuple(amount, amount, fc.nat(30), fc.integer({ min: 1, max: 20 }), fc.integer({ min: 1, max: 2 }));
    const property = fc.property(fc.array(stay, { maxLength: 25 }), (stays) => {
      const leases = stays.map(([CPU, Memory, start, length, host], i) =>
        lease(i, { CPU, Memory }, ['run', start, start + length, [host]]),
      );
      const blocks = layOut({ hosts: hostsOf(2), leases, closures: [] });
      expect(new Set(blocks.map((block) => block.lease.id)).size).toBe(leases.length);
      const strays = blocks.filter(({ top, bottom, slot }) => top < slot.hosts[0] - 1 || bottom > slot.hosts[0] + 1e-6);
      const meet = (a, b) => a.start < b.end && b.start < a.end && a.top + 1e-6 < b.bottom && b.top + 1e-6 < a.bottom;
      expect([strays, blocks.filter((a) => blocks.some((b) => a !== b && meet(a, b)))]).toEqual([[], []]);
    });
    fc.assert(property, { seed: 1, numRuns: 200 });
  });
});

describe('a span', () => {
  const limits = { from: 0, to: 1000, shortest: 10 };

  it('zooms around its anchor, within its limits', () => {
    expect(zoomed({ from: 100, to: 300 }, 0.5, 0.25, limits)).toEqual({ from: 125, to: 225 });
    expect(zoomed({ from: 100, to: 300 }, 99, 0.25, limits)).toEqual({ from: 0, to: 1000 });
    expect(zoomed({ from: 100, to: 300 }, 0.001, 0, limits)).toEqual({ from: 100, to: 110 });
  });

  it('stops panning at the ends', () => {
    expect(panned({ from: 700, to: 900 }, 1, limits)).toEqual({ from: 800, to: 1000 });
  });

  it.each([
    ['stays for what is plain to see', { from: 120, to: 150 }, { from: 100, to: 300 }],
    ['moves to what is elsewhere', { from: 500, to: 600 }, { from: 450, to: 650 }],
    ['closes in on a speck', { from: 200, to: 202 }, { from: 193, to: 209 }],
    ['widens for what is too long', { from: 200, to: 700 }, { from: 150, to: 750 }],
  ])('%s', (_, target, expected) => {
    expect(revealing({ from: 100, to: 300 }, target, limits)).toEqual(expected);
  });
});

describe('steps', () => {
  const steps = accumulated(
    new Map(Object.entries({ 30: -6, 5: 4, 10: 2, 20: 0 }).map(([at, by]) => [Number(at), by])),
  );

  it('add up changes in order of time', () => {
    expect(steps.join(' ')).toBe('5,4 10,6 30,0');
  });

  it('keep their area when averaged', () => {
    expect([...means(steps, { from: 0, to: 40 }, 4)]).toEqual([2, 6, 6, 0]);
    expect(thinned(steps, { from: 0, to: 40 }, 2).join(' ')).toBe('0,4 20,3');
  });
});

describe('words', () => {
  it.each([
    [0, '0 s'],
    [59.6, '1 min'],
    [3599, '59 min 59 s'],
    [3600, '1 h'],
    [5464, '1 h 31 min'],
    [86_399, '1 d'],
    [2_674_265, '30 d 23 h'],
  ])('write %d s as %s', (seconds, text) => {
    expect(roughly(seconds)).toBe(text);
  });

  it('run neighbouring hosts together', () => {
    expect(describeHosts([3, 1, 2, 5, 5, 7, 8], hostsOf(8))).toBe('h1 – h3, h5 ×2, h7, h8');
  });

  it('name every resource', () => {
    const nodes = [{ count: 2, resources: { CPU: 50, Memory: 2048, GPU: 1 } }];
    expect(describeNodes(nodes)).toBe('2 VMs with 1 GPU, 0.5 cores, 2 GB');
  });
});

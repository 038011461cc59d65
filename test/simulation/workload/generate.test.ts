import fc from 'fast-check';
import { expect, test } from 'vitest';
import { decorate } from '../../../lib/simulation/workload/decorate.ts';
import { describeWorkload } from '../../../lib/simulation/workload/describe.ts';
import { generateRequests, generateWorkload } from '../../../lib/simulation/workload/generate.ts';

const describe = (recipe) => {
  const { requests, start, hosts } = generateWorkload(recipe, 5000);
  return { requests, stats: describeWorkload(requests, start, hosts) };
};

test('the load and the shares are the chosen ones, and every lease is sound', () => {
  const recipes = fc.record({
    leases: fc.integer({ min: 1500, max: 2500 }),
    hosts: fc.integer({ min: 1, max: 500 }),
    load: fc.integer({ min: 10, max: 200 }).map((percent) => percent / 100),
    reservedShare: fc.constantFrom(0, 0.1, 0.5),
    deadlineShare: fc.constantFrom(0, 0.2, 0.5),
    seed: fc.nat(),
  });
  const holds = (recipe) => {
    const { requests, stats } = describe(recipe);
    expect(stats.leases).toBe(recipe.leases);
    expect(stats.load).toBeCloseTo(recipe.load, 4);
    expect(Math.abs((stats.types.reservation?.shareOfWork ?? 0) - recipe.reservedShare)).toBeLessThan(0.02);
    expect(Math.abs((stats.types.deadline?.shareOfWork ?? 0) - recipe.deadlineShare)).toBeLessThan(0.02);
    expect(stats.vms.max).toBeLessThanOrEqual(recipe.hosts);
    const isSound = ({ arrival, request, realSeconds }, i) =>
      arrival >= (requests[i - 1]?.arrival ?? 5000) &&
      realSeconds >= 1 &&
      realSeconds <= request.durationSeconds &&
      (request.type !== 'reservation' || (request.start >= arrival + 3600 && request.start <= arrival + 48 * 3600)) &&
      (request.type !== 'deadline' || request.deadline >= arrival + 2 * request.durationSeconds);
    expect(requests.every(isSound)).toBe(true);
  };
  fc.assert(fc.property(recipes, holds), { seed: 5, numRuns: 25 });
});

test('a seed fixes the workload, from one release to the next', () => {
  const of = (seed) => [...generateRequests({ leases: 4, hosts: 64, reservedShare: 0.3, seed })];
  const brief = ({ arrival, request, realSeconds }) =>
    `${arrival} ${request.type} ${request.nodes[0].count} ${realSeconds}`;
  expect(of(7).map(brief)).toMatchInlineSnapshot(`
    [
      "0 reservation 4 2466",
      "3764 reservation 4 7200",
      "4043 best-effort 4 60767",
      "6010 best-effort 5 5194",
    ]
  `);
  expect(of(8)).not.toEqual(of(7));
});

test('the load counts the VMs that a host really holds', () => {
  const { stats } = describe({ leases: 2000, hosts: 10, load: 0.8, host: { CPU: 800, Memory: 4096 } });
  expect(stats.resources).toMatchObject({
    CPU: { load: expect.closeTo(0.4, 4) },
    Memory: { load: expect.closeTo(0.8, 4) },
  });
  expect(stats).toMatchObject({ busiest: 'Memory', load: stats.resources.Memory.load });
});

test('most leases are narrow and end early, and a few owners submit most', () => {
  const { stats, requests } = describe({ leases: 5000, hosts: 1000, owners: 20 });
  expect(stats.vms.median).toBeLessThan(stats.vms.mean / 2);
  expect(stats.vms.max).toBe(250);
  expect(stats.endEarly / 5000).toBeCloseTo(0.85, 1);
  expect(stats.owners).toBe(20);
  expect(requests.filter(({ request }) => request.owner === 'user1').length).toBeGreaterThan(1000);
});

test('one lease, and nothing but reservations', () => {
  expect(describe({ leases: 1, hosts: 1 }).requests).toMatchObject([{ arrival: 5000 }]);
  expect(Object.keys(describe({ leases: 50, hosts: 8, reservedShare: 1 }).stats.types)).toEqual(['reservation']);
});

test.each([
  [{ reservedShare: 0.6, deadlineShare: 0.6 }, 'more than 100%'],
  [{ maxVms: 9 }, 'the site holds 8'],
  [{ vm: { CPU: 100, Memory: 1024, GPU: 1 } }, 'A VM needs GPU:1 and a host has 0'],
  [{ leases: 1e9, load: 0.001 }, '100 years'],
])('%o is refused', (recipe, message) => {
  expect(() => generateRequests({ leases: 10, hosts: 8, ...recipe })).toThrow(message);
});

test('decoration gives deadlines to best-effort leases only, and a larger share keeps those of a smaller', () => {
  const { requests } = generateWorkload({ leases: 2000, hosts: 16, reservedShare: 0.2 });
  const base = { seed: 1, window: [2, 3], images: 10, imageSizeMb: 50, popularity: 'skewed' };
  const [few, many] = [0.2, 0.6].map((deadlineShare) => decorate(requests, { ...base, deadlineShare }));
  const chosen = [...few.keys()].filter((i) => few[i].request.type === 'deadline');
  const bestEffort = requests.filter(({ request }) => request.type === 'best-effort');
  expect(chosen.length / bestEffort.length).toBeCloseTo(0.2, 1);
  for (const i of chosen) {
    const { arrival, request } = few[i];
    expect(requests[i].request.type).toBe('best-effort');
    expect(many[i]).toEqual(few[i]);
    expect(Math.abs((request.deadline - arrival) / request.durationSeconds - 2.5)).toBeLessThanOrEqual(0.5);
  }
  const uses = (id) => few.filter(({ request }) => request.image.id === id).length;
  expect(uses('image-1.img')).toBeGreaterThan(4 * uses('image-10.img'));
});

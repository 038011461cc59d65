import fc from 'fast-check';
import { HOST_POLICIES, PREEMPTION_POLICIES } from '../../../lib/core/index.ts';
import { Bench, VM } from './bench.ts';

/** `SEED=7 RUNS=20000 npx vitest run test/core` searches further than the everyday run, and shrinks what it finds. */
export function holds(arbitrary, check, runs) {
  const options = {
    seed: Number(process.env.SEED ?? 2008),
    numRuns: Number(process.env.RUNS ?? runs),
    endOnFailure: !process.env.SEED,
  };
  fc.assert(
    fc.property(arbitrary, (value) => {
      check(value);
    }),
    options,
  );
}

const oneOf = fc.constantFrom;
const between = (min, max) => fc.noBias(fc.integer({ min, max }));
const sometimes = (arbitrary) => fc.oneof(fc.constant(undefined), arbitrary);
const listOf = (arbitrary, maxLength) => fc.array(arbitrary, { minLength: 1, maxLength, size: 'max' });

const hostSize = oneOf(
  VM,
  { CPU: 200, Memory: 2048 },
  { CPU: 400, Memory: 3072, GPU: 2 },
  { CPU: 400, Memory: 3072, 'GPU:A100': 2 },
  { CPU: 400, Memory: 3072, 'GPU:A100': 1, 'GPU:T4': 2 },
);
const hosts = fc.oneof(
  between(1, 8).map((count) => Array(count).fill(VM)),
  between(30, 36).map((count) => Array(count).fill(VM)),
  listOf(hostSize, 6),
);

const settings = fc.record({
  preemption: oneOf(...Object.values(PREEMPTION_POLICIES)),
  hostSelection: oneOf(...Object.values(HOST_POLICIES), { score: (host) => host.id % 3 }),
  futureSlots: oneOf(0, 1, 3, Infinity),
  queueOrder: oneOf('arrival', 'responsive', 'fair-share'),
  planningDepth: oneOf(32, 2),
  timeSharing: oneOf(false, false, true),
  protectSlotAfterSeconds: oneOf(undefined, undefined, 300),
  suspension: oneOf('all', 'all', 'none', 'serial-only'),
  suspendMbPerSecond: oneOf(32, 200),
  overrideResumeSeconds: oneOf(undefined, undefined, 0, 7),
  overrideSuspendSeconds: oneOf(undefined, undefined, 0),
  exclusion: oneOf('local', 'global'),
  thresholdFactor: oneOf(0, 1, 2),
  migration: oneOf('no', 'yes', 'yes-notransfer'),
  shutdownSeconds: oneOf(0, 0, 15, 50),
  enactmentOverheadSeconds: oneOf(0, 1),
  endingSoonSeconds: oneOf(0, 100),
  quota: oneOf(undefined, undefined, { maxHeld: { CPU: 400 }, maxQueued: 6 }, { budget: { CPU: 600_000 } }),
  imageTransfer: sometimes(
    fc.record({
      mechanism: oneOf('unicast', 'multicast'),
      bandwidthMbps: fc.constant(100),
      share: fc.boolean(),
      cacheMb: oneOf(undefined, 700, 5000),
    }),
  ),
});

const vmSize = oneOf(
  VM,
  VM,
  VM,
  { CPU: 50, Memory: 512 },
  { CPU: 25, Memory: 768 },
  { CPU: 100, Memory: 256, GPU: 1 },
  { CPU: 50, Memory: 256, 'GPU:A100': 1 },
);
const limits = oneOf({}, {}, {}, {}, { labels: { row: '0' } }, { hosts: ['h1', 'h2', 'h5'] });
const nodeSet = fc
  .tuple(oneOf(1, 1, 2, 2, 3, 4, 6, 17, 30), vmSize, limits)
  .map(([count, resources, limits]) => ({ count, resources, ...limits }));
const nodes = fc.oneof({ weight: 5, arbitrary: nodeSet.map((set) => [set]) }, listOf(nodeSet, 3));

/** Round times make things coincide; odd ones make them just miss. */
export const seconds = (max) =>
  fc.oneof(
    between(1, max),
    between(1, max / 50).map((n) => n * 50),
  );

const request = fc.record({
  kind: fc.constant('request'),
  type: oneOf('best-effort', 'best-effort', 'best-effort', 'reservation', 'reservation', 'immediate', 'deadline'),
  nodes,
  seconds: seconds(2000),
  realShare: oneOf(1, 1, 0.1, 0.5, 0.9),
  notice: seconds(1500),
  slack: seconds(3000),
  preemptible: oneOf(true, true, true, false),
  owner: oneOf('ann', 'bo'),
  extras: oneOf({}, {}, {}, {}, { placement: 'apart' }, { placement: 'together' }, { pools: { disk: 1 } }),
  image: oneOf(undefined, { id: 'a', sizeMb: 300 }, { id: 'b', sizeMb: 400 }, { id: 'c', sizeMb: 600 }),
});

const target = between(0, 1000);
export const change = fc.oneof(
  fc.record({ extendSeconds: between(-600, 2000) }),
  fc.record({ notice: seconds(1500) }),
  fc.record({ nodes }),
);
const userChange = fc.oneof(
  fc.record({ kind: oneOf('cancel', 'release'), target }),
  fc.record({ kind: fc.constant('change'), target, change }),
  fc.record({
    kind: fc.constant('series'),
    nodes,
    seconds: seconds(500),
    notice: seconds(900),
    skipClashes: fc.boolean(),
  }),
);
const adminChange = (force) =>
  fc.record({
    kind: oneOf(
      'drain-hosts',
      'restore-hosts',
      'restore-hosts',
      'remove-hosts',
      'book-maintenance',
      'cancel-maintenance',
    ),
    target,
    notice: seconds(900),
    seconds: seconds(900),
    force,
  });
const mishap = fc.oneof(
  fc.record({ kind: oneOf('ended', 'failed', 'suspend-failed', 'hosts-refused', 'hosts-refused'), target }),
  fc.record({
    kind: fc.constant('hosts'),
    target,
    status: oneOf('up', 'up', 'failed', 'disabled'),
    taken: oneOf(0, 0, 50),
  }),
  fc.record({ kind: fc.constant('outage'), seconds: seconds(1500) }),
  adminChange(fc.constant(true)),
);

const scenarioOf = (...others) => {
  const step = fc.oneof({ weight: 3 * others.length + 1, arbitrary: request }, ...others);
  const wait = fc.oneof(fc.constant(0), seconds(200));
  return fc.record({ hosts, settings, steps: listOf(fc.tuple(wait, step), 40) });
};

/** Requests only; then with every change that is refused if it would break a promise; then with failures too. */
export const plainScenario = scenarioOf();
export const busyScenario = scenarioOf(userChange, userChange, adminChange(fc.constant(false)));
export const stormyScenario = scenarioOf(userChange, mishap, mishap);

export function inputOf(bench, step) {
  const { now, lastId, capacities } = bench;
  const { kind, type, nodes, seconds, notice, target, owner, image, preemptible } = step;
  const leaseId = lastId - (target % 6);
  const host = target % capacities.length;
  switch (kind) {
    case 'request': {
      const start = type === 'reservation' || type === 'deadline' ? { start: now + notice } : {};
      const deadline = type === 'deadline' ? { deadline: now + notice + seconds + step.slack } : {};
      const real = step.realShare < 1 ? Math.ceil(seconds * step.realShare) : undefined;
      return bench.input(type, {
        nodes,
        seconds,
        real,
        owner,
        preemptible,
        ...step.extras,
        ...(image && { image }),
        ...start,
        ...deadline,
      });
    }
    case 'series': {
      const first = bench.input('reservation', { nodes, seconds });
      bench.lastId += 2;
      return { ...first, kind, starts: [0, 600, 1200].map((at) => now + notice + at), skipClashes: step.skipClashes };
    }
    case 'change':
      return { kind, leaseId, change: step.change.notice ? { start: now + step.change.notice } : step.change };
    case 'hosts':
      return {
        kind,
        hosts: [{ ...bench.hosts[host], status: step.status, taken: { CPU: step.taken } }],
      };
    default: {
      const period = { start: now + notice, end: now + notice + seconds };
      return {
        kind,
        leaseId,
        hosts: [`h${host + 1}`],
        windowId: 1 + (target % 3),
        force: step.force,
        message: 'Gone.',
        ...period,
      };
    }
  }
}

/** Plays a scenario's steps, and leaves the site as it is after the last. */
export function play({ hosts, settings, steps }, prepare = () => {}) {
  const bench = new Bench(hosts, settings);
  prepare(bench);
  for (const [wait, step] of steps) {
    bench.at(bench.now + wait);
    if (step.kind === 'outage') bench.now += step.seconds;
    bench.send(...(step.kind === 'outage' ? [] : [inputOf(bench, step)]));
  }
  return bench;
}

/** Brings every host back and lets all leases end. */
export function playOut(scenario, prepare) {
  const bench = play(scenario, prepare);
  const { hosts } = bench;
  return bench.send({ kind: 'hosts', hosts }, { kind: 'restore-hosts', hosts: hosts.map(({ name }) => name) }).run();
}

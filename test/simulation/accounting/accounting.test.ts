import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { parseConfig } from '../../../lib/formats/config/load.ts';
import { startAccounting } from '../../../lib/simulation/accounting/accounting.ts';
import { readDataFile } from '../../../lib/simulation/accounting/read-data-file.ts';
import { Recording } from '../../../lib/simulation/accounting/recording.ts';
import { counterTable } from '../../../lib/simulation/accounting/tables.ts';
import { runSimulation } from '../../../lib/simulation/simulate.ts';
import { generateWorkload } from '../../../lib/simulation/workload/generate.ts';
import { scratch } from '../../support/files.ts';

const START = 1_000_000;
const vm = { CPU: 100, Memory: 1024 };
const hosts = [1, 2, 3, 4].map((id) => ({ name: `host-${id}`, capacity: vm }));

function lease(type, arrival, count, durationSeconds, more = {}) {
  const request = { type, nodes: [{ count, resources: vm }], durationSeconds, preemptible: type === 'best-effort' };
  return { arrival: START + arrival, request: { ...request, ...more }, realSeconds: durationSeconds };
}

/** An hour of best-effort work on one host, and a reservation of all four from 0:30 to 1:00. */
const preemption = (more = {}) => [
  lease('best-effort', 0, 1, 3600, more),
  lease('reservation', 900, 4, 1800, { start: START + 1800, ...more }),
];

async function measure(workload, options: string[] = [], folder = scratch()) {
  const overrides = [
    `accounting.datafile=${join(folder, 'data.json')}`,
    'scheduling.backfilling=aggressive',
    'scheduling.policy-preemption=ar-preempts-everything',
    'scheduling.suspension=all',
    'scheduling.suspend-rate=32',
    'scheduling.resume-rate=32',
    ...options,
  ];
  const config = parseConfig('', { overrides, file: join(folder, 'site.conf') });
  const accounting = await startAccounting(config, START);
  await runSimulation(config, { start: START, hosts, ...workload }, [accounting]);
  return accounting.data;
}

const steps = ({ times, values }) => times.map((time, i) => `${time}:${values[i]}`).join(' ');

describe('utilization', () => {
  test('suspending and resuming are overheads', async () => {
    const { counters, summary } = await measure({ requests: preemption() });
    expect(steps(counters['CPU utilization'])).toBe('0:0.25 1800:1 3600:0.25 5464:0');
    expect(steps(counters['Useful work'])).toBe('0:0.25 1768:0 1800:1 3600:0 3632:0.25 5464:0');
    expect(steps(counters.Overheads)).toBe('0:0 1768:0.25 1800:0 3600:0.25 3632:0');
    expect(summary.utilization).toEqual({ useful: 0.494143, overhead: 0.002928, discarded: 0 });
    expect(summary).toMatchObject({ elapsedSeconds: 5464, suspensions: 1, migrations: 0, restarts: 0 });
  });

  test('the run of a requeued lease is discarded, and its wait lasts until the run that is kept', async () => {
    const data = await measure({ requests: preemption() }, ['scheduling.suspension=none']);
    expect(steps(data.counters['Discarded work'])).toBe('0:0.25 900:0');
    expect(steps(data.counters['Useful work'])).toBe('0:0 1800:1 3600:0.25 7200:0');
    expect(data.summary.utilization).toEqual({ useful: 0.375, overhead: 0, discarded: 0.03125 });
    expect(data.leaseStatistics).toEqual({
      'Waiting time': { leaseIds: [1], values: [3600] },
      Slowdown: { leaseIds: [1], values: [2] },
    });
  });

  test('a run that is stopped early counts the work done so far', async () => {
    const options = ['simulation.stop-when=exact', 'simulation.stop-when-time=1000'];
    const { summary } = await measure({ requests: preemption() }, options);
    expect(summary.utilization.useful).toBe(0.25);
    expect(summary.leases['best-effort']).toMatchObject({ requested: 1, done: 0 });
  });

  test('a failed host is no part of the capacity', async () => {
    const hostEvents = [{ kind: 'failure', at: START + 500, hosts: [3, 4] }];
    const { counters, summary } = await measure({ requests: [lease('best-effort', 0, 1, 1000)], hostEvents });
    expect(steps(counters['CPU utilization'])).toBe('0:0.25 500:0.5 1000:0');
    expect(summary.utilization.useful).toBe(0.333333);
  });

  test('a site whose GPUs are full is fully used, and each model and owner has its figures', async () => {
    const server = (name, model) => ({ name, capacity: { CPU: 3200, Memory: 8192, [model]: 2, _rule: 9 } });
    const onGpus = (owner, gpus, seconds) =>
      lease('best-effort', 0, 1, seconds, { owner, nodes: [{ count: 2, resources: { ...vm, ...gpus } }] });
    const requests = [
      onGpus('ana', { 'GPU:A100': 1 }, 3600),
      onGpus('ben', { GPU: 1 }, 1800),
      onGpus('ben', { GPU: 1 }, 1800),
    ];
    const { summary, counters } = await measure({ hosts: [server('a', 'GPU:A100'), server('t', 'GPU:T4')], requests });
    const useful = Object.entries(summary.resources).map(([name, { useful }]) => `${name} ${useful}`);
    expect(useful).toEqual(['CPU 0.0625', 'Memory 0.25', 'GPU 1', 'GPU:A100 1', 'GPU:T4 1']);
    expect(summary).toMatchObject({ busiest: 'GPU', utilization: { useful: 1 } });
    expect(summary.owners.ben).toEqual({
      ...{ requested: 2, rejected: 0, done: 2, meanWaitSeconds: 900 },
      hours: { CPU: 2, Memory: 2, GPU: 2, 'GPU:A100': 0, 'GPU:T4': 2 },
    });
    expect(['CPU utilization', 'GPU utilization', 'Useful work'].map((name) => steps(counters[name]))).toEqual([
      '0:0.0625 3600:0',
      '0:1 3600:0',
      '0:1 3600:0',
    ]);
  });

  test.each([1, 2, 3, 4])('the counters and the summary agree on a busy site (seed %i)', async (seed) => {
    const recipe = { leases: 300, hosts: 12, maxVms: 8, load: 0.9, reservedShare: 0.2, immediateShare: 0.1, seed };
    const workload = generateWorkload(recipe, START);
    const suspension = seed % 2 ? 'serial-only' : 'all';
    const data = await measure(workload, [`scheduling.suspension=${suspension}`, 'scheduling.shutdown-time=30']);
    const average = (name) => counterTable(data, name, '').get('average').at(-1);
    const { useful, overhead, discarded } = data.summary.utilization;
    expect(average('Useful work')).toBeCloseTo(useful, 5);
    expect(average('Overheads')).toBeCloseTo(overhead, 5);
    expect(average('Discarded work')).toBeCloseTo(discarded, 5);
    expect(average('CPU utilization')).toBeCloseTo(useful + overhead + discarded, 5);
    const tallies = Object.values(data.summary.leases);
    expect(tallies.reduce((sum, { done, rejected }) => sum + done + rejected, 0)).toBe(300);
    expect(data.runStatistics['Total accepted AR']).toBe(data.summary.leases.reservation.done);
  });
});

test('each verdict is counted once', async () => {
  const requests = [
    lease('reservation', 0, 4, 100, { start: START + 100 }),
    lease('reservation', 10, 1, 100, { start: START + 150 }),
    lease('immediate', 20, 1, 10),
    lease('immediate', 120, 1, 10),
    lease('deadline', 130, 1, 10, { deadline: START + 1000 }),
    lease('deadline', 140, 1, 10, { deadline: START + 160 }),
  ];
  const data = await measure({ requests }, ['accounting.probes=ar immediate deadline ar']);
  expect(Object.values(data.runStatistics)).toEqual([1, 1, 1, 1, 1, 1]);
  expect(steps(data.counters['Rejected AR'])).toBe('0:0 10:1');
  expect(steps(data.counters['Accepted Immediate'])).toBe('0:0 20:1');
  expect(Object.values(data.summary.rejections).reduce((a, b) => a + b)).toBe(3);
});

test('the queue, the waits and the slowdowns', async () => {
  const requests = [100, 100, 5].map((seconds) => lease('best-effort', 0, 4, seconds));
  const data = await measure({ requests }, ['scheduling.backfilling=off']);
  expect(steps(data.counters['Queue size'])).toBe('0:2 100:1 200:0');
  expect(data.runStatistics).toMatchObject({ 'Total best-effort completed': 3, 'all-best-effort': 205 });
  expect(data.leaseStatistics.Slowdown.values).toEqual([1, 2, 20.5]);
  expect(data.summary.bestEffort).toEqual({
    lastEndSeconds: 205,
    meanWaitSeconds: 100,
    medianWaitSeconds: 100,
    p95WaitSeconds: 200,
    maxWaitSeconds: 200,
    meanResponseSeconds: 168.333333,
    maxResponseSeconds: 205,
    meanSlowdown: 7.833333,
  });
});

describe('disk usage', () => {
  const image = { id: 'a.img', sizeMb: 600 };
  const transfers = ['general.lease-preparation=imagetransfer', 'accounting.probes=disk-usage'];

  test('holds the images, and the memory of a suspended VM', async () => {
    const { counters } = await measure({ requests: preemption({ image }) }, ['accounting.probes=disk-usage']);
    expect(steps(counters['Disk usage'])).toBe('0:600 1768:1624 1800:2224 3600:1624 3632:600 5464:0');
  });

  test('starts when a transfer ends, and a cache outlasts the lease', async () => {
    const requests = [lease('best-effort', 0, 1, 100, { image })];
    const plain = await measure({ requests }, transfers);
    const cached = await measure({ requests }, [...transfers, 'deploy-imagetransfer.diskimage-reuse=image-caches']);
    expect(steps(plain.counters['Disk usage'])).toBe('0:0 48:600 148:0');
    expect(steps(cached.counters['Disk usage'])).toBe('0:0 48:1200 148:600');
  });
});

describe('the data file', () => {
  test('reads back as it was measured', async () => {
    const folder = scratch();
    const data = await measure({ requests: preemption() }, ['accounting.attributes=site=a "b",run=1'], folder);
    expect(readDataFile(join(folder, 'data.json'))).toEqual(data);
    expect(data.attributes).toEqual({ site: 'a "b"', run: '1' });
  });

  test('without one, only the summary is kept', async () => {
    const data = await measure({ requests: preemption() }, ['accounting.datafile=']);
    expect(data.counters).toEqual({});
    expect(data.summary.bestEffort.lastEndSeconds).toBe(5464);
  });

  test('is refused before the run if it cannot be written', async () => {
    const config = parseConfig('', { overrides: [`accounting.datafile=${scratch({ file: '' })}/file/data.json`] });
    await expect(startAccounting(config, START)).rejects.toThrow('Cannot write');
  });

  const fixture = 'test/fixtures/data-file-v1.json';

  test('of format version 1 opens', () => {
    const data = readDataFile(fixture);
    expect(data.runStatistics['all-best-effort']).toBe(5464);
    expect(data.summary.utilization).toEqual({ useful: 0.494143, overhead: 0.002928, discarded: 0 });
    expect(steps(data.counters['CPU utilization'])).toBe('0:0.25 1800:1 3600:0.25 5464:0');
    expect(data.leaseStatistics.Slowdown).toEqual({ leaseIds: [1], values: [1.517778] });
  });

  test.each([
    ['a later version', (text) => text.replace('"version": 1', '"version": 2'), 'format version 2'],
    ['cut short', (text) => text.slice(0, 200), 'not complete JSON'],
    ['other JSON', () => '{"leases":[]}', 'not a data file'],
    ['null', () => 'null', 'not a data file'],
    ['a pickle', () => Buffer.from([0x80, 2, 0x63]), 'Python pickles'],
    ['a bad series', (text) => text.replace('"times": [0', '"times": ["0"'), 'damaged at counters.Accepted AR.times'],
    ['a missing figure', (text) => text.replace('"useful"', '"other"'), 'damaged at summary.utilization'],
  ])('is refused when it is %s', (_, spoil, message) => {
    const folder = scratch({ 'data.json': spoil(readFileSync(fixture, 'utf8')) });
    expect(() => readDataFile(join(folder, 'data.json'))).toThrow(message);
  });
});

describe('a plug-in probe', () => {
  const withProbe = (source, folder = scratch({ 'probe.mjs': source })) =>
    measure({ requests: preemption() }, ['accounting.probes=probe.mjs'], folder);

  test('records counters and statistics', async () => {
    const data = await withProbe(`export default (recorder) => {
      const widths = recorder.counter('Width', 'mean');
      return {
        onEvent: ({ type, at, lease }) => type === 'requested' && widths.set(at, lease.request.nodes[0].count),
        finish: ({ at }) => recorder.runStatistic('Length', at - recorder.startTime),
      };
    };`);
    expect(data.runStatistics).toEqual({ Length: 5464 });
    expect(counterTable(data, 'width', '').get('average')).toEqual([0, 1, 2.5]);
  });

  test.each([
    ['() => ({ onEvent() { throw new Error("oops"); } })', /probe\.mjs failed in onEvent: oops/],
    ['(r) => ({ finish() { r.runStatistic("x", NaN); } })', /failed in finish: "x" takes finite numbers/],
    ['(r) => { r.counter("x"); r.counter("x"); }', /"x" is already recorded/],
    ['(r) => { r.counter("x", "median"); }', /"median" is not one of none, mean, time-weighted/],
    ['() => ({ onevent() {} })', /must return a probe/],
  ])('%s is reported under its name, and leaves no data file', async (factory, message) => {
    const folder = scratch({ 'probe.mjs': `export default ${factory};` });
    await expect(withProbe('', folder)).rejects.toThrow(message);
    expect(existsSync(join(folder, 'data.json'))).toBe(false);
  });
});

test('a counter keeps the last value of an instant, and only changes', () => {
  const recording = new Recording(100);
  const counter = recording.counter('x');
  for (const [at, value] of [
    [100, 1],
    [110, 1],
    [120, 5],
    [120, 1],
    [130, 2],
    [130, 3],
  ])
    counter.set(at, value);
  expect(steps(recording.contents().counters.x)).toBe('0:1 30:3');
  expect(() => counter.set(129, 0)).toThrow('does not go back');
});

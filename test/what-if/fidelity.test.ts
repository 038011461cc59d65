import { expect, test } from 'vitest';
import { isFinished } from '../../lib/core/index.ts';
import { fatesIn } from '../../lib/what-if/fates.ts';
import { deployedSite, eventfulDays, LAB } from './site.ts';

const SEEDS = Array.from({ length: Number(process.env.RUNS ?? 3) }, (_, i) => Number(process.env.SEED ?? 1) + i);
const plain = (value) => JSON.parse(JSON.stringify(value));

test.each(SEEDS)('through the functions, with no change, both views agree with the site (seed %i)', async (seed) => {
  const site = await deployedSite(LAB);
  const start = site.now();
  await eventfulDays(site, seed);
  const [finished, live] = [true, false].map((is) =>
    [...site.leases.values()].filter((lease) => isFinished(lease) === is),
  );
  expect(finished.length).toBeGreaterThan(30);

  for (const from of [0, start + 86_400]) {
    const { study, difference } = await site.whatIf('past', {}, { period: { from } });
    const since = finished.filter(({ finishedAt }) => finishedAt >= from);
    expect(plain(since.map(({ id }) => study.unchanged.leases.get(id)))).toEqual(plain(since));
    expect(plain(study.unchanged.lastRecorded)).toEqual(plain(live.sort((a, b) => a.id - b.id)));
    expect((await study.with({})).leases).toEqual(study.unchanged.leases);
    expect(difference).toMatchObject({ notes: [], leases: [] });
  }

  // On another site the leases run at other times, and still do the work that they did.
  const { study: past } = await site.whatIf('past');
  const other = await past.with({ add: [{ count: 1, kind: { like: 'a-1' } }], remove: ['t-2'], moreDemand: 0.2 });
  const ranWhole = (lease) =>
    lease?.state === 'Done' && lease.request.type === 'best-effort' && !lease.revision && !lease.restarts;
  const twice = finished.filter(
    (lease) => ranWhole(lease) && ranWhole(other.leases.get(lease.id)) && lease.workedSeconds > 0,
  );
  // An end that falls in an outage is heard only after it.
  const isHeard = (end) => !past.course.passes.some(({ dueAt, at }) => dueAt <= end && end <= at);
  const endOf = (id) => other.leases.get(id).finishedAt;
  const moved = twice.filter(({ id, finishedAt }) => endOf(id) !== finishedAt && isHeard(endOf(id)));
  expect(moved.map(({ id }) => other.leases.get(id).workedSeconds)).toEqual(
    moved.map(({ workedSeconds }) => workedSeconds),
  );

  await site.submit('root', { kind: 'restore-hosts', hosts: ['a-2'] });
  for (const count of [2, 2, 1, 2]) {
    const nodes = [{ count, resources: { CPU: 400, Memory: 1024 } }];
    await site.submit('cy', {
      kind: 'request',
      request: { type: 'best-effort', nodes, durationSeconds: 5000, preemptible: true },
    });
  }
  await site.advance(10);
  const estimates = await site.read((view, now) => view.expectedStarts(now));
  const { study } = await site.whatIf('now');
  const fateOf = fatesIn(study.course);
  const starts = [...estimates.keys()].map((id) => fateOf(study.unchanged.leases.get(id)).start);
  expect(starts).toEqual([...estimates.values()].map(({ at }) => at));
  expect(starts.length).toBeGreaterThan(0);
});

import { describe, expect, test } from 'vitest';
import { hostsFrom } from '../../lib/formats/resources.ts';
import { readTrace } from '../../lib/formats/trace/read-trace.ts';
import { ScheduleRecorder } from '../../lib/simulation/schedule.ts';
import { simulate } from '../../lib/simulation/simulate.ts';
import { historyTrace } from '../../lib/what-if/history-trace.ts';
import { parseMoreHosts } from '../../lib/what-if/hosts.ts';
import { scratch, scratchFile } from '../support/files.ts';
import { ask, T0 } from '../support/service.ts';
import { deployedSite, HOUR } from './site.ts';

const ONE_HOST = '[hosts:one]\nresources: CPU:100 Memory:1024\n';
const TWO_HOSTS = '[hosts:one, two]\nresources: CPU:100 Memory:1024\n';
const another = { add: [parseMoreHosts('1 like one')] };
const hours = (count, fields = {}) => ask(1, { durationSeconds: count * HOUR, ...fields });
const reserve = (hour) => hours(1, { start: T0 + hour * HOUR });

/** Each lease that fares otherwise, with its hours in both runs. */
function told({ difference }) {
  const text = ({ verdict, start, end }) =>
    verdict === 'served' ? `${(start - T0) / HOUR}-${(end - T0) / HOUR}` : verdict;
  return difference.leases.map(
    ({ id, effect, unchanged, changed }) => `${id} ${effect}: ${text(unchanged)}, ${text(changed)}`,
  );
}

const figure = ({ difference }, label) => {
  const { unchanged, changed } = difference.figures.find((pair) => pair.label === label);
  return [unchanged, changed];
};

async function siteWith(configuration, ...operations) {
  const site = await deployedSite(configuration);
  for (const operation of operations) {
    await site.submit('ana', operation);
    await site.advance(0);
  }
  return site;
}

describe('the past again', () => {
  test('a lease that starts earlier is extended and released after as much work as it was', async () => {
    const site = await siteWith(ONE_HOST, hours(4), hours(2));
    await site.advance(5 * HOUR);
    await site.submit('ana', { kind: 'change', leaseId: 2, change: { extendSeconds: 3 * HOUR } });
    await site.advance(2 * HOUR);
    await site.submit('ana', { kind: 'release', leaseId: 2 });
    await site.advance(HOUR);
    const result = await site.whatIf('past', another);
    expect(told(result)).toEqual(['2 earlier: 4-7, 0-3']);
    expect(figure(result, 'Mean wait')).toEqual([2 * HOUR, 0]);
  });

  test('a lease that starts later is not ended before it has done its work', async () => {
    const site = await siteWith(TWO_HOSTS, hours(4), hours(8));
    await site.advance(HOUR);
    await site.report({ kind: 'ended', leaseId: 2 });
    await site.advance(9 * HOUR);
    expect(told(await site.whatIf('past', { remove: ['two'] }))).toEqual(['2 later: 0-1, 4-5']);
  });

  test('a refused request is asked again, and a cancellation still makes room', async () => {
    const site = await siteWith(
      ONE_HOST,
      reserve(2),
      reserve(2),
      reserve(2),
      { kind: 'cancel', leaseId: 1 },
      reserve(2),
    );
    await site.advance(4 * HOUR);
    const result = await site.whatIf('past', another);
    expect(told(result)).toEqual(['2 now-fits: refused, 2-3']);
    expect(figure(result, 'Refused: no-capacity')).toEqual([2, 1]);
  });

  test('starts that the bridge never confirmed, since they never happened, do not fail', async () => {
    const site = await deployedSite(ONE_HOST);
    await site.report({ kind: 'rules', rules: [{ template: '', hosts: ['one'] }], confirmsStarts: true });
    for (const operation of [hours(2), hours(1), reserve(9)]) await site.submit('ana', operation);
    for (const [leaseId, seconds] of [
      [1, 2 * HOUR],
      [2, 2 * HOUR],
    ]) {
      await site.advance(5);
      await site.report({ kind: 'started', leaseId, at: site.now() });
      await site.advance(seconds);
    }
    const result = await site.whatIf('past', another);
    expect(told(result)).toEqual(['2 earlier: 2-3, 0-1']);
    expect(figure(result, 'Failed, or never run')).toEqual([0, 0]);
  });

  test("a window that is added does not take the place of the site's own in a cancellation", async () => {
    const site = await deployedSite(TWO_HOSTS);
    await site.submit('root', { kind: 'book-maintenance', hosts: ['one'], start: T0 + HOUR, end: T0 + 3 * HOUR });
    await site.submit('root', { kind: 'cancel-maintenance', windowId: 1 });
    for (const operation of [reserve(1), reserve(5), reserve(5)]) await site.submit('ana', operation);
    await site.submit('ana', reserve(1));
    await site.advance(7 * HOUR);
    const maintenance = [{ hosts: ['two'], start: T0 + 5 * HOUR, end: T0 + 6 * HOUR }];
    expect(told(await site.whatIf('past', { maintenance }))).toEqual(['3 no-longer-fits: 5-6, refused']);
  });

  test('more demand is more people who do as the others did', async () => {
    const site = await siteWith(
      `${TWO_HOSTS}[quotas]\nmax-held: CPU:100`,
      reserve(1),
      reserve(3),
      reserve(5),
      reserve(7),
    );
    await site.advance(9 * HOUR);
    expect(figure(await site.whatIf('past', { moreDemand: 0.5 }), 'Accepted')).toEqual([4, 6]);
    const tripled = await site.whatIf('past', { moreDemand: 2 });
    expect([figure(tripled, 'Requests'), figure(tripled, 'Accepted')]).toEqual([
      [4, 12],
      [4, 8],
    ]);
  });

  test('other quotas give other verdicts', async () => {
    const site = await siteWith(TWO_HOSTS, reserve(1), reserve(1));
    for (const set of [['quotas:ana.max-held=CPU:100'], ['group:all.members=ana', 'group:all.max-held=CPU:100']]) {
      expect(told(await site.whatIf('past', { set }))).toEqual(['2 no-longer-fits: 1-2, refused']);
    }
  });

  test('reaches back only as far as retention', async () => {
    const site = await siteWith(`${ONE_HOST}[service]\nretention: 1d`, reserve(1));
    await site.advance(5 * 86_400);
    await site.submit('ana', hours(1));
    await site.advance(0);
    expect((await site.whatIf('past')).difference.from).toBe(T0 + 5 * 86_400);
    await expect(site.whatIf('past', {}, { period: { to: T0 + 86_400 } })).rejects.toThrow('no history of that period');
  });
});

describe('from now', () => {
  test('says which leases start later and which no longer fit, and changes nothing', async () => {
    const site = await siteWith(
      TWO_HOSTS,
      hours(2),
      reserve(5),
      reserve(5),
      hours(2, { start: T0 + 3 * HOUR }),
      hours(1),
      hours(1),
    );
    const items = () => site.table.query('main', { from: '!', to: '~' });
    const before = await items();
    const maintenance = [{ hosts: ['two'], start: T0 + HOUR, end: T0 + 6 * HOUR }];
    const [lost, ...others] = told(await site.whatIf('now', { maintenance }));
    expect([lost, others]).toEqual([expect.stringMatching(/^[23] no-longer-fits: 5-6, lost/), ['6 later: 1-2, 2-3']]);
    expect(await items()).toEqual(before);
  });

  test('takes other options', async () => {
    const site = await siteWith(`${TWO_HOSTS}[scheduling]\nbackfilling: off`, hours(2), ask(2), hours(1));
    expect(told(await site.whatIf('now', { set: ['scheduling.backfilling=aggressive'] }))).toEqual([
      '3 earlier: 3-4, 0-1',
    ]);
  });

  test.each([
    [{ set: ['scheduling.backfiling=off'] }, 'has no option "backfiling". Did you mean "backfilling"?'],
    [{ set: ['scheduling.backfilling=maybe'] }, '"maybe" is not one of'],
    [{ set: ['service.retention=1d'] }, 'does not change how leases are scheduled'],
    [{ set: ['hosts:three.resources=CPU:100 Memory:1024'] }, 'use --add and --remove'],
    [{ remove: ['tow'] }, 'no host "tow". Did you mean "two"?'],
    [{ add: [parseMoreHosts('1 like six')] }, 'no host "six"'],
    [{ maintenance: [{ hosts: ['one'], start: 0, end: 5 }] }, 'is over before the view begins'],
  ])('refuses %j', async (changes, message) => {
    await expect((await deployedSite(TWO_HOSTS)).whatIf('now', changes)).rejects.toThrow(message);
  });

  test("loads a site's plug-in only from a folder that is named", async () => {
    const policy = { 'policy.mjs': 'export default () => undefined;' };
    const site = await siteWith(
      `${ONE_HOST}[scheduling]\npolicy-admission: ${scratch(policy)}/policy.mjs`,
      hours(1),
      hours(1),
    );
    await expect(site.whatIf('now')).rejects.toThrow('Name the folder that holds your copy with --plugins');
    expect(told(await site.whatIf('now', another, { pluginFolder: scratch(policy) }))).toEqual(['2 earlier: 1-2, 0-1']);
  });
});

test.each([
  [{ share: 1 }, { count: 6, isMet: true }],
  [{ share: 0.5 }, { count: 3, isMet: true }],
  [{ share: 0.1 }, { count: 0, isMet: true }],
  [{ waitSeconds: HOUR }, { count: 1, isMet: true }],
  [
    { waitSeconds: 60, share: 0.1 },
    { count: 3, isMet: true },
  ],
  [
    { share: 1, kind: { capacity: { CPU: 50, Memory: 1024 } } },
    { count: 64, isMet: false },
  ],
])('the fewest hosts for %j', async (goal, expected) => {
  const site = await siteWith(ONE_HOST, ...Array(7).fill(reserve(9)), ...Array(4).fill(hours(1)));
  await site.advance(12 * HOUR);
  expect((await site.whatIf('past', {}, { search: { kind: { like: 'one' }, ...goal } })).fewest).toEqual(expected);
});

test('the history is a trace that the simulator runs to the same times, with or without names', async () => {
  const secret = {
    name: 'thesis',
    sshKeys: ['ssh-ed25519 KEY'],
    nodes: [{ ...ask().request.nodes[0], hosts: ['two'] }],
  };
  const site = await deployedSite(TWO_HOSTS);
  for (const operation of [
    hours(8, secret),
    ask(2),
    reserve(1),
    reserve(1),
    reserve(20),
    { kind: 'cancel', leaseId: 5 },
  ]) {
    await site.submit('ana', operation);
    await site.advance(HOUR / 4);
  }
  await site.advance(1.5 * HOUR);
  await site.submit('ana', { kind: 'release', leaseId: 1 });
  await site.advance(3 * HOUR);
  const { study, records } = await site.whatIf('past', {}, { keepsRecords: true });
  for (const isAnonymous of [false, true]) {
    const text = [...historyTrace(study, records[0], 'main', isAnonymous)].join('');
    expect(['ana', 'thesis', 'two', 'KEY'].filter((word) => text.includes(word))).toEqual(
      isAnonymous ? [] : ['ana', 'thesis', 'two'],
    );
    const { site: sets, requests } = await readTrace(scratchFile('history.lwf', text));
    const recorder = new ScheduleRecorder(0);
    simulate({ start: 0, hosts: hostsFrom(sets), requests }, {}, { observers: [recorder] });
    const times = recorder.schedule.leases.map(({ state, start, end }) =>
      end ? `${start / HOUR}-${end / HOUR}` : state,
    );
    expect(times).toEqual(['0-3', '3-4', '1-2', 'Rejected']);
  }
});

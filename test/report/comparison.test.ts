import { describe, expect, it } from 'vitest';
import { renderComparison } from '../../lib/report/comparison.ts';
import {
  byOwner,
  byResource,
  formatChange,
  gridOf,
  ownerMetricsOf,
  sharedPrefix,
} from '../../lib/report/comparison-grid.ts';
import { describeInBrowser, expectAccessible, fitsWindow, MARKUP, openPage, textOf } from '../support/browser.ts';

const WAIT = { key: 'wait', label: 'Mean wait', unit: 'seconds', better: 'lower' };
const USE = { key: 'use', label: 'Useful work', unit: 'fraction', better: 'higher' };

const figuresOf = (wait) => ({
  values: { wait, use: wait / 1000 },
  resources: { CPU: { useful: 0.2 }, 'GPU:A100': { useful: wait / 400 } },
  owners: { ana: { meanWaitSeconds: wait, done: 1, rejected: 0, hours: { 'GPU:A100': wait / 10 } } },
});

/** Runs from `{ profile: { workload: wait or error } }`. */
function runsOf(table) {
  return Object.entries(table).flatMap(([profile, row]) =>
    Object.entries(row).map(([workload, wait]) => ({
      name: `${profile}_${workload}`,
      profile,
      workload,
      ...(typeof wait === 'string' ? { error: wait } : figuresOf(wait)),
    })),
  );
}

const RUNS = runsOf({
  old: { light: 100, heavy: 300, odd: 50 },
  new: { light: 100, heavy: 150, odd: 'No such file.' },
});

describe('a comparison', () => {
  it('averages only the workloads that every profile finished', () => {
    expect(gridOf(RUNS, WAIT, 'old')).toMatchObject({
      commonWorkloads: 2,
      standings: [
        { profile: 'old', mean: 200, change: 0, wins: 0 },
        { profile: 'new', mean: 125, change: -0.375, wins: 1 },
      ],
    });
  });

  it('still compares the others when a profile failed everywhere', () => {
    const { standings } = gridOf(runsOf({ a: { w: 10 }, b: { w: 'broken' }, c: { w: 20 } }), USE, 'a');
    expect(standings.map(({ change, wins }) => [change, wins]).join(' ')).toBe('0,0 ,0 1,1');
  });

  it('breaks the same workloads down by resource and by owner', () => {
    expect(byResource(RUNS).rows[1]).toEqual({ name: 'GPU:A100', values: [0.5, 0.3125] });
    expect(byOwner(RUNS, ownerMetricsOf(RUNS)[0])).toEqual({
      profiles: ['old', 'new'],
      rows: [{ name: 'ana', values: [200, 125] }],
    });
  });

  it('gives no change against a baseline of zero', () => {
    const [{ cells }] = gridOf(runsOf({ a: { w: 0 }, b: { w: 5 } }), WAIT, 'a').rows;
    expect(cells.map(({ change }) => change)).toEqual([0, undefined]);
  });

  it('writes changes with their sign', () => {
    expect([0.0391, -0.0076, -0.0001, 11].map(formatChange)).toEqual(['+3.9%', '−0.8%', '0.0%', '×12']);
  });

  it('names a trace once if all workloads share it', () => {
    expect(sharedPrefix(['month', 'month+few', 'month+many'])).toBe('month+');
    expect(sharedPrefix(['month+few', 'year+few'])).toBe('');
  });
});

describeInBrowser('the comparison page', () => {
  const differences = [{ option: '[scheduling] suspension', values: { old: 'none', new: 'all' } }];
  const open = async (runs, options = {}, title = 'study.conf') =>
    openPage(await renderComparison({ title, metrics: [WAIT, USE], runs, differences }), options);

  it('names failed runs, and follows the choice of figure, baseline and workloads', async () => {
    const page = await open(RUNS);
    const profiles = textOf(page.getByRole('region', { name: 'Profiles', exact: true }));
    await textOf(page.getByRole('region', { name: 'Failed runs' })).toMatch(/1 run failed\s+new_odd No such file/);
    await profiles.toMatch(/new\s+2 min 5 s\s+−37.5%/);
    await textOf(page.getByRole('region', { name: 'Differences' })).toMatch(
      /old baseline\s+suspension: none\s+new\s+suspension: all/,
    );
    await page.getByLabel('For each owner').selectOption('Use in A100-hours');
    await textOf(page.getByRole('region', { name: 'Owners' })).toMatch(/ana\s+20\s+12.50/);
    await expectAccessible(page);
    await page.getByRole('combobox', { name: 'Figure' }).selectOption('Useful work');
    await page.getByLabel('Baseline').selectOption('new');
    await page.getByLabel('Only workloads with').fill('HEAV');
    await profiles.toMatch(/old\s+30.0%\s+\+100.0%/);
    await page.getByLabel('Only workloads with').fill('nothing');
    await page.getByText('No workload has that in its name.').waitFor();
  });

  it('sorts by any column, with failed runs last', async () => {
    const table = (await open(RUNS)).getByRole('region', { name: 'Runs', exact: true });
    const order = expect.poll(async () => (await table.locator('tbody td:nth-child(2)').allInnerTexts()).join(' '));
    await table.getByRole('button', { name: 'Mean wait' }).click();
    await order.toBe('odd light light heavy heavy odd');
    await table.getByRole('button', { name: 'Mean wait' }).press('Enter');
    await order.toBe('heavy heavy light light odd odd');
  });

  it('keeps markup in any name as text, even in a narrow window', async () => {
    const runs = runsOf({ [MARKUP]: { [MARKUP]: 1, other: MARKUP } });
    const page = await open(runs, { viewport: { width: 360, height: 900 } }, MARKUP);
    for (const name of ['Failed runs', 'Profiles', 'Profiles against workloads', 'Runs']) {
      await textOf(page.getByRole('region', { name, exact: true })).toContain(MARKUP);
    }
    expect(await fitsWindow(page)).toBe(true);
    await expectAccessible(page);
  });

  it('says so when every run failed', async () => {
    const page = await open(runsOf({ a: { w: 'broken' } }));
    await textOf(page.locator('body')).toMatch(/a_w broken\s+No run has figures to compare/);
  });
});

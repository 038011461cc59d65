import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it, test } from 'vitest';
import { usage } from '../../lib/client/index.ts';
import { renderWhatIf } from '../../lib/report/what-if.ts';
import { parseMoreHosts } from '../../lib/what-if/hosts.ts';
import { describeInBrowser, expectAccessible, fitsWindow, MARKUP, openPage, textOf } from '../support/browser.ts';
import { haizea } from '../support/cli.ts';
import { testDaemon } from '../support/daemon.ts';
import { scratch } from '../support/files.ts';
import { ask, T0 } from '../support/service.ts';
import { deployedSite, HOUR } from '../what-if/site.ts';

const SAMPLE = ['simulation.resources=3 CPU:800 Memory:8192 GPU:A100:2', 'simulation.sample-history=8d'];

test('through a daemon that has been restarted, what-if, usage and metrics agree with the site', async () => {
  const cwd = scratch();
  const options = [...SAMPLE, `general.persistence-file=${join(cwd, 'store')}`];
  const first = await testDaemon(options);
  const nodes = [{ count: 3, resources: { CPU: 800, Memory: 1024 } }];
  for (let i = 0; i < 2; i++) await first.client.submit({ nodes, duration: '5h' }, { wait: true });
  await first.stop();
  const { url, client } = await testDaemon(options);
  const run = (...args) => haizea(args, { cwd, env: { HOME: cwd, HAIZEA_SERVER: url } });
  const leases = await client.leases();

  // Without hosts every lease fares otherwise, so the answer lists all that the unchanged run did.
  const asItIs = async (...args) => {
    const { notes, leases } = JSON.parse((await run('what-if', '--json', '--remove', 'simul-{1..3}', ...args)).stdout);
    expect(notes).toEqual([]);
    return new Map(leases.map(({ id, unchanged }) => [id, unchanged]));
  };
  const seconds = (time) => Date.parse(time) / 1000;
  const done = leases.filter(({ state }) => state === 'Done');
  await run('export', 'site.jsonl');
  const past = await asItIs('--past', '--export', 'site.jsonl');
  expect(done.length).toBeGreaterThan(20);
  expect(done.map(({ id }) => past.get(id))).toEqual(
    done.map(({ start, end }) => ({ verdict: 'served', start: seconds(start), end: seconds(end) })),
  );
  const [{ leases: queued }, ahead] = [await client.queue(), await asItIs()];
  expect(queued.length).toBeGreaterThan(0);
  expect(queued.map(({ id }) => ahead.get(id).start)).toEqual(
    queued.map(({ expectedStart }) => seconds(expectedStart.at)),
  );

  expect((await usage(client)).total.requests).toBe(leases.length);
  const metrics = await (await fetch(`${url}/metrics`)).text();
  expect(metrics).toContain('haizea_resource_capacity{resource="GPU:A100",site="main"} 6\n');
  expect(metrics).toContain(
    `haizea_live_leases{site="main"} ${leases.filter(({ finishedAt }) => !finishedAt).length}\n`,
  );

  const search = await run('what-if', '--fewest', 'CPU:1 Memory:1', '--wait', '1s', '--report', 'page.html');
  expect(search).toMatchObject({ status: 2, stdout: expect.stringContaining('Even 64 more hosts') });
  expect(readFileSync(join(cwd, 'page.html'), 'utf8')).toContain('Even 64 more hosts');
}, 120_000);

test('only an administrator gets the copy that a what-if needs', async () => {
  const { transport } = (await deployedSite('[simulation]\nresources: 1 CPU:100 Memory:1024')).client('ana');
  await expect(transport.json({ method: 'GET', path: '/export', query: { scope: 'history' } })).rejects.toThrow(
    'Only an administrator',
  );
});

describeInBrowser('the what-if page', () => {
  it('shows the difference and both schedules on a phone, with names as text', async () => {
    const site = await deployedSite('[hosts:one]\nresources: CPU:100 Memory:1024');
    for (const start of [T0 + HOUR, T0 + HOUR, undefined, undefined])
      await site.submit('ana', ask(1, { start, name: MARKUP }));
    await site.advance(5 * HOUR);
    const { difference, records } = await site.whatIf(
      'past',
      { add: [parseMoreHosts('1 like one')] },
      { keepsRecords: true },
    );
    const page = await openPage(await renderWhatIf(difference, ...records), { viewport: { width: 390, height: 800 } });
    await textOf(page.getByRole('region', { name: 'Figures' })).toMatch(
      /Reservations accepted\s+50.0%\s+100.0%\s+\+50.0 points/,
    );
    const leases = page.getByRole('region', { name: 'Leases' });
    await textOf(leases).toContain(`2 ana ${MARKUP}`);
    await page.getByLabel('Which leases').selectOption('Those that would start earlier');
    await textOf(leases).toContain('4 ana');
    await page.getByLabel('As it is').check();
    await expectAccessible(page);
    expect(await fitsWindow(page)).toBe(true);
  });
});

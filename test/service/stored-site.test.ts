import { readFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { expect, it } from 'vitest';
import { PREEMPTION_POLICIES } from '../../lib/core/index.ts';
import { readExportFile } from '../../lib/local/export-file.ts';
import { openCopy } from '../../lib/service/backup/copy.ts';
import { parseInboxMessage, sweepMessage } from '../../lib/service/messages/inbox.ts';
import { ALICE, ask, T0, testService } from '../support/service.ts';

/**
 * A table and its inbox as the first release left them after a crash: one commit is not yet published, and one request
 * has lost its message. Never regenerate the file. A new format gets a fixture of its own, and this one must still open.
 */
const stored = JSON.parse(readFileSync(new URL('../fixtures/site-format-1.json', import.meta.url), 'utf8'));

async function open() {
  const world = testService({
    settings: {
      preemption: PREEMPTION_POLICIES['ar-preempts-everything'],
      suspension: 'all',
      queueOrder: 'fair-share',
      imageTransfer: { mechanism: 'multicast', bandwidthMbps: 800, share: true, cacheMb: 4096 },
    },
  });
  world.clock.ms = stored.now * 1000;
  await world.table.putAll(stored.items);
  return world;
}

it('reads a site stored in format 1', async () => {
  const { service } = await open();
  const states = await Promise.all([1, 2, 3, 4, 5, 54, 56, 57].map(async (id) => (await service.lease(id)).state));
  expect(states).toEqual([
    'Done',
    'Suspended-Scheduled',
    'Rejected',
    'Active',
    'Scheduled',
    'Cancelled',
    'Queued',
    'Pending',
  ]);
  expect((await service.leases({ seriesId: 5, limit: 100 })).leases).toHaveLength(49);
  expect(await service.read((site) => site.windows())).toMatchObject([{ hosts: [4], note: 'firmware' }]);
  expect((await service.feed({ after: 0, limit: 1 })).notifications).toMatchObject([{ leaseId: 1, type: 'accepted' }]);
  expect((await service.endedSince(T0)).leases).toMatchObject([{ id: 1 }]);
});

it('carries on scheduling it', async () => {
  const { service, advance, takeCommands } = await open();
  await service.pass([...stored.inbox.map(parseInboxMessage), sweepMessage('main')]);
  expect(takeCommands()).toMatchObject([
    { action: 'stop', lease: { id: 54 } },
    { action: 'accept', lease: { id: 57 } },
  ]);
  for (const [by, key] of [
    ['bob', 'unpublished'],
    ['alice', 'held'],
  ]) {
    expect((await service.outcome(by, key)).status).toBe('accepted');
  }
  const first = { by: ALICE, operation: ask(1, { durationSeconds: 60, name: 'first' }), key: 'first' };
  expect(await service.submit(first)).toMatchObject({ leaseId: 1, status: 'repeated' });
  expect(await service.submit({ by: ALICE, operation: ask() })).toMatchObject({ leaseId: 58 });

  await advance(86_400);
  expect(await service.lease(2)).toMatchObject({ state: 'Done', workedSeconds: 7200, restarts: 0 });
  expect((await service.lease(4)).vms).toHaveLength(4);
  expect((await service.lease(5)).state).toBe('Active');
});

/** An export of a site with GPUs, labels, rules and a budget. Never regenerate this file either. */
it('opens a site of format 2, with its settings, and carries on', async () => {
  const copy = await readExportFile(fileURLToPath(new URL('../fixtures/site-format-2.jsonl', import.meta.url)));
  const { table, settings, records } = await openCopy(copy);
  expect(settings).toMatchObject({ futureSlots: Infinity, preemption: PREEMPTION_POLICIES['ar-preempts-everything'] });
  expect(records).toMatchObject({
    hosts: [{ name: 'a' }, { name: 'b', labels: { rack: 'b' } }],
    leases: [
      { id: 2, request: { keep: true, pools: { licence: 1 } }, devices: [{ CPU: 100 }] },
      { id: 3, request: { placement: 'apart' } },
    ],
  });

  const { service, clock, advance } = testService({ table, settings, hosts: undefined });
  clock.ms = copy.exportedAtMs;
  const [{ budget }] = await service.read((site, now) => site.allowances(now, 'alice'));
  expect(budget.left).toEqual({ GPU: 8 * 3600 });
  const { refusal } = await service.dryRun(ALICE, ask(1, { template: 'retired' }));
  expect(refusal.message).toContain('That template is retired.');
  await service.pass([sweepMessage('main')]);
  await advance(2 * 86_400);
  const { leases } = await service.leases({ scope: 'all', limit: 9 });
  expect(leases.map(({ state }) => state)).toEqual(['Done', 'Done', 'Done', 'Done']);
  expect(leases.slice(1).map(({ history }) => history[0].hosts.toSorted())).toEqual([[2], [1, 2], [1]]);
});

import { randomBytes } from 'node:crypto';
import { describe, expect, it } from 'vitest';
import { exportedItems, openCopy } from '../../lib/service/backup/copy.ts';
import { importSite } from '../../lib/service/backup/import.ts';
import { originOf } from '../../lib/service/messages/command.ts';
import { parseInboxMessage, sweepMessage } from '../../lib/service/messages/inbox.ts';
import { createService } from '../../lib/service/service.ts';
import { Documents } from '../../lib/service/storage/documents.ts';
import { ALICE, ask, BOB, intercepted, T0, testService } from '../support/service.ts';

const SWEEP = [sweepMessage('main')];

/** `between` runs before each page but the first. */
async function exported({ service, clock }, between = async () => {}) {
  const exportedAtMs = clock.ms;
  const items = await exportedItems(async (cursor) => {
    if (cursor) await between();
    return service.exportPage(cursor ?? { scope: 'all', step: 0 });
  });
  return { site: 'main', exportedAtMs, items };
}

/** One lease has ended, one runs, one is booked, and one awaits its verdict. */
async function busySite() {
  const world = testService();
  const submit = (operation, key?: string) => world.service.submit({ by: ALICE, operation, key });
  await submit(ask(1, { durationSeconds: 10 }), 'first');
  await submit(ask(2));
  await submit(ask(1, { start: T0 + 7 * 86_400 }));
  await world.advance(60);
  await submit(ask(1), 'held');
  return { ...world, submit };
}

const states = async (service) =>
  (await service.leases({ scope: 'all', limit: 999 })).leases.map(({ id, state }) => `${id} ${state}`);
const keep = ({ table }, key: string, value: unknown) =>
  table.putAll(new Documents(table, 'main').items(key, JSON.stringify(value)));

describe('an import into an empty table', () => {
  it('carries leases, verdicts, held requests, the feed and what others keep, but no deliveries', async () => {
    const from = await busySite();
    await keep(from, 'usage/total', 7);
    await keep(from, 'delivery/mail', 7);
    const to = testService({ clock: from.clock });
    await importSite(await exported(from), to.options);
    await to.service.pass(SWEEP);
    expect(await states(to.service)).toEqual(['1 Done', '2 Active', '3 Scheduled', '4 Active']);
    const retry = await to.service.submit({ by: ALICE, operation: ask(1, { durationSeconds: 10 }), key: 'first' });
    expect(retry).toMatchObject({ status: 'repeated', leaseId: 1 });
    const feed = { after: 0, limit: 99 };
    expect(await to.service.feed(feed)).toEqual(await from.service.feed(feed));
    expect(
      await Promise.all(['usage/total', 'delivery/mail'].map(async (key) => !!(await to.table.get('main', key)))),
    ).toEqual([true, false]);
  });

  it('restates the running lease to the bridge, in an epoch of the same origin', async () => {
    const from = await busySite();
    const { epoch, hosts } = from.takeCommands().find(({ action, lease }) => action === 'start' && lease.id === 2);
    const to = testService({ clock: from.clock });
    await importSite(await exported(from), to.options);
    await to.service.pass([]);
    const commands = to.takeCommands();
    expect(commands).toMatchObject([{ action: 'start', restated: true, hosts, lease: { id: 2 } }]);
    expect([commands[0].epoch === epoch, originOf(commands[0].epoch)]).toEqual([false, epoch]);
  });

  it('gives other ids each time that one backup is restored', async () => {
    const from = await busySite();
    const copy = await exported(from);
    const first = await importSite(copy, { ...testService().options, clock: from.clock });
    from.clock.ms += 3_600_000;
    const second = await importSite(copy, { ...testService().options, clock: from.clock });
    expect([first.nextLeaseId, second.nextLeaseId]).toEqual([1_000_005, 1_036_005]);
  });
});

it('exports the site as of one commit while it changes', async () => {
  const world = await busySite();
  await keep(world, 'filler', randomBytes(1_500_000).toString('base64'));
  await keep(world, 'part-of-the-filler', randomBytes(1_500_000).toString('base64'));
  for (const i of [1, 2, 3, 4]) await keep(world, `early/${i}`, randomBytes(250_000).toString('base64'));
  const before = await states(world.service);
  let pages = 0;
  const copy = await exported(world, async () => {
    pages++;
    await world.submit(ask(9));
    await world.advance(3600);
  });
  const { table } = await openCopy(copy);
  expect(pages).toBeGreaterThan(2);
  expect(await states(createService({ ...world.options, table }))).toEqual(before);
  expect(await new Documents(table, 'main').get('filler', 0)).toHaveLength(2_000_000);
});

describe('an import over a site that is in use', () => {
  it('needs to be told to, and to be for the same site', async () => {
    const world = await busySite();
    const copy = await exported(world);
    await expect(importSite(copy, world.options)).rejects.toThrow('Add --replace');
    await expect(importSite(copy, { ...world.options, site: 'other' })).rejects.toThrow('Set "site: main"');
    expect(await states(world.service)).toHaveLength(4);
  });

  it('lets nothing from the lost time pass for something after it', async () => {
    const world = await busySite();
    const copy = await exported(world);
    await world.submit(ask(9), 'lost');
    const late = world.inbox.messages.map(({ body }) => parseInboxMessage(body));
    await world.advance(60);
    const { cursor } = await world.service.feed({ limit: 1 });
    const lastCommand = world.takeCommands().at(-1).sequence;

    const outlastWriters = async () => {
      await world.service.submit({ by: BOB, operation: ask(), key: 'meanwhile' });
      await world.service.refuseInvalid(BOB, 'faulty', { code: 'invalid-message', message: 'No.' });
    };
    await importSite(copy, { ...world.options, replace: true, outlastWriters });
    await world.service.pass([...late, ...SWEEP]);
    expect(await states(world.service)).toEqual(['1 Done', '2 Active', '3 Scheduled', '4 Active', '1000605 Active']);
    expect(await world.service.outcome('bob', 'faulty')).toMatchObject({ status: 'refused' });
    expect(await world.service.outcome('alice', 'lost')).toBeUndefined();
    expect(world.takeCommands().filter(({ sequence }) => sequence <= lastCommand)).toEqual([]);
    const { notifications } = await world.service.feed({ after: cursor, limit: 99 });
    expect(new Set(notifications.map(({ leaseId }) => leaseId))).toEqual(new Set([4, 1_000_605]));
  });

  it('closes the site if it is interrupted, until it is run again', async () => {
    const world = await busySite();
    const copy = await exported(world);
    const outlastWriters = () => Promise.reject(new Error('interrupted'));
    await expect(importSite(copy, { ...world.options, replace: true, outlastWriters })).rejects.toThrow('interrupted');
    await expect(world.service.pass(SWEEP)).rejects.toThrow('run it again');
    await importSite(copy, world.options);
    expect(await states(world.service)).toEqual(['1 Done', '2 Active', '3 Scheduled', '4 Pending']);
  });
});

it('reads little more of the feed than a page holds', async () => {
  const world = testService();
  const starts = Array.from({ length: 900 }, (_, i) => T0 + 3600 * (i + 1));
  await world.service.submit({ by: ALICE, operation: { ...ask(1, { start: starts[0] }), kind: 'series', starts } });
  await world.settle();
  let read = 0;
  const counting = intercepted(world.options, async ({ args }, proceed) => {
    const items = await proceed();
    if (args[1].from.startsWith('feed/')) read += items.length;
    return items;
  });
  const page = await createService(counting).feed({ after: 150, limit: 100 });
  expect([page.notifications.length, page.cursor, read]).toEqual([100, 250, 2]);
});

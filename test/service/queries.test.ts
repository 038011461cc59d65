import { describe, expect, it } from 'vitest';
import { PREEMPTION_POLICIES } from '../../lib/core/index.ts';
import { parseInboxMessage, sweepMessage } from '../../lib/service/messages/inbox.ts';
import { createService } from '../../lib/service/service.ts';
import { ALICE, ask, BOB, intercepted, T0, testService } from '../support/service.ts';

async function allPages(service, query) {
  const ids: number[] = [];
  let after: number | undefined;
  do {
    const page = await service.leases({ ...query, after });
    expect(page.leases.length).toBeLessThanOrEqual(query.limit);
    ids.push(...page.leases.map(({ id }) => id));
    after = page.next;
  } while (after !== undefined);
  return ids;
}

describe('lists', () => {
  /** 1 and 3 are done, 2 and 5 run, 4 is rejected, 6 and the series 7 to 9 are pending. */
  async function mixedSite() {
    const world = testService();
    const submit = (by, operation) => world.service.submit({ by, operation });
    await submit(ALICE, ask(1, { durationSeconds: 10 }));
    await submit(BOB, ask());
    await submit(BOB, ask(1, { durationSeconds: 20 }));
    await submit(ALICE, ask(9));
    await submit(ALICE, ask(1, { type: 'immediate' }));
    await world.advance(60);
    await submit(BOB, ask());
    await submit(ALICE, {
      kind: 'series',
      request: ask(1, { start: 0 }).request,
      starts: [1, 2, 3].map((n) => T0 + n * 9000),
    });
    return world;
  }

  it.each([
    [{}, [2, 5, 6, 7, 8, 9]],
    [{ scope: 'finished' }, [1, 3, 4]],
    [{ scope: 'all' }, [1, 2, 3, 4, 5, 6, 7, 8, 9]],
    [{ scope: 'all', owner: 'bob' }, [2, 3, 6]],
    [{ scope: 'all', states: ['Done', 'Active'] }, [1, 2, 3, 5]],
    [{ type: 'immediate' }, [5]],
    [{ seriesId: 7 }, [7, 8, 9]],
  ])('filter by %j, in pages of any size', async (query, ids) => {
    const { service } = await mixedSite();
    for (const limit of [1, 2, 3, 100]) expect(await allPages(service, { ...query, limit })).toEqual(ids);
  });

  it('search a long history in bounded steps', async () => {
    const { service, settle } = testService();
    for (let id = 1; id <= 2500; id++) await service.submit({ by: id === 2400 ? BOB : ALICE, operation: ask(9) });
    await settle();
    expect(await service.leases({ scope: 'all', owner: 'bob', limit: 10 })).toEqual({ leases: [], next: 2000 });
    expect(await allPages(service, { scope: 'all', owner: 'bob', limit: 10 })).toEqual([2400]);
  });

  it('find the leases that ended since a time', async () => {
    const { service } = await mixedSite();
    const ended = async (from) => (await service.endedSince(from)).leases.map(({ id }) => id);
    expect([await ended(0), await ended(T0 + 15), await ended(T0 + 21)]).toEqual([[1, 3], [3], []]);
  });
});

it('finds a lease that finished in a pass that crashed before publishing', async () => {
  const world = testService();
  await world.service.submit({ by: ALICE, operation: ask(9) });
  const crashing = intercepted(world.options, ({ name, args }, proceed) =>
    name === 'table.putAll' && args[0][0].key.startsWith('request/') ? Promise.reject(new Error('crash')) : proceed(),
  );
  await expect(createService(crashing).pass(world.inbox.take().map(parseInboxMessage))).rejects.toThrow('crash');
  expect((await world.service.lease(1)).state).toBe('Rejected');
  expect(await allPages(world.service, { scope: 'finished', limit: 5 })).toEqual([1]);
  expect(await allPages(world.service, { limit: 5 })).toEqual([]);
});

it('forgets finished leases and notifications after the retention time, but never a live lease', async () => {
  const { service, advance } = testService({ retentionSeconds: 600 });
  await service.submit({ by: ALICE, operation: ask(1, { durationSeconds: 10 }) });
  await service.submit({ by: ALICE, operation: ask() });
  await advance(609);
  expect((await service.lease(1)).state).toBe('Done');
  await advance(1);
  expect(await service.lease(1)).toBeUndefined();
  expect(await allPages(service, { scope: 'all', limit: 5 })).toEqual([2]);
  expect(await service.feed({ after: 0, limit: 100 })).toEqual({ notifications: [], cursor: 5 });
});

it('answers from the configured hosts before the first pass, and writes nothing', async () => {
  const { service, table } = testService();
  expect(await service.read((site) => site.hosts().length)).toBe(4);
  expect((await service.dryRun(ALICE, ask(4, { start: T0 + 60 }))).refusal).toBeUndefined();
  expect((await service.dryRun(ALICE, ask(5))).refusal.code).toBe('site-too-small');
  expect(await table.query('main', { from: '', to: '~' })).toEqual([]);
});

it('lets a reading process follow the journal, reading only what is new', async () => {
  const world = testService();
  let itemsRead = 0;
  const reader = createService(
    intercepted(world.options, async (_, proceed) => {
      const items = await proceed();
      itemsRead += items.length;
      return items;
    }),
  );
  for (let count = 1; count <= 10; count++) {
    await world.service.submit({ by: ALICE, operation: ask() });
    await world.settle();
    itemsRead = 0;
    expect(await reader.read((site) => site.snapshot())).toEqual(await world.service.read((site) => site.snapshot()));
    expect(itemsRead).toBe(3);
  }
});

it('wakes a caller that waits for a verdict with its own pass, and with no other', async () => {
  const world = testService();
  let looks = 0;
  const clock = { nowMs: () => world.clock.ms, sleep: () => new Promise<void>(() => {}) };
  const service = createService(
    intercepted({ ...world.options, clock }, ({ name, args }, proceed) => {
      if (name === 'table.query' && args[1].from.startsWith('request/')) looks++;
      return proceed();
    }),
  );
  await service.submit({ by: BOB, operation: ask() });
  const { key } = await service.submit({ by: ALICE, operation: ask() });
  const waiting = service.outcome('alice', key, 20_000);
  for (const body of world.inbox.take()) await service.pass([parseInboxMessage(body)]);
  expect([(await waiting).status, looks]).toEqual(['accepted', 2]);
});

it('shares one look at the head among readers that ask together, but not with one that asks later', async () => {
  const world = testService();
  await world.settle();
  let calls = 0;
  const reader = createService(intercepted(world.options, (_, proceed) => ++calls && proceed()));
  const count = () => reader.read((site) => site.liveLeaseCount);
  await count();
  calls = 0;
  expect([await Promise.all([count(), count(), count()]), calls]).toEqual([[0, 0, 0], 1]);
  await world.service.submit({ by: ALICE, operation: ask() });
  await world.settle();
  expect(await count()).toBe(1);
});

describe('notifications', () => {
  const summary = (notifications) => notifications.map(({ leaseId, type }) => `${leaseId} ${type}`);

  it.each([32, 0])(
    'tell the story of a preemption with overheads of %i s, in the feed and to the publisher alike',
    async (seconds) => {
      const published = [];
      const preemption = PREEMPTION_POLICIES['ar-preempts-everything'];
      const { service, advance } = testService({
        settings: {
          preemption,
          suspension: 'all',
          endingSoonSeconds: 300,
          overrideSuspendSeconds: seconds,
          overrideResumeSeconds: seconds,
        },
        publisher: { publish: async (notifications) => void published.push(...notifications) },
      });
      await service.submit({ by: ALICE, operation: ask(1) });
      await advance(900);
      await service.submit({ by: BOB, operation: ask(4, { start: T0 + 1800, durationSeconds: 1800 }) });
      await service.submit({ by: BOB, operation: ask(9) });
      await advance(9000);

      const { notifications, cursor } = await service.feed({ after: 0, limit: 100 });
      const of = (id) => notifications.filter(({ leaseId }) => leaseId === id).map(({ type }) => type);
      expect(of(1)).toEqual(['accepted', 'started', 'suspended', 'resumed', 'ending-soon', 'ended']);
      expect(of(2)).toEqual(['accepted', 'started', 'ending-soon', 'ended']);
      expect(of(3)).toEqual(['rejected']);
      expect(notifications.map(({ sequence }) => sequence)).toEqual(Array.from({ length: cursor }, (_, i) => i + 1));
      expect(published).toEqual(notifications);
    },
  );

  it('come in pages that neither skip nor repeat', async () => {
    const { service, settle } = testService();
    for (const count of [1, 250, 2]) {
      for (let i = 0; i < count; i++) await service.submit({ by: ALICE, operation: ask(9) });
      await settle();
    }
    for (const limit of [1, 7, 100, 1000]) {
      const sequences = [];
      for (let page = { cursor: 0 }; page.cursor < 253; ) {
        page = await service.feed({ after: page.cursor, limit });
        sequences.push(...page.notifications.map(({ sequence }) => sequence));
      }
      expect(sequences).toEqual(Array.from({ length: 253 }, (_, i) => i + 1));
    }
  });

  it('are waited for from now on if there is no cursor', async () => {
    const { service, settle } = testService();
    await service.submit({ by: ALICE, operation: ask(9) });
    await settle();
    const waiting = service.feed({ limit: 10, waitMs: 20_000 });
    await service.submit({ by: ALICE, operation: ask(9) });
    await settle();
    expect(summary((await waiting).notifications)).toEqual(['2 rejected']);
  });

  it('do not hold up scheduling while the publisher is down, and reach it afterwards', async () => {
    const published = [];
    let down = true;
    const publish = async (notifications) => {
      if (down) throw new Error('EventBridge is down');
      published.push(...notifications);
    };
    const { service, advance } = testService({ publisher: { publish } });
    await service.submit({ by: ALICE, operation: ask() });
    await advance(3600);
    expect((await service.lease(1)).state).toBe('Done');
    down = false;
    await service.pass([sweepMessage('main')]);
    expect(summary(published)).toEqual(['1 accepted', '1 started', '1 ended']);
  });
});

import { describe, expect, it } from 'vitest';
import type { Lease } from '../../../lib/core/index.ts';
import { cursorFor, unlisted } from '../../../lib/service/api/queue-cursor.ts';
import { at, HOUR, testApi, vms, WAIT } from '../../support/api.ts';

const ids = (leases) => leases.map(({ id }) => id);

describe('the queue', () => {
  it('is paged without skipping when its head leaves', async () => {
    const { ana } = testApi();
    for (let i = 0; i < 9; i++) await ana.submit({ duration: '1h', nodes: vms(4) }, WAIT);
    const first = await ana.queuePage({ limit: 3 });
    await ana.release(1, WAIT);
    const second = await ana.queuePage({ limit: 3, cursor: first.nextCursor });
    expect(ids([...first.leases, ...second.leases])).toEqual([3, 4, 5, 6, 7, 8]);
    expect(second.leases.map(({ queuePosition }) => queuePosition)).toEqual([3, 4, 5]);
    await expect(ana.queuePage({ cursor: 'nonsense' })).rejects.toThrow('cursor: must be');
  });

  it('gives each lease once, with a cursor that fits a URL, however its order changes', () => {
    let seed = 7;
    const random = () => (seed = (seed * 48_271) % 2_147_483_647);
    let queue = Array.from({ length: 12_000 }, (_, i) => ({ id: 1 + 50 * i + (random() % 50) }) as Lease);
    const listed = [];
    let cursor: string | undefined;
    do {
      queue = queue
        .map((lease) => [random(), lease])
        .sort((a, b) => a[0] - b[0])
        .map(([, lease]) => lease)
        .slice(20);
      const left = unlisted(queue, cursor);
      listed.push(...left.slice(0, 1000));
      cursor = cursorFor(queue, left.slice(1000));
      expect(cursor?.length ?? 0).toBeLessThan(7000);
    } while (cursor);
    const once = new Set(listed);
    expect(once.size).toBe(listed.length);
    expect(queue.filter((lease) => !once.has(lease))).toEqual([]);
  });
});

it('pages live and finished leases in either order, and finds only what the caller may see', async () => {
  const { ana, ben, root } = testApi();
  for (let id = 1; id <= 9; id++) {
    await (id % 2 ? ana : ben).submit(
      { start: at(id), duration: '1h', nodes: vms(1), name: `Thesis v${id * 11}` },
      WAIT,
    );
    if (id % 3 === 0) await root.cancel(id, WAIT);
  }
  const pages = [];
  for (let cursor: string | undefined; pages.length === 0 || cursor; ) {
    const page = await ana.leasePage({ order: 'newest', limit: 4, cursor });
    pages.push(ids(page.leases));
    cursor = page.nextCursor;
  }
  expect(pages).toEqual([[9, 8, 7, 6], [5, 4, 3, 2], [1]]);
  expect(ids(await root.leases({ search: 'BEN thesis' }))).toEqual([2, 4, 6, 8]);
  expect(ids(await ana.leases({ search: 'thesis', scope: 'live' }))).toEqual([1, 5, 7]);
  expect(ids(await ana.leases({ search: 'ben' }))).toEqual([]);
  expect(await ana.leases({ search: '2' })).toMatchObject([{ id: 2, access: 'public' }]);
});

it('tells what has changed since a schedule was read, or that it cannot', async () => {
  const { ana, ben, root, advance } = testApi();
  for (const hours of [1, 500])
    await ana.submit({ start: at(hours), duration: '1h', nodes: vms(1), name: 'mine' }, WAIT);
  const { version } = await ben.schedule();
  expect(await ben.changes(version)).toEqual({ now: at(0), version, complete: true, leases: [], hosts: [] });
  await advance(3 * HOUR);
  await root.addHost({ name: 'new', capacity: vms(1)[0].resources }, WAIT);
  await root.bookMaintenance({ hosts: ['new'], start: at(7), end: at(8) }, WAIT);
  const changes = await ben.changes(version);
  expect(changes).toMatchObject({
    complete: true,
    leases: [{ id: 1, state: 'Done' }],
    hosts: [{ id: 5 }],
    windows: [{ hosts: [5] }],
  });
  expect(changes.leases[0].name).toBeUndefined();
  expect((await ben.changes(changes.version)).leases).toEqual([]);
  for (const other of [`${version}x`, '999.x', '']) expect((await ben.changes(other)).complete).toBe(false);
});

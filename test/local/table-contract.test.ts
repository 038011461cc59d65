import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll, beforeAll, beforeEach, describe, expect, test } from 'vitest';
import { startEmulators } from '../../lib/aws/emulators.ts';
import { provision } from '../../lib/aws/provision.ts';
import { EmbeddedTable } from '../../lib/local/embedded-table.ts';
import { MAX_ITEM_BYTES, type Table } from '../../lib/service/ports.ts';
import { MemoryTable } from '../../lib/service/storage/memory-table.ts';

const STORES = {
  memory: async () => ({ table: new MemoryTable(), close: async () => {} }),
  embedded: async () => {
    const folder = mkdtempSync(join(tmpdir(), 'haizea-'));
    const table = await EmbeddedTable.open(folder);
    return { table, close: () => table.close().then(() => rmSync(folder, { recursive: true })) };
  },
  DynamoDB: async () => {
    const emulators = await startEmulators();
    const { table, close } = await provision(emulators.endpoint);
    return { table, close: () => emulators.stop().then(close) };
  },
};

describe.each(Object.entries(STORES))('the %s table', (_, open) => {
  let table: Table;
  let close: () => Promise<void>;
  let partition = 'site';
  beforeAll(async () => {
    ({ table, close } = await open());
  });
  afterAll(() => close());
  // Each partition's name begins with the one before, so a leak between partitions shows in every query.
  beforeEach(() => {
    partition += '#';
  });

  const item = (key, version = 1, body = `body of ${key}`) => ({ partition, key, version, body });
  const keysIn = async (range) => (await table.query(partition, range)).map(({ key }) => key);
  const numbered = (count) => Array.from({ length: count }, (_, i) => String(i).padStart(4, '0'));
  const EVERYTHING = { from: '!', to: '~' };

  test('gives back exactly what was put', async () => {
    const items = [item('a', 0, ''), { ...item('b é😀', 2 ** 53 - 1, ' 1 2\n"é😀\u0000\n'), expiresAt: 4_000_000_000 }];
    for (const one of items) expect(await table.put(one)).toBe(true);
    expect(await Promise.all(items.map(({ key }) => table.get(partition, key)))).toEqual(items);
    expect(await table.query(partition, EVERYTHING)).toEqual(items);
    expect(await table.get(partition, 'c')).toBeUndefined();
  });

  test('replaces an item whole', async () => {
    await table.put({ ...item('a', 5), expiresAt: 4_000_000_000 });
    await table.put(item('a', 1, 'new'));
    expect(await table.get(partition, 'a')).toEqual(item('a', 1, 'new'));
  });

  test.each([
    ['absent', undefined, true],
    ['absent', 1, false],
    [{ version: 4 }, undefined, false],
    [{ version: 4 }, 4, true],
    [{ version: 4 }, 3, false],
    [{ atMost: 5 }, undefined, true],
    [{ atMost: 5 }, 5, true],
    [{ atMost: 5 }, 6, false],
  ])('writing version 5 if %j, over version %s: %s', async (condition, stored, written) => {
    const before = stored === undefined ? undefined : item('a', stored, 'old');
    if (before) await table.put(before);
    expect(await table.put(item('a', 5), condition)).toBe(written);
    expect(await table.get(partition, 'a')).toEqual(written ? item('a', 5) : before);
  });

  test('lets one of many racing writers win', async () => {
    await table.put(item('head', 1));
    const racers = numbered(20).map((name) => item('head', 2, name));
    const wins = await Promise.all(racers.map((racer) => table.put(racer, { version: 1 })));
    expect([await table.get(partition, 'head')]).toEqual(racers.filter((_, i) => wins[i]));
  });

  test('counts without repeats under a race', async () => {
    const sums = await Promise.all(numbered(20).map(() => table.increment(partition, 'ids', 3)));
    expect(sums.toSorted((a, b) => a - b)).toEqual(numbered(20).map((_, i) => 3 * (i + 1)));
    expect((await table.get(partition, 'ids')).version).toBe(60);
  });

  test('queries inclusive ranges in either order, up to a limit', async () => {
    await table.putAll(['d', 'b', 'bb', 'a', 'c', 'cc', 'B'].map((key) => item(key)));
    expect(await keysIn(EVERYTHING)).toEqual(['B', 'a', 'b', 'bb', 'c', 'cc', 'd']);
    expect(await keysIn({ from: 'b', to: 'c' })).toEqual(['b', 'bb', 'c']);
    expect(await keysIn({ from: 'b', to: 'c', limit: 2 })).toEqual(['b', 'bb']);
    expect(await keysIn({ from: 'b', to: 'c', limit: 2, descending: true })).toEqual(['c', 'bb']);
    expect(await keysIn({ from: 'x', to: 'y' })).toEqual([]);
    expect(await keysIn({ from: 'c', to: 'b' })).toEqual([]);
  });

  test('writes and deletes any number of items, none and missing ones included', async () => {
    const keys = numbered(120);
    await table.putAll([]);
    await table.deleteAll(partition, []);
    await table.putAll(keys.map((key) => item(key)));
    await table.deleteAll(partition, [...keys.slice(0, 60), 'missing']);
    expect(await keysIn(EVERYTHING)).toEqual(keys.slice(60));
  });

  test('holds items of the largest size, and reads more than a page of them', async () => {
    const items = numbered(5).map((key) => item(key, 1, 'x'.repeat(MAX_ITEM_BYTES)));
    await table.putAll(items);
    expect(await table.query(partition, EVERYTHING)).toEqual(items);
    expect(await keysIn({ ...EVERYTHING, limit: 4 })).toEqual(numbered(4));
  });

  test('refuses a larger item', async () => {
    await expect(table.put(item('a', 1, 'x'.repeat(420_000)))).rejects.toThrow();
    expect(await table.get(partition, 'a')).toBeUndefined();
  });
});

import { readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { ClassicLevel } from 'classic-level';
import { expect, onTestFinished, test, vi } from 'vitest';
import { EmbeddedTable } from '../../lib/local/embedded-table.ts';
import { scratch, scratchFile } from '../support/files.ts';

const item = (key: string, expiresAt?: number) => ({ partition: 'p', key, version: 1, body: key, expiresAt });
const keysOf = async (table: EmbeddedTable) => (await table.query('p', { from: '', to: '~' })).map(({ key }) => key);

async function open(path: string) {
  const table = await EmbeddedTable.open(path);
  onTestFinished(() => table.close());
  return table;
}

/** The options of each write to the disk from now on. */
function watchWrites() {
  const writes: unknown[] = [];
  const batch = ClassicLevel.prototype.batch;
  const spy = vi.spyOn(ClassicLevel.prototype, 'batch').mockImplementation(function (this: ClassicLevel) {
    const chained = batch.call(this);
    const write = chained.write.bind(chained);
    return Object.assign(chained, { write: (options: unknown) => writes.push(options) && write(options) });
  });
  onTestFinished(() => spy.mockRestore());
  return { writes, spy };
}

test('concurrent writes share one synced write, and are there after reopening', async () => {
  const path = join(scratch(), 'new/folder');
  const table = await open(path);
  const { writes } = watchWrites();
  await Promise.all([
    table.put(item('a'), 'absent'),
    table.putAll([item('b'), item('c')]),
    table.deleteAll('p', ['b']),
  ]);
  expect(writes).toEqual([{ sync: true }]);
  await table.close();
  expect(await keysOf(await open(path))).toEqual(['a', 'c']);
});

test('after a write has failed, no other is taken until the store is opened again', async () => {
  const path = scratch();
  const table = await open(path);
  await table.put(item('a'));
  watchWrites().spy.mockReturnValueOnce({ put: () => {}, write: () => Promise.reject(new Error('No space left')) });
  const results = await Promise.allSettled([table.put(item('b')), table.put(item('c'))]);
  expect(results.map(({ status }) => status)).toEqual(['rejected', 'rejected']);
  await expect(table.put(item('d'))).rejects.toThrow('No space left');
  expect(table.failure.aborted).toBe(true);
  await table.close();
  expect(await keysOf(await open(path))).toEqual(['a']);
});

test('items expire, but not one that is renewed during the scan', async () => {
  const table = await open(scratch());
  await table.putAll([item('kept'), item('later', 200), item('old', 99), item('renewed', 99)]);
  await Promise.all([table.expire(100), table.put(item('renewed', 300))]);
  expect(await keysOf(table)).toEqual(['kept', 'later', 'renewed']);
});

test("the original Haizea's file is explained and left alone", async () => {
  const path = scratchFile('leases.dat', 'a Python shelf');
  await expect(open(path)).rejects.toThrow(/original Haizea.*move it away/);
  expect(readFileSync(path, 'utf8')).toBe('a Python shelf');
});

test('an empty file gives way to the store', async () => {
  expect(await keysOf(await open(scratchFile('leases.dat', '')))).toEqual([]);
});

test('a folder of other files is refused', async () => {
  await expect(open(scratch({ 'notes.txt': '' }))).rejects.toThrow('a folder of its own');
});

test('a damaged store is refused, not started afresh', async () => {
  const path = scratch();
  await (await open(path)).close();
  rmSync(join(path, 'CURRENT'));
  await expect(open(path)).rejects.toThrow('restore a backup');
});

test('a store of another format is refused', async () => {
  const path = scratch();
  const level = new ClassicLevel(path);
  await level.put('format', 'haizea-table 2');
  await level.close();
  await expect(open(path)).rejects.toThrow('a later release');
});

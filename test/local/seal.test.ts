import { randomBytes } from 'node:crypto';
import { cpSync, readdirSync, readFileSync, rmSync, statSync, truncateSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { EmbeddedTable } from '../../lib/local/embedded-table.ts';
import { scratch } from '../support/files.ts';

async function using<T>(path: string, use: (table: EmbeddedTable) => T): Promise<Awaited<T>> {
  const table = await EmbeddedTable.open(path);
  try {
    return await use(table);
  } finally {
    await table.close();
  }
}

/** Opened twice, so that it has both a table file and a log of several blocks. */
async function store() {
  const path = scratch();
  for (const life of ['a', 'b']) {
    await using(path, async (table) => {
      for (let i = 0; i < 10; i++) {
        await table.put({ partition: 'p', key: life + i, version: 1, body: randomBytes(5000).toString('hex') });
      }
      await table.deleteAll('p', [`${life}3`]);
    });
  }
  return path;
}

const flip = (share: number) => (file: string) => {
  const bytes = readFileSync(file);
  bytes[Math.floor(bytes.length * share)] ^= 1;
  writeFileSync(file, bytes);
};
const halve = (file: string) => truncateSync(file, statSync(file).size >> 1);

function harm(path: string, pattern: RegExp, deed: (file: string) => void) {
  for (const name of readdirSync(path)) if (pattern.test(name)) deed(join(path, name));
}

test.each([
  ['its log deleted', /\.log$/, rmSync],
  ['its log cut short', /\.log$/, halve],
  ['a bit flipped early in its log', /\.log$/, flip(0.1)],
  ['a bit flipped at the end of its log', /\.log$/, flip(0.999)],
  ['a table deleted', /\.ldb$/, rmSync],
  ['a table cut short', /\.ldb$/, halve],
  ['a bit flipped in a table', /\.ldb$/, flip(0.55)],
  ['its manifest cut short', /^MANIFEST/, halve],
  ['all but its seal deleted', /^(?!SEAL)/, rmSync],
  ['no seal yet, and its log deleted', /^SEAL|\.log$/, rmSync],
])('a store with %s is refused, however often it is tried', async (_, pattern, deed) => {
  const path = await store();
  harm(path, pattern, deed);
  for (const _ of [1, 2]) await expect(EmbeddedTable.open(path)).rejects.toThrow(/is damaged.*haizea import/);
});

test('without its seal, what is left of a store opens as a copy', async () => {
  const path = await store();
  harm(path, /\.log$/, flip(0.1));
  await expect(EmbeddedTable.open(path)).rejects.toThrow('delete its file SEAL');
  rmSync(join(path, 'SEAL'));
  expect(await using(path, (table) => table.isCopy)).toBe(true);
});

test('a copy of the folder is known for one until it is adopted', async () => {
  const [path, copy] = [await store(), scratch()];
  await new Promise((resolve) => setTimeout(resolve, 20));
  cpSync(path, copy, { recursive: true, preserveTimestamps: true });
  const isCopy = (folder: string) => using(folder, (table) => table.isCopy);
  expect([await isCopy(path), await isCopy(copy), await isCopy(copy)]).toEqual([false, true, true]);
  await using(copy, (table) => table.adopt());
  expect(await isCopy(copy)).toBe(false);
});

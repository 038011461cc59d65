import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { expect, test } from 'vitest';
import { readExportFile, writeExportFile } from '../../lib/local/export-file.ts';
import { scratch } from '../support/files.ts';

const item = (key: string, body: string) => ({ partition: 'main', key, version: 1, body });
const COPY = {
  site: 'main',
  exportedAtMs: 5,
  items: [item('a', 'Zoë \u2028 "x"\n'), { ...item('b', '{}'), expiresAt: 9 }],
};

function saved(change: (text: string) => string | Buffer) {
  const path = join(scratch(), 'site.jsonl');
  writeExportFile(path, COPY);
  writeFileSync(path, change(readFileSync(path, 'utf8')));
  return readExportFile(path);
}

test.each([
  ['as written', (text) => text],
  ['gzipped', gzipSync],
  ['with CRLF and a byte-order mark', (text) => `\uFEFF${text.replaceAll('\n', '\r\n')}`],
  ['in UTF-16', (text) => Buffer.from(`\uFEFF${text}`, 'utf16le')],
])('an export reads back %s', async (_, change) => expect(await saved(change)).toEqual(COPY));

test.each([
  ['empty', () => '', 'The file is empty'],
  ['something else', () => '[general]\n', 'site.jsonl:1: This is not a file that "haizea export" wrote'],
  ['cut between lines', (text) => text.replace(/.*\n$/, ''), 'cut short'],
  ['cut within a line', (text) => text.slice(0, -150), 'site.jsonl:3: The export is damaged'],
  ['changed', (text) => text.replace('"b"', '"c"'), 'do not match this checksum'],
  ['two in one', (text) => text + text, 'site.jsonl:5: The export is damaged'],
  ['of a later format', (text) => text.replace('"format":1', '"format":2'), 'Upgrade'],
])('one that is %s is refused', (_, change, problem) => expect(saved(change)).rejects.toThrow(problem));

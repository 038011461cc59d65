import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { describe, expect, test } from 'vitest';
import { writeOutput } from '../../lib/formats/output-file.ts';
import { decodeText, forEachLine, printable, readText } from '../../lib/formats/text.ts';
import { scratch, scratchFile } from '../support/files.ts';

const utf16 = (text) => Buffer.from(text, 'utf16le');

async function linesOf(content) {
  const lines = [];
  await forEachLine(scratchFile('file', content), (text, line) => lines.push([line, text]));
  return lines;
}

describe('decoding', () => {
  const text = 'año: “5 €”\nend\n';
  test.each([
    ['UTF-8', Buffer.from(text)],
    ['UTF-8 with a mark', Buffer.from(`\ufeff${text}`)],
    ['UTF-16 with a mark', utf16(`\ufeff${text}`)],
    ['UTF-16 without one', utf16(text)],
    ['big-endian UTF-16', utf16(`\ufeff${text}`).swap16()],
    ['CRLF', Buffer.from(text.replaceAll('\n', '\r\n'))],
    ['CR', Buffer.from(text.replaceAll('\n', '\r'))],
    ['Windows-1252', Buffer.from('a\xf1o: \x935 \x80\x94\nend\n', 'latin1')],
  ])('%s', (_, bytes) => expect(decodeText(bytes)).toBe(text));

  test('a guess is reported with a word to judge it by, and nothing else is', () => {
    const warnings = [];
    for (const bytes of ['plain', 'Jos\xc3\xa9', '# coding: latin-1\nJos\xe9', 'by Jos\xe9.']) {
      decodeText(Buffer.from(bytes, 'latin1'), (warning) => warnings.push(warning));
    }
    expect(warnings).toEqual([expect.stringContaining('Windows-1252. If "José" is wrong')]);
  });

  test.each([
    ['<?xml version="1.0" encoding="windows-1251"?>', '\xe4\xe0', 'да'],
    ['# -*- coding: iso-8859-15 -*-\n', '\xa4', '€'],
    ['; coding: latin-1\n', '\xc3\xa9', 'Ã©'],
    ['<?xml version="1.0" encoding="UTF-16"?>', '\xc3\xa9', 'é'],
  ])('follows %s', (declaration, bytes, expected) => {
    expect(decodeText(Buffer.from(declaration + bytes, 'latin1'))).toBe(declaration + expected);
  });

  test('an unknown encoding is refused only if some bytes need it', () => {
    expect(decodeText(Buffer.from('# Video encoding: año\n'))).toBe('# Video encoding: año\n');
    expect(() => readText(scratchFile('a.conf', Buffer.from('# coding: klingon\n\xf1', 'latin1')))).toThrow(
      /a\.conf:1: .*klingon.*UTF-8/,
    );
  });
});

describe('lines', () => {
  test('are trimmed and numbered, and blank ones are passed over', async () => {
    expect(await linesOf(' a\t\r\n\r\nb')).toEqual([
      [1, 'a'],
      [3, 'b'],
    ]);
  });

  test.each([
    ['UTF-8', (text) => Buffer.from(text)],
    ['UTF-16', (text) => utf16(`\ufeff${text}`)],
    ['gzip', (text) => gzipSync(text)],
  ])('survive every cut between the blocks of %s', async (_, encode) => {
    // Eleven bytes a line, so the ends of the blocks fall at every place in it.
    const lines = await linesOf(encode('a€😀b\r\n'.repeat(70_000)));
    expect(lines.at(-1)[0]).toBe(70_000);
    expect(new Set(lines.map(([, text]) => text))).toEqual(new Set(['a€😀b']));
  });

  test('a gzip file that is cut short is refused', async () => {
    await expect(linesOf(gzipSync('1\n'.repeat(1000)).subarray(0, 25))).rejects.toThrow(
      /file.*The gzip data is damaged/,
    );
  });

  test('an endless line is refused', async () => {
    await expect(linesOf(gzipSync('x'.repeat(20 * 2 ** 20)))).rejects.toThrow(/file:1: .*16 MB/);
  });

  test('a missing file and a folder are named', () => {
    expect(() => readText(join(scratch(), 'gone'))).toThrow(/Cannot read .*gone: there is no such file/);
    expect(() => readText(scratch())).toThrow(/it is a folder/);
  });
});

test('control characters are shown, not obeyed', () => {
  expect(printable('a\n\x1b[2Jñ')).toBe('a\\u000a\\u001b[2Jñ');
});

test('an output that fails leaves the earlier file as it was', () => {
  const folder = scratch({ out: 'earlier' });
  function* pieces() {
    yield 'x'.repeat(100_000);
    throw new Error('interrupted');
  }
  expect(() => writeOutput(join(folder, 'out'), pieces())).toThrow('interrupted');
  expect(readdirSync(folder)).toEqual(['out']);
  expect(readFileSync(join(folder, 'out'), 'utf8')).toBe('earlier');
});

test('an output file gets its missing folders, or an error if there can be none', () => {
  const folder = scratch({ file: '' });
  writeOutput(join(folder, 'a/b/out'), 'text');
  expect(readFileSync(join(folder, 'a/b/out'), 'utf8')).toBe('text');
  expect(() => writeOutput(join(folder, 'file/b/out'), '')).toThrow('Cannot write');
});

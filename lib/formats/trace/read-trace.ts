import { readChunks } from '../text.ts';
import { readColumnLwf } from './column-lwf.ts';
import { readSwf, SWF_COLUMNS } from './swf.ts';
import type { Trace } from './trace.ts';

/** How much of a file may be blank lines and comments before its name has to decide its format. */
const HEAD_CHARACTERS = 1 << 20;
const FIRST_ROW = /^[^\S\n]*([^\s#;].*)/m;
/** A spreadsheet may have put quotes around it and a title above. */
const SACCT_HEADER = /^(?![^\S\n]*[#;])[^#\n]*\bjobid/im;

function formatOf(head: string, path: string): 'xml' | 'sacct' | 'swf' | 'columns' {
  const row = FIRST_ROW.exec(head)?.[1] ?? '';
  if (row.startsWith('<')) return 'xml';
  if (/^[^\s|]*\s*\|/.test(row) || SACCT_HEADER.test(head.slice(0, head.indexOf(row) + 4096))) return 'sacct';
  const columns = row
    .replace(/\s[#;].*/, '')
    .trim()
    .split(/\s+/).length;
  return columns >= SWF_COLUMNS || (columns !== 10 && /\.swf(?:\.gz)?$/i.test(path)) ? 'swf' : 'columns';
}

async function* rejoined(head: string, rest: AsyncIterable<string>): AsyncGenerator<string> {
  yield head;
  yield* rest;
}

/**
 * Reads a trace in whichever format its first row shows, gzipped or not. The file is read once, so it may be a pipe.
 * `origin` is the start of the workload, from which the file's times count.
 */
export async function readTrace(path: string, origin = 0): Promise<Trace> {
  const guesses: string[] = [];
  const chunks = readChunks(path, (warning) => guesses.push(warning));
  const trace = await readAnyFormat(path, chunks, origin);
  return { ...trace, notes: [...guesses, ...trace.notes] };
}

async function readAnyFormat(path: string, rest: AsyncGenerator<string>, origin: number): Promise<Trace> {
  let head = '';
  while (head.length < HEAD_CHARACTERS && !FIRST_ROW.test(head.slice(0, head.lastIndexOf('\n') + 1))) {
    const next = await rest.next();
    if (next.done) break;
    head += next.value;
  }
  if (head.length < HEAD_CHARACTERS && !FIRST_ROW.test(head)) return { requests: [], notes: ['The file has no rows.'] };
  const source = { file: path, chunks: rejoined(head, rest) };
  try {
    switch (formatOf(head, path)) {
      case 'xml':
        return await (await import('./xml-lwf.ts')).readXmlLwf(source, origin);
      case 'sacct':
        return await (await import('../sacct.ts')).readSacct(source, origin);
      case 'swf':
        return await readSwf(source, origin);
      case 'columns':
        return await readColumnLwf(source, origin);
    }
  } finally {
    await rest.return(undefined);
  }
}

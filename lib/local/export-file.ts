/** An export as a file of JSON lines: a header, one line for each item, and a last line that vouches for all the others. */
import { createHash } from 'node:crypto';
import { FormatError } from '../formats/errors.ts';
import { writeOutput } from '../formats/output-file.ts';
import { forEachLine } from '../formats/text.ts';
import type { SiteCopy } from '../service/backup/copy.ts';
import type { Item } from '../service/ports.ts';

/** Of the file. Its items have a format of their own. */
const FORMAT = 1;
const NOT_AN_EXPORT = 'This is not a file that "haizea export" wrote.';
const DAMAGED = 'The export is damaged. Use another.';

export function writeExportFile(path: string, { site, exportedAtMs, items }: SiteCopy): void {
  function* lines() {
    const hash = createHash('sha256');
    for (const value of [{ haizea: 'export', format: FORMAT, site, exportedAtMs }, ...items]) {
      const line = JSON.stringify(value);
      hash.update(line);
      yield `${line}\n`;
    }
    yield `${JSON.stringify({ items: items.length, sha256: hash.digest('hex') })}\n`;
  }
  writeOutput(path, lines());
}

/** Reads an export, gzipped or not. @throws FormatError unless it is whole and unchanged. */
export async function readExportFile(path: string): Promise<SiteCopy> {
  const hash = createHash('sha256');
  const items: Item[] = [];
  let header: Omit<SiteCopy, 'items'> | undefined;
  let isWhole = false;
  await forEachLine(path, (line) => {
    const value = objectIn(line);
    if (!header) header = headerIn(value);
    else if (!value || isWhole) throw new FormatError(DAMAGED);
    else if (!('sha256' in value)) items.push(value);
    else if (value.sha256 === hash.copy().digest('hex')) isWhole = true;
    else throw new FormatError(`The lines above do not match this checksum. ${DAMAGED}`);
    hash.update(line);
  });
  if (!header) throw new FormatError(`The file is empty. ${NOT_AN_EXPORT}`, { file: path });
  if (!isWhole) throw new FormatError(`The file is cut short. ${DAMAGED}`, { file: path });
  return { site: header.site, exportedAtMs: header.exportedAtMs, items };
}

function objectIn(line: string) {
  try {
    return line.startsWith('{') ? JSON.parse(line) : undefined;
  } catch {
    return undefined;
  }
}

function headerIn(value: (Omit<SiteCopy, 'items'> & { haizea: unknown; format: unknown }) | undefined) {
  if (value?.haizea !== 'export' || typeof value.format !== 'number') throw new FormatError(NOT_AN_EXPORT);
  if (value.format === FORMAT) return value;
  throw new FormatError(
    `The export is in format ${value.format}, and this release reads format ${FORMAT}. Upgrade haizea-serverless.`,
  );
}

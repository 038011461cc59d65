import type { Time } from '../core/index.ts';
import { FormatError, quote } from './errors.ts';
import { parseWhole } from './numbers.ts';
import { parseDuration, parseTimestamp } from './times.ts';

/** What Slurm prints in place of a value. */
const ABSENT = /^(?:|none|unknown|invalid|unlimited|infinite|partition_limit|n\/a)$/i;
const UNITS = 'kmgtp';

/** Whether a field has no value. */
export function isAbsent(text: string): boolean {
  return ABSENT.test(text);
}

/**
 * Reads `2024-03-01T09:30:00`, or seconds since 1970 as `SLURM_TIME_FORMAT=%s` gives them. Of the forms that a
 * spreadsheet turns them into, it takes those that leave no doubt: `2024/03/01 9:30` and `01.03.2024 9:30`.
 */
export function parseSlurmTime(text: string): Time {
  if (/^\d+$/.test(text)) return parseWhole(text, 0, 2 ** 32);
  const iso = text
    .replace(/^(\d{4})\/(\d\d)\/(\d\d) /, '$1-$2-$3 ')
    .replace(/^(\d\d)\.(\d\d)\.(\d{4}) /, '$3-$2-$1 ')
    .replace(/ (\d:)/, ' 0$1');
  if (/^\d{4}-/.test(iso)) return parseTimestamp(iso);
  throw new FormatError(
    `${quote(text)} is not a date as sacct prints it. If a spreadsheet rewrote it, format the column as yyyy-mm-dd hh:mm:ss.`,
  );
}

/** Reads `[DD-]HH:MM:SS` or `MM:SS`, or the time of day that a spreadsheet makes of the first: `12:10:00 AM`. */
export function parseSlurmDuration(text: string): number {
  const [, hours, rest, half] = /^(\d\d?)(:\d\d:\d\d) ?([ap])m$/i.exec(text) ?? [];
  if (half) return parseDuration(`${(Number(hours) % 12) + (/p/i.test(half) ? 12 : 0)}${rest}`);
  if (/^\d+:\d\d(?:\.\d+)?$/.test(text)) return parseDuration(`0:${text}`);
  if (/^(?:\d+-)?\d+:\d\d:\d\d(?:\.\d+)?$/.test(text)) return parseDuration(text.replace('-', ':'));
  throw new FormatError(`${quote(text)} is not a Slurm duration. Write [DD-]HH:MM:SS or MM:SS.`);
}

/** Reads a count, which Slurm may shorten: `2K` is 2048. */
export function parseSlurmCount(text: string): number {
  const short = /^(\d+(?:\.\d+)?)([km])$/i.exec(text);
  return short ? Math.round(Number(short[1]) * 1024 ** (UNITS.indexOf(short[2].toLowerCase()) + 1)) : parseWhole(text);
}

/** An amount of memory, and what it is for. */
export interface SlurmMemory {
  readonly mb: number;
  readonly per: 'job' | 'node' | 'cpu';
}

/** Reads `16G` for a whole job or, as releases before 21.08 print it, `4000Mc` for each CPU and `8Gn` for each node. */
export function parseSlurmMemory(text: string): SlurmMemory {
  const match = /^(\d+(?:\.\d+)?)([kmgtp])?([nc?])?$/.exec(text.toLowerCase());
  if (!match) throw new FormatError(`${quote(text)} is not an amount of memory. Write as in 16G, 4000Mc or 8Gn.`);
  const [, amount, unit = 'm', scope] = match;
  const mb = Number(amount) * 1024 ** (UNITS.indexOf(unit) - 1);
  return { mb, per: scope === 'c' ? 'cpu' : scope === 'n' ? 'node' : 'job' };
}

/** Reads a list of trackable resources, such as `cpu=8,mem=32G,node=1,gres/gpu=2`. */
export function parseTres(text: string): Map<string, string> {
  const pairs = text.toLowerCase().split(',');
  return new Map(
    pairs.map((pair) => {
      const [name, amount] = pair.split('=').map((part) => part.trim());
      if (amount !== undefined) return [name, amount];
      throw new FormatError(`${quote(pair)} is not NAME=AMOUNT.`);
    }),
  );
}

import { type Command, Option } from 'commander';
import type { TimeInput } from '../../client/index.ts';
import { countText } from '../../core/model/phrases.ts';
import { FormatError, HaizeaError, quote } from '../../formats/errors.ts';
import { decimal, parseWhole } from '../../formats/numbers.ts';
import { parseDuration, parseTime } from '../../formats/times.ts';
import { program } from '../arguments.ts';
import { addConnectionOptions, type ConnectionOptions } from '../connection.ts';
import { flagValue } from '../flag-value.ts';
import { warn } from '../terminal.ts';
import { spokenTime } from './spoken-time.ts';

/** The flags of every command that calls a server. */
export interface ClientFlags extends ConnectionOptions {
  readonly json?: boolean;
}

/** The parser of a command that calls a server. */
export function clientCommand(name: string, summary: string): Command {
  return withClientFlags(program(name, summary));
}

/** Adds the {@link ClientFlags}. */
export function withClientFlags(command: Command): Command {
  command.optionsGroup('Options:').helpOption('-h, --help', 'print this help');
  const json = new Option('--json', 'print JSON, as the API gives it').helpGroup('Output:');
  return addConnectionOptions(command.addOption(json));
}

/** Reads a command line. */
export function parseFlags<Flags extends object>(command: Command, argv: readonly string[]): Flags {
  return command.parse(argv, { from: 'user' }).opts<Flags>();
}

/** Reads the command line of a command about one lease, which is named with Haizea's `-l` or as an argument. */
export function parseLeaseFlags<Flags extends object>(command: Command, argv: readonly string[]) {
  command
    .argument('[id]', 'the lease, as with -l', positive)
    .option('-l, --lease <id>', 'the id of the lease', positive);
  const flags = parseFlags<Flags & { lease?: number }>(command, argv);
  const [lease = flags.lease]: (number | undefined)[] = command.processedArgs;
  if (lease === undefined || lease !== (flags.lease ?? lease)) throw new HaizeaError('Name one lease, with -l ID.');
  return { ...flags, lease };
}

/** The end of a help text. */
export function examples(...lines: readonly string[]): string {
  return ['\nExamples:', ...lines.map((line) => `  ${line}`)].join('\n');
}

export const positive = flagValue((text) => parseWhole(text, 1));

/** Seconds are seldom what a bare number is meant as, but scripts rely on it. */
function seconds(text: string): number {
  const typed = text.replace(/^\+/, '');
  const value = parseDuration(typed);
  if (decimal(typed) > 0) {
    warn(
      `${quote(typed)} has no unit, so it means ${countText(value, 'second')}. Write ${typed}s, ${typed}m or ${typed}h.`,
    );
  }
  return value;
}

/** A duration, in seconds. */
export const duration = flagValue((text) => {
  const value = seconds(text);
  if (value < 1) throw new FormatError('It must be at least 1 second.');
  return value;
});

/** For the help of a flag that takes a time. */
export const TIME_FORMS =
  '"tomorrow 9:00", 14:00, "YYYY-MM-DD HH:MM[:SS]" (all local), ISO 8601 or a delay such as +2h';

function readTime(text: string): TimeInput {
  if (text.toLowerCase() === 'now') return 'now';
  try {
    return /^(\+|p|[\d.]+\s*[a-z])/i.test(text) ? `+${seconds(text)}` : parseTime(text, 0, 'local');
  } catch (error) {
    // These begin as only a delay or a date in numbers does, so their own errors say more.
    if (/^(\+|\d{4}-|\d+:\d+:\d|[\d.]+\s*[dhms]\b)/i.test(text)) throw error;
    const spoken = spokenTime(text, new Date());
    if (spoken === undefined) throw new FormatError(`${quote(text)} is not a time. Write ${TIME_FORMS}.`);
    return spoken;
  }
}

/** A time, local unless it names a zone. A delay stays a delay, so that it counts from the server's clock. */
export const time = flagValue(readTime);

/** A time that {@link time} has read, some seconds later. */
export function later(start: TimeInput, seconds: number): TimeInput {
  return typeof start === 'number' ? start + seconds : `+${(start === 'now' ? 0 : Number(start)) + seconds}`;
}

/** A number of cores, as an amount of `CPU`. */
export const cores = flagValue((text) => {
  const amount = Math.round(100 * decimal(text));
  if (amount > 0) return amount;
  throw new FormatError('Give a number of cores, such as 2 or 0.5.');
});

/** A size in MB, or with `G` in GB. */
export const megabytes = flagValue((text) => {
  const [, digits = '', unit] = /^([\d.]+)\s*(?:([mg])i?b?)?$/i.exec(text) ?? [];
  const size = decimal(digits) * (unit?.toLowerCase() === 'g' ? 1024 : 1);
  if (size >= 0) return Math.ceil(size);
  throw new FormatError(`${quote(text)} is not a size. Write MB as in 512, or GB as in 4G.`);
});

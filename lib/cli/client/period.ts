import { type Command, Option } from 'commander';
import type { Time } from '../../core/index.ts';
import { longDuration } from '../../formats/config/option.ts';
import { FormatError } from '../../formats/errors.ts';
import { parseTimestamp } from '../../formats/times.ts';
import { flagValue } from '../flag-value.ts';

/** The flags of a command about a period of the past. */
export interface PeriodFlags {
  readonly from?: Time;
  readonly to?: Time;
  readonly last?: number;
}

const moment = flagValue((text) => parseTimestamp(text, 'local'));

/** Adds the {@link PeriodFlags}. */
export function withPeriod(command: Command): Command {
  return command
    .option('--from <time>', 'the start of the period, as in 2030-01-01 or "2030-01-01 09:00" (local)', moment)
    .option('--to <time>', 'its end, which is not part of it (default: now)', moment)
    .addOption(
      new Option('--last <duration>', 'its length, instead of --from (default: 30d)')
        .argParser(flagValue((text) => longDuration.parse(text, '.')))
        .conflicts('from'),
    );
}

/** The period that the flags name. The present second is part of one that ends now. */
export function periodOf(flags: PeriodFlags, now: Time): { from: Time; to: Time } {
  const { to = now + 1, last = 30 * 86_400, from = to - last } = flags;
  if (from < to) return { from: Math.max(0, from), to };
  throw new FormatError(`The period is empty: --from must be before ${flags.to === undefined ? 'now' : '--to'}.`);
}

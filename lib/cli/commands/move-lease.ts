import type { TimeInput } from '../../client/index.ts';
import { HaizeaError } from '../../formats/errors.ts';
import { applyChange, type ChangeFlags, changeCommand, changedLease } from '../client/change.ts';
import { duration, examples, parseLeaseFlags, TIME_FORMS, time } from '../client/flags.ts';

export const summary = 'Move a lease that has not started to another time';

interface Flags extends ChangeFlags {
  readonly start?: TimeInput;
  readonly deadline?: TimeInput;
  readonly duration?: number;
}

export async function run(argv: string[]): Promise<number> {
  const command = changeCommand('move-lease', summary)
    .option('-t, --start <time>', `the new start: ${TIME_FORMS}`, time)
    .option('--deadline <time>', 'the new deadline of a deadline lease', time)
    .option('-d, --duration <duration>', 'a new length to go with it', duration)
    .addHelpText(
      'after',
      examples('haizea-move-lease -l 3 -t "2030-01-31 14:00"', 'haizea-move-lease -l 4 --deadline +2d'),
    );
  const flags = parseLeaseFlags<Flags>(command, argv);
  const change = { start: flags.start, deadline: flags.deadline, duration: flags.duration };
  if ((change.start ?? change.deadline) === undefined) throw new HaizeaError('Say where to, with -t or --deadline.');
  return applyChange(flags, {
    send: (client, options) => client.change(flags.lease, change, options),
    done: changedLease('moved'),
  });
}

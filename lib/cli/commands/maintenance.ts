import { Option } from 'commander';
import type { TimeInput } from '../../client/index.ts';
import { HaizeaError } from '../../formats/errors.ts';
import { program } from '../arguments.ts';
import { applyAfterPreview, changeAction, type DisruptionFlags, disruptiveAction } from '../client/administer.ts';
import { query, withClient } from '../client/call.ts';
import { applyChange, type ChangeFlags } from '../client/change.ts';
import {
  type ClientFlags,
  duration,
  examples,
  later,
  positive,
  TIME_FORMS,
  time,
  withClientFlags,
} from '../client/flags.ts';
import { table } from '../client/output.ts';
import { hostNames } from '../client/tables.ts';
import { when } from '../client/words.ts';

export const summary = 'List maintenance windows or, as an administrator, book and cancel them';

interface BookFlags extends DisruptionFlags {
  readonly start: TimeInput;
  readonly end?: TimeInput;
  readonly duration?: number;
  readonly note?: string;
}

const EXAMPLES = examples(
  'haizea maintenance book node-1 node-2 -t "2030-01-31 06:00" -d 2h --dry-run',
  'haizea maintenance book node-1 node-2 -t "2030-01-31 06:00" -d 2h --note "New firmware"',
  'haizea maintenance cancel 1',
);

export async function run(argv: string[]): Promise<number> {
  let exitCode = 0;
  const command = program('maintenance', summary).helpCommand(false).addHelpText('after', EXAMPLES);

  withClientFlags(command.command('list').description('List the windows that are booked')).action(list);

  disruptiveAction(command, 'book <hosts...>', 'Book a time in which some hosts run nothing')
    .requiredOption('-t, --start <time>', `${TIME_FORMS}; or "now"`, time)
    .option('-d, --duration <duration>', 'how long it lasts', duration)
    .addOption(new Option('--end <time>', 'when it ends, instead of -d').argParser(time).conflicts('duration'))
    .option('--note <text>', 'what it is for; every user can read this')
    .action(async (hosts: string[], flags: BookFlags) => {
      exitCode = await book(hosts, flags);
    });

  changeAction(command, 'cancel', 'Cancel a window, or end it early')
    .argument('<id>', "the window's id", positive)
    .action(async (id: number, flags: ChangeFlags) => {
      exitCode = await applyChange(flags, {
        send: (client, options) => client.cancelMaintenance(id, options),
        done: () => `Maintenance window ${id} cancelled.`,
      });
    });

  await command.parseAsync(argv, { from: 'user' });
  return exitCode;
}

function book(hosts: string[], flags: BookFlags): Promise<number> {
  const { start, note, force } = flags;
  const end = flags.duration === undefined ? flags.end : later(start, flags.duration);
  if (end === undefined) throw new HaizeaError('Say how long it lasts, with -d or --end.');
  return applyAfterPreview(flags, {
    send: (client, options) => client.bookMaintenance({ hosts, start, end, note, force }, options),
    done: ({ windowId, window }) =>
      `Maintenance window ${windowId} booked.${window ? ` It lasts from ${when(window.start)} to ${when(window.end)}.` : ''}`,
  });
}

async function list(flags: ClientFlags): Promise<void> {
  const hosts = flags.json ? [] : await withClient(flags, (client) => client.hosts());
  await query(
    flags,
    (client) => client.maintenance(),
    (windows) => {
      const rows = windows.map((one) => [
        one.id,
        when(one.start),
        when(one.end),
        hostNames(one.hosts, hosts),
        one.note ?? '',
      ]);
      return rows.length === 0
        ? ['No maintenance is booked.']
        : table([['ID', 'Start', 'End', 'Hosts', 'Note'], ...rows]);
    },
  );
}

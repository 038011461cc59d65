import { Option } from 'commander';
import { usage, usageCsv } from '../../client/usage.ts';
import { query, withClient } from '../client/call.ts';
import { type ClientFlags, clientCommand, examples, parseFlags } from '../client/flags.ts';
import { type PeriodFlags, periodOf, withPeriod } from '../client/period.ts';
import { usageLines } from '../client/usage-lines.ts';
import { STDOUT, writeNow } from '../terminal.ts';

export const summary = 'Show who used and booked what in a period, and what it cost';

interface Flags extends ClientFlags, PeriodFlags {
  readonly owner?: string;
  readonly csv?: boolean;
}

export async function run(argv: string[]): Promise<void> {
  const command = withPeriod(clientCommand('usage', summary))
    .option('--owner <owner>', 'for administrators: only this owner, or "me"')
    .addOption(new Option('--csv', 'print CSV').conflicts('json').helpGroup('Output:'))
    .addHelpText(
      'after',
      examples('haizea usage --last 7d', 'haizea usage --from 2030-01-01 --to 2030-02-01 --csv > january.csv'),
    );
  const flags = parseFlags<Flags>(command, argv);
  const { from, to } = flags.last === undefined ? flags : periodOf(flags, Math.floor(Date.now() / 1000));
  const filter = { from, to, owner: flags.owner };
  if (flags.csv) writeNow(STDOUT, await withClient(flags, (client) => usageCsv(client, filter)));
  else await query(flags, (client) => usage(client, filter), usageLines);
}

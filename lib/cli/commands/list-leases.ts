import { Option } from 'commander';
import { LEASE_STATES, type LeaseState } from '../../core/index.ts';
import { listOf, oneOf } from '../../formats/config/option.ts';
import { type ListFlags, listCommand, query } from '../client/call.ts';
import { examples, parseFlags, positive } from '../client/flags.ts';
import { leaseTable, PLANNED_START } from '../client/tables.ts';
import { flagValue } from '../flag-value.ts';

export const summary = 'List the leases that have not finished, with their planned starts';

interface Flags extends ListFlags {
  readonly all?: boolean;
  readonly state?: readonly LeaseState[];
  readonly owner?: string;
  readonly series?: number;
  readonly search?: string;
  readonly long?: boolean;
}

export async function run(argv: string[]): Promise<void> {
  const states = flagValue((text) => listOf(oneOf(...LEASE_STATES)).parse(text, ''));
  const command = listCommand('list-leases', summary)
    .option('-a, --all', 'finished leases too')
    .addOption(
      new Option('--state <states>', 'only those in some states, such as Queued,Active')
        .argParser(states)
        .implies({ all: true }),
    )
    .option('--owner <user>', 'only those of "me" or, for administrators, of any user')
    .option('--series <id>', 'only the dates of a recurring reservation', positive)
    .option('--search <words>', 'only those with these words in their id, name, owner or template')
    .option('--long', 'owners and names too')
    .addHelpText('after', examples('haizea-list-leases', 'haizea-list-leases --all --owner me --json'));
  const { all, state, owner, series, search, long, ...flags } = parseFlags<Flags>(command, argv);
  await query(
    flags,
    (client) => client.leases({ scope: all ? 'all' : 'live', state, owner, series, search }),
    (leases) =>
      leaseTable(
        leases,
        long ? { ...PLANNED_START, Owner: (lease) => lease.owner, Name: (lease) => lease.name } : PLANNED_START,
      ),
  );
}

import type { TimeInput } from '../../client/index.ts';
import { withClient } from '../client/call.ts';
import { EXIT } from '../client/change.ts';
import { type ClientFlags, clientCommand, examples, parseFlags, positive, TIME_FORMS, time } from '../client/flags.ts';
import { type LeaseFlags, leaseBodyOf, withLeaseFlags } from '../client/lease-flags.ts';
import { print, printJson } from '../client/output.ts';
import { offerTable, sentence } from '../client/words.ts';
import { STDERR } from '../terminal.ts';

export const summary = 'List the earliest starts at which a reservation would be accepted';

interface Flags extends ClientFlags, LeaseFlags {
  readonly from?: TimeInput;
  readonly until?: TimeInput;
  readonly limit?: number;
}

const EXAMPLES = examples(
  'haizea offers -d 4h --gpu 2',
  'haizea offers -d 2h -n 4 -c 2 -m 4G --from "2030-01-31 09:00" --until 2030-02-02',
);

export async function run(argv: string[]): Promise<number> {
  const command = clientCommand('offers', summary)
    .option('--from <time>', `the earliest start: ${TIME_FORMS}`, time)
    .option('--until <time>', 'the latest start', time)
    .option('--limit <count>', 'how many to list (default: 3)', positive)
    .addHelpText('after', EXAMPLES);
  const flags = parseFlags<Flags>(withLeaseFlags(command), argv);
  const { type, start, deadline, ...shape } = leaseBodyOf(flags);
  const { from = start, until, limit } = flags;
  const answer = await withClient(flags, (client) => client.offers({ ...shape, from, until, limit }));
  if (flags.json) printJson(answer);
  if (answer.offers.length === 0) {
    print(`There is no offer. ${answer.reason ? sentence(answer.reason) : 'Try a wider window.'}`, STDERR);
    return EXIT.refused;
  }
  if (!flags.json) print(offerTable(answer.offers));
  return 0;
}

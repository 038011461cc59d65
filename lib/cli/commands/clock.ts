import type { ClockBody } from '../../service/api/routes/backup.ts';
import { withClient } from '../client/call.ts';
import { type ClientFlags, clientCommand, examples, parseFlags } from '../client/flags.ts';
import { print, printJson } from '../client/output.ts';
import { when } from '../client/words.ts';

export const summary = "Show whether a site follows its machine's clock, or make it";

export async function run(argv: string[]): Promise<number> {
  const command = clientCommand('clock', summary)
    .option('--accept', "for administrators: take the machine's clock to be right, and bring the site to it")
    .addHelpText('after', examples('haizea clock', 'haizea clock --accept'));
  const flags = parseFlags<ClientFlags & { accept?: boolean }>(command, argv);
  const call = flags.accept
    ? ({ method: 'POST', path: '/clock/accept' } as const)
    : ({ method: 'GET', path: '/clock' } as const);
  const clock = await withClient(flags, ({ transport }) => transport.json<ClockBody>(call));
  if (flags.json) printJson(clock);
  else print(clock.trouble ?? `The site follows the machine's clock, which says ${when(clock.now)}.`);
  return clock.trouble === undefined ? 0 : 1;
}

import { PeopleClient } from '../../client/people.ts';
import { HaizeaError } from '../../formats/errors.ts';
import { query } from '../client/call.ts';
import { type ClientFlags, clientCommand, examples, parseLeaseFlags } from '../client/flags.ts';

export const summary = "Print how to reach a running lease's VMs";

export async function run(argv: string[]): Promise<void> {
  const command = clientCommand('connect', summary).addHelpText('after', examples('haizea connect 7'));
  const flags = parseLeaseFlags<ClientFlags>(command, argv);
  await query(
    flags,
    (client) => new PeopleClient(client).connection(flags.lease),
    ({ vms, instructions }) => {
      if (vms.length === 0)
        throw new HaizeaError(`Lease ${flags.lease} is not running. See "haizea show ${flags.lease}".`);
      const lines = vms.map(({ host, command }) => command ?? `The VM on ${host} has no address yet.`);
      return [...lines, ...(instructions?.split('\n') ?? [])];
    },
  );
}

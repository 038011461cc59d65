import { HaizeaError } from '../../formats/errors.ts';
import { type ClientFlags, clientCommand, examples, parseLeaseFlags } from '../client/flags.ts';
import { askPeople } from '../client/people.ts';

export const summary = "Print how to reach a running lease's VMs";

export async function run(argv: string[]): Promise<void> {
  const command = clientCommand('connect', summary).addHelpText('after', examples('haizea connect 7'));
  const flags = parseLeaseFlags<ClientFlags>(command, argv);
  await askPeople(
    flags,
    (people) => people.connection(flags.lease),
    ({ vms, instructions }) => {
      if (vms.length === 0)
        throw new HaizeaError(`Lease ${flags.lease} is not running. See "haizea show ${flags.lease}".`);
      const lines = vms.map(({ host, command }) => command ?? `The VM on ${host} has no address yet.`);
      return [...lines, ...(instructions?.split('\n') ?? [])];
    },
  );
}

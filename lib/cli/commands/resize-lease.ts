import type { LeaseView } from '../../client/index.ts';
import { HaizeaError } from '../../formats/errors.ts';
import { applyChange, type ChangeFlags, changeCommand, changedLease } from '../client/change.ts';
import { cores, examples, megabytes, parseLeaseFlags, positive } from '../client/flags.ts';
import { type MachineFlags, resourcesOf, withHostLimitFlags, withResourceFlags } from '../client/machine-flags.ts';

export const summary = 'Change the number, size or hosts of the VMs of a lease that has not started';

interface Flags extends ChangeFlags, MachineFlags {
  readonly numnodes?: number;
}

export async function run(argv: string[]): Promise<number> {
  const command = changeCommand('resize-lease', summary)
    .option('-n, --numnodes <count>', 'the new number of VMs', positive)
    .option('-c, --cpu <cores>', 'the new cores of each VM', cores)
    .option('-m, --mem <MB>', 'the new memory of each VM', megabytes)
    .addHelpText('after', examples('haizea-resize-lease -l 3 -n 8', 'haizea-resize-lease -l 3 -c 2 -m 4G'));
  const flags = parseLeaseFlags<Flags>(withHostLimitFlags(withResourceFlags(command, "each VM's")), argv);
  if (
    (flags.numnodes ?? flags.cpu ?? flags.mem ?? flags.gpu ?? flags.resource ?? flags.host ?? flags.label) === undefined
  ) {
    throw new HaizeaError('Say what to change, with -n, -c, -m, --gpu, --resource, --host or --label.');
  }
  return applyChange(flags, {
    send: async (client, options) =>
      client.resize(flags.lease, resized(await client.lease(flags.lease), flags), options),
    done: changedLease('resized'),
  });
}

/** What the flags do not name stays as it is. */
function resized({ id, nodes }: LeaseView, flags: Flags) {
  if (flags.numnodes !== undefined && nodes.length > 1) {
    throw new HaizeaError(
      `Lease ${id} has ${nodes.length} sets of VMs, and -n cannot say which to change. Use the API.`,
    );
  }
  return nodes.map(({ count, resources, hosts, labels }) => ({
    count: flags.numnodes ?? count,
    resources: resourcesOf(flags, resources),
    hosts: flags.host ?? hosts,
    labels: flags.label ?? labels,
  }));
}

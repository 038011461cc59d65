import { applyChange, type ChangeFlags, changeCommand } from '../client/change.ts';
import { examples, parseLeaseFlags } from '../client/flags.ts';

export const summary = 'Have a lease keep its VMs at its end, to book them again with --vms-of';

export async function run(argv: string[]): Promise<number> {
  const command = changeCommand('keep-vms', summary)
    .option('--undo', 'destroy them at its end after all')
    .addHelpText('after', examples('haizea keep-vms 3'));
  const { lease, undo = false, ...flags } = parseLeaseFlags<ChangeFlags & { undo?: boolean }>(command, argv);
  return applyChange(flags, {
    send: (client, options) => client.change(lease, { keep: !undo }, options),
    done: () => `Lease ${lease} will ${undo ? 'destroy' : 'keep'} its VMs at its end.`,
  });
}

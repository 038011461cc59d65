import { program } from '../arguments.ts';
import { applyAfterPreview, changeAction, type DisruptionFlags, disruptiveAction } from '../client/administer.ts';
import { query } from '../client/call.ts';
import { applyChange, type ChangeFlags } from '../client/change.ts';
import { type ClientFlags, cores, examples, megabytes, withClientFlags } from '../client/flags.ts';
import { type MachineFlags, resourcesOf, withLabelFlag, withResourceFlags } from '../client/machine-flags.ts';
import { hostTable } from '../client/tables.ts';

export const summary = 'For administrators: add, drain, restore or remove hosts';

const EXAMPLES = examples(
  'haizea hosts add node-5 -c 16 -m 64G --gpu A100:2 --label rack=b',
  'haizea hosts drain node-1 node-2 --dry-run',
  'haizea hosts remove node-1 --force',
);

export async function run(argv: string[]): Promise<number> {
  let exitCode = 0;
  const command = program('hosts', summary).helpCommand(false).addHelpText('after', EXAMPLES);

  withClientFlags(command.command('list').description('List the hosts, as list-hosts does')).action(
    (flags: ClientFlags) => query(flags, (client) => client.hosts(), hostTable),
  );

  const add = changeAction(command, 'add <name>', 'Add a host')
    .requiredOption('-c, --cpu <cores>', 'its cores', cores)
    .requiredOption('-m, --mem <MB>', 'its memory', megabytes);
  withLabelFlag(withResourceFlags(add, 'its'), 'a label that leases may choose it by').action(
    async (name: string, flags: ChangeFlags & MachineFlags) => {
      exitCode = await applyChange(flags, {
        send: (client, options) => client.addHost({ name, capacity: resourcesOf(flags), labels: flags.label }, options),
        done: () => `Added ${name}.`,
      });
    },
  );

  const apply = (method: 'drainHosts' | 'restoreHosts' | 'removeHosts', deed: string) => {
    return async (hosts: string[], flags: DisruptionFlags) => {
      exitCode = await (method === 'restoreHosts' ? applyChange : applyAfterPreview)(flags, {
        send: (client, options) => client[method]({ hosts, force: flags.force }, options),
        done: () => `${deed} ${hosts.join(', ')}.`,
      });
    };
  };
  disruptiveAction(
    command,
    'drain <names...>',
    'Let what runs on some hosts finish, and move planned work off them',
  ).action(apply('drainHosts', 'Drained'));
  disruptiveAction(command, 'remove <names...>', 'Take some hosts out of the site').action(
    apply('removeHosts', 'Removed'),
  );
  changeAction(command, 'restore <names...>', 'Undo a drain or a removal').action(apply('restoreHosts', 'Restored'));

  await command.parseAsync(argv, { from: 'user' });
  return exitCode;
}

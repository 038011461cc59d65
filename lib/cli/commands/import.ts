import { countText } from '../../core/model/phrases.ts';
import { writeStoredSite } from '../../daemon/stored-site.ts';
import { readExportFile } from '../../local/export-file.ts';
import { type ConfigFlags, configOf, program, withConfig } from '../arguments.ts';
import { examples, parseFlags } from '../client/flags.ts';
import { print } from '../client/output.ts';
import { complain } from '../terminal.ts';

export const summary = "Load a backup into a stopped daemon's store, or into a deployment";

interface Flags extends ConfigFlags {
  readonly table?: string;
  readonly replace?: boolean;
}

export async function run(argv: string[]): Promise<void> {
  const command = withConfig(program('import', summary))
    .argument('<file>', 'what "haizea export" wrote, gzipped or not')
    .option('--table <name>', "a deployment's DynamoDB table, which is written with your AWS credentials")
    .option('--replace', 'discard the leases that the site has there now')
    .addHelpText(
      'after',
      examples(
        'haizea import monday.jsonl -c site.conf',
        'haizea import monday.jsonl -c site.conf --table TABLE --replace',
      ),
    );
  const flags = parseFlags<Flags>(command, argv);
  const stored = { config: configOf(flags), awsTable: flags.table };
  const copy = await readExportFile(command.args[0]);
  const { liveLeases, nextLeaseId } = await writeStoredSite(stored, copy, { replace: flags.replace, onWait: complain });
  print([
    `Imported site ${copy.site}, with ${countText(liveLeases, 'live lease')}.`,
    `New leases are numbered from ${nextLeaseId}, so that no id is used twice.`,
  ]);
}

import { countText } from '../../core/model/phrases.ts';
import { writeExportFile } from '../../local/export-file.ts';
import { openCopy } from '../../service/backup/copy.ts';
import { type ConfigFlags, configOf, program } from '../arguments.ts';
import { withClient } from '../client/call.ts';
import { examples, parseFlags } from '../client/flags.ts';
import { addConnectionOptions, type ConnectionOptions } from '../connection.ts';
import { downloadSite } from '../site-copy.ts';
import { complain } from '../terminal.ts';

export const summary = 'For administrators: write a backup of a site, while it runs';

interface Flags extends ConnectionOptions, ConfigFlags {
  readonly table?: string;
}

export async function run(argv: string[]): Promise<void> {
  const command = program('export', summary)
    .argument('<file>', 'the file to write')
    .option('-c, --conf <file>', 'call no server, but read the store of this configuration, whose daemon is stopped')
    .option('--table <name>', 'with -c: read this DynamoDB table instead, with your AWS credentials')
    .addHelpText('after', examples('haizea export monday.jsonl', 'haizea export monday.jsonl -c site.conf'));
  const flags = parseFlags<Flags>(addConnectionOptions(command), argv);
  const [file] = command.args;
  const copy =
    (flags.conf ?? flags.table) === undefined
      ? await withClient(flags, (client) => downloadSite(client))
      : await (await import('../../daemon/stored-site.ts')).readStoredSite({
          config: configOf(flags),
          awsTable: flags.table,
        });
  const { records } = await openCopy(copy);
  // It holds everyone's private details.
  process.umask(0o077);
  writeExportFile(file, copy);
  complain(`Exported site ${copy.site}, with ${countText(records.leases.length, 'live lease')}, to ${file}`);
}

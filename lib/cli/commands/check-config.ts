import { listText } from '../../core/model/phrases.ts';
import { checkConfig } from '../../daemon/check-config.ts';
import { readExportFile } from '../../local/export-file.ts';
import { harmLine } from '../../service/configuration/harm.ts';
import { type ConfigFlags, configOf, withConfig } from '../arguments.ts';
import { withClient } from '../client/call.ts';
import { type ClientFlags, clientCommand, examples, parseFlags } from '../client/flags.ts';
import { print, printJson } from '../client/output.ts';
import { downloadSite } from '../site-copy.ts';

export const summary = 'For administrators: show what a changed configuration would do to the running site';

interface Flags extends ClientFlags, ConfigFlags {
  readonly export?: string;
}

export async function run(argv: string[]): Promise<number> {
  const command = withConfig(clientCommand('check-config', summary))
    .option('--export <file>', 'check it against this backup instead of the running site')
    .addHelpText('after', examples('haizea check-config -c site.conf'));
  const flags = parseFlags<Flags>(command, argv);
  const config = configOf(flags);
  const copy =
    flags.export === undefined
      ? await withClient({ ...flags, site: flags.site ?? config.service.site }, (client) =>
          downloadSite(client, 'live'),
        )
      : await readExportFile(flags.export);
  const check = await checkConfig(config, copy);
  if (flags.json) printJson(check);
  else print(linesOf(check));
  return check.refusal === undefined ? 0 : 1;
}

function linesOf({
  hosts,
  options,
  warnings,
  harms,
  refusal,
  isApplied,
}: Awaited<ReturnType<typeof checkConfig>>): string[] {
  const value = (given: unknown) =>
    given === undefined ? 'not set' : typeof given === 'object' ? JSON.stringify(given) : given;
  const verdict = isApplied
    ? 'The site already has these hosts and this way of scheduling.'
    : harms.length === 0
      ? 'No lease would be hurt.'
      : 'The change is forced.';
  return [
    ...Object.entries(hosts ?? {}).flatMap(([how, names]) =>
      names.length > 0 ? `Hosts ${how}: ${listText(names)}` : [],
    ),
    ...options.map(({ option, from, to }) => `${option}: ${value(from)} -> ${value(to)}`),
    ...warnings.map((warning) => `Warning: ${warning}`),
    ...(refusal?.split('\n') ?? [verdict, ...harms.map(harmLine)]),
  ];
}

import type { SiteView } from '../../client/index.ts';
import { query } from '../client/call.ts';
import { type ClientFlags, clientCommand, examples, parseFlags } from '../client/flags.ts';
import { section, table } from '../client/output.ts';
import { amounts } from '../client/words.ts';

export const summary = "Show the site's resources and how much of each is in use, its labels and its templates";

export async function run(argv: string[]): Promise<void> {
  const command = clientCommand('site', summary).addHelpText('after', examples('haizea site'));
  await query(parseFlags<ClientFlags>(command, argv), (client) => client.site(), describe);
}

function describe({ resources, labels, templates = [], templateSizes }: SiteView): string[] {
  const rows = resources.map(({ name, total, used, largest }) => {
    const load = total > 0 ? `${Math.round((100 * used) / total)}%` : '';
    return [name, total, used, load, largest];
  });
  const sizes = new Map(Object.entries(templateSizes));
  return [
    ...table([['Resource', 'Total', 'In use', 'Load', 'Most on one host'], ...rows]),
    ...section(
      'Labels',
      Object.entries(labels).map(([name, values]) => [name, values.join(', ')]),
    ),
    ...section(
      'Templates',
      templates.map((name) => [name, amounts(sizes.get(name) ?? {})]),
    ),
  ];
}

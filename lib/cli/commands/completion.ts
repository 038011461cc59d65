import { readFileSync } from 'node:fs';
import { Argument } from 'commander';
import { packageFile } from '../../formats/package-file.ts';
import { program } from '../arguments.ts';
import { examples } from '../client/flags.ts';
import { COMPLETION_SCRIPTS } from '../completion.ts';
import { STDOUT, writeNow } from '../terminal.ts';

export const summary = 'Print a script with which bash or zsh completes commands and flags';

export async function run(argv: string[]): Promise<void> {
  const command = program('completion', summary)
    .addArgument(new Argument('<shell>', 'your shell').choices(Object.keys(COMPLETION_SCRIPTS)))
    .addHelpText('after', examples('eval "$(haizea completion bash)"', 'eval "$(haizea completion zsh)"'));
  const shell: keyof typeof COMPLETION_SCRIPTS = command.parse(argv, { from: 'user' }).processedArgs[0];
  const { bin } = JSON.parse(readFileSync(packageFile('package.json'), 'utf8'));
  writeNow(STDOUT, COMPLETION_SCRIPTS[shell](Object.keys(bin)));
}

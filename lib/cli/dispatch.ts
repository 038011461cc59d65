import { readFileSync } from 'node:fs';
import { pathToFileURL } from 'node:url';
import { HaizeaError, quote, suggest } from '../formats/errors.ts';
import { packageFile } from '../formats/package-file.ts';

/** What each file of `commands/` exports. */
interface CommandModule {
  readonly summary: string;
  run(argv: string[]): Promise<number | undefined>;
}

/** The summary of each command, by name, as the build found them. */
export function commandSummaries(): Record<string, string> {
  return JSON.parse(readFileSync(packageFile('dist/commands.json'), 'utf8'));
}

/** A word that is part of some commands' names, as `cancel` is, is no misspelling. */
function suggestCommand(typed: string, names: readonly string[]): string {
  const word = typed.toLowerCase().replace(/^haizea-/, '');
  const whole = names.filter((name) => `-${name}-`.includes(`-${word}-`));
  return whole.length > 0 ? ` Did you mean ${whole.map(quote).join(' or ')}?` : suggest(word, names);
}

/** Loads one command, runs it and returns its exit code, if it gives one. */
export async function runCommand(name: string, argv: string[]): Promise<number | undefined> {
  const names = Object.keys(commandSummaries());
  if (!names.includes(name)) {
    const hint = /\.conf$/i.test(name) ? ' A configuration is named with -c FILE.' : suggestCommand(name, names);
    throw new HaizeaError(`There is no command ${quote(name)}.${hint} See "haizea --help".`);
  }
  const command: CommandModule = await import(pathToFileURL(packageFile(`dist/commands/${name}.js`)).href);
  return command.run(argv);
}

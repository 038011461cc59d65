import type { Command } from 'commander';
import { type IniEntry, parseIni } from '../formats/config/ini.ts';
import { readSection } from '../formats/config/load.ts';
import type { Section, ValuesOf } from '../formats/config/option.ts';
import { FormatError, placed } from '../formats/errors.ts';
import { loadMultiConfig, type MultiConfig } from '../formats/multi-config.ts';
import { writeOutput } from '../formats/output-file.ts';
import { readText } from '../formats/text.ts';
import { flagValue } from './flag-value.ts';
import { BufferedOutput, complain, warn } from './terminal.ts';

/** Writes a command's result to a file, whole or not at all, or else to standard output. */
export function deliver(path: string | undefined, pieces: Iterable<string>): void {
  if (path !== undefined && path !== '-') {
    writeOutput(path, pieces);
    return;
  }
  const output = new BufferedOutput();
  for (const piece of pieces) output.write(piece);
  output.flush();
}

/** Adds `-o FILE`. */
export function withOutput(command: Command, what: string): Command {
  return command.option('-o, --out <file>', `where to write ${what} (default: standard output)`);
}

/** Tells what a reader skipped or repaired. */
export function showNotes(file: string, notes: readonly string[]): void {
  for (const note of notes) complain(placed(note, { file }));
}

/** Passes on each message the first time that it comes. The runs of a multi-configuration share most of theirs. */
export function once(tell: (message: string) => void): (message: string) => void {
  const told = new Set<string>();
  return (message) => {
    if (!told.has(message)) tell(message);
    told.add(message);
  };
}

/** Adds `-c MULTI` and `--set`. */
export function withMultiConfig(command: Command): Command {
  return command
    .requiredOption('-c, --conf <file>', 'the multi-configuration')
    .option(
      '--set <section.option=value>',
      'replace an option of [multi], of every profile, or of one as PROFILE:section; may be repeated',
      (value, earlier: string[] = []) => [...earlier, value],
    );
}

/** Reads the multi-configuration that the flags name. */
export function multiConfigOf(command: Command): MultiConfig {
  const { conf, set } = command.opts<{ conf: string; set?: string[] }>();
  return loadMultiConfig(conf, { overrides: set, warn });
}

/** Parses a command line on which each option of a section is a flag, and may also come from the file of `-c`. */
export function parseWithSection<S extends Section>(
  command: Command,
  name: string,
  section: S,
  argv: string[],
): ValuesOf<S> {
  const flags: IniEntry[] = [];
  command.option('-c, --conf <file>', `a file with any of the options below, under [${name}]; flags override it`);
  for (const [key, { kind, about, fallback }] of Object.entries(section.options)) {
    const take = (value: string) => {
      kind.parse(value, '.');
      flags.push({ section: name, key, value });
    };
    command.option(`--${key} <value>`, fallback ? `${about} (default: ${fallback})` : about, flagValue(take));
  }
  const { conf: file } = command.parse(argv, { from: 'user' }).opts<{ conf?: string }>();
  const written = file === undefined ? [] : parseIni(readText(file, warn), file);
  const stray = written.find((entry) => entry.section.toLowerCase() !== name);
  if (stray) {
    const cure = `Put the options that "${command.name()} --help" lists under [${name}].`;
    throw new FormatError(`There is no section [${stray.section}]. ${cure}`, stray);
  }
  return readSection(name, section, [...written, ...flags], { file, warn });
}

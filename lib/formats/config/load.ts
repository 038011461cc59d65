import { existsSync } from 'node:fs';
import { homedir } from 'node:os';
import { dirname, join, resolve } from 'node:path';
import { FormatError, HaizeaError, locate, nearest, placed } from '../errors.ts';
import { readText } from '../text.ts';
import { namedHosts } from './hosts.ts';
import { type IniEntry, parseIni, parseOverride } from './ini.ts';
import { canonical, complaintAbout, nameIn, unknownOption, withoutUnsupported } from './names.ts';
import type { NamedSection, Section, ValuesOf } from './option.ts';
import { type Config, NAMED_SECTIONS, SECTIONS } from './schema.ts';
import { checkPeople } from './sections/people.ts';

export interface ConfigOptions {
  /** Each `section.option=value`, as given to `--set`. */
  readonly overrides?: readonly string[];
  /** Told of each option that is ignored. */
  readonly warn?: (message: string) => void;
  /** The file's name for messages, and the second place in which relative paths are looked for. */
  readonly file?: string;
}

type Given = ReadonlyMap<string, IniEntry>;

/** Reads a configuration file. Without a path: `/etc/haizea.conf`, then `~/.haizea/haizea.conf`. */
export function loadConfig(path?: string, options: Omit<ConfigOptions, 'file'> = {}): Config {
  const file = path ?? defaultFile();
  return parseConfig(readText(file, options.warn), { ...options, file });
}

function defaultFile(): string {
  const places = ['/etc/haizea.conf', join(homedir(), '.haizea', 'haizea.conf')];
  const file = places.find(existsSync);
  if (file !== undefined) return file;
  throw new HaizeaError(`There is no configuration at ${places.join(' or ')}. Name one with -c FILE, or see --help.`);
}

/** Reads the text of a configuration file. An empty text gives the defaults. */
export function parseConfig(text: string, options: ConfigOptions = {}): Config {
  const entries = parseIni(text, options.file);
  const multi = entries.find(({ section }) => section.toLowerCase() === 'multi');
  if (multi) throw new FormatError('This is a multi-configuration. Run it with "haizea experiment -c FILE".', multi);
  return configFrom(entries, options);
}

/** Checks some entries against the option table. A later entry replaces an earlier one; an empty value, the default. */
export function configFrom(entries: readonly IniEntry[], { overrides = [], warn, file }: ConfigOptions = {}): Config {
  const given = new Map<string, IniEntry>();
  for (const entry of [...entries, ...overrides.map(parseOverride)].map(canonical)) {
    const complaint = complaintAbout(entry);
    if (complaint === undefined) given.set(`${entry.section}.${entry.key}`, withoutUnsupported(entry, warn));
    else warn?.(placed(complaint, entry));
  }
  const folder = resolve(dirname(file ?? '.'));
  const sections = Object.entries(SECTIONS).map(([name, section]) => [name, valuesOf(name, section, given, folder)]);
  const named = Object.entries(NAMED_SECTIONS).map(([key, kind]) => [key, valuesByName(kind, given, folder)]);
  const config: Config = { ...Object.fromEntries([...sections, ...named]), file };
  checkCombinations(config, given);
  if (config.scheduling['time-sharing'] && config.scheduling.migration === 'no') {
    const advice = 'Without migration, time sharing makes long leases wait much longer. Add "migration: yes".';
    warn?.(placed(advice, given.get('scheduling.time-sharing') ?? {}));
  }
  namedHosts(config, (names) => [...given.values()].find(({ section }) => section === `hosts:${names}`));
  return config;
}

/** Reads one section of a file that is not a site's configuration, such as `[multi]`. Other sections are passed over. */
export function readSection<S extends Section>(
  name: string,
  section: S,
  entries: readonly IniEntry[],
  { warn, file }: Omit<ConfigOptions, 'overrides'> = {},
): ValuesOf<S> {
  const given = new Map<string, IniEntry>();
  for (const entry of entries.map(canonical).filter((entry) => entry.section === name)) {
    if (Object.hasOwn(section.options, entry.key)) given.set(`${name}.${entry.key}`, entry);
    else warn?.(placed(unknownOption(entry, nearest(entry.key, Object.keys(section.options))), entry));
  }
  return valuesOf(name, section, given, resolve(dirname(file ?? '.'))) as ValuesOf<S>;
}

function valuesOf(name: string, { options }: Section, given: Given, folder: string): Record<string, unknown> {
  const values: Record<string, unknown> = {};
  for (const [key, { kind, fallback }] of Object.entries(options)) {
    const entry = given.get(`${name}.${key}`);
    const text = entry?.value.replace(/^(["'])(.*)\1$/s, '$2') || fallback;
    try {
      if (text !== undefined) values[key] = kind.parse(text, folder);
    } catch (error) {
      const hint = entry?.value.includes('\n') ? ' (an indented line continues the value above it)' : '';
      throw locate(error, entry ?? {}, `[${name}] ${key}${hint}`);
    }
  }
  return values;
}

function valuesByName(kind: NamedSection, given: Given, folder: string): Record<string, unknown> {
  const headings = new Set(
    [...given.values()].map(({ section }) => section).filter((section) => nameIn(section, kind)),
  );
  return Object.fromEntries([...headings].map((name) => [nameIn(name, kind), valuesOf(name, kind, given, folder)]));
}

function checkCombinations(config: Config, given: Given): void {
  const { scheduling, simulation } = config;
  const refuse = (option: string, problem: string) => {
    throw new FormatError(problem, given.get(option));
  };
  checkPeople(config, refuse);
  if (scheduling.backfilling === 'intermediate' && scheduling['backfilling-reservations'] === undefined) {
    refuse(
      'scheduling.backfilling',
      'Intermediate backfilling needs a number. Add "backfilling-reservations: 4", say.',
    );
  }
  if (scheduling['time-sharing'] && (scheduling.suspension === 'none' || scheduling.backfilling === 'off')) {
    const cure =
      scheduling.suspension === 'none' ? '"suspension: all" and "migration: yes"' : '"backfilling: aggressive"';
    refuse('scheduling.time-sharing', `Time sharing needs both suspension and backfilling. Write ${cure}.`);
  }
  if (scheduling['fair-share-half-life'] === 0) {
    refuse('scheduling.fair-share-half-life', 'The half-life must be above 0. Write 7d, say.');
  }
  if (simulation['stop-when'] === 'exact' && simulation['stop-when-time'] === undefined) {
    refuse('simulation.stop-when', '"stop-when: exact" needs a time. Add "stop-when-time: 24:00:00", say.');
  }
}

import { basename, dirname, isAbsolute, join, resolve } from 'node:path';
import { type IniEntry, parseIni, parseOverride } from './config/ini.ts';
import { type ConfigOptions, configFrom, readSection } from './config/load.ts';
import { boolean, findInput, listOf, option, optional, outputPath, text } from './config/option.ts';
import type { Config } from './config/schema.ts';
import { FormatError, type Place, quote } from './errors.ts';
import { stem } from './file-name.ts';
import { printable, readText } from './text.ts';

const MAX_RUNS = 100_000;

const names = listOf(text);

const MULTI = {
  about: 'The workloads of a multi-configuration.',
  options: {
    tracedir: option(text, '', 'The folder of the traces.'),
    tracefiles: option(names, '', 'The traces.'),
    injectiondir: option(text, '', 'The folder of the injection files.'),
    injectionfiles: option(names, '', 'The injection files.'),
    annotationdir: option(text, '', 'The folder of the annotation files.'),
    annotationfiles: option(names, '', 'The annotation files.'),
    'skip-no-injection': option(boolean, 'false', 'Leaves out the runs without an injection file.'),
    'skip-no-annotation': option(boolean, 'false', 'Leaves out the runs without an annotation file.'),
    datadir: optional(outputPath, 'The folder for the data files.'),
    basedatadir: optional(outputPath, 'Another name for `datadir`.'),
  },
};

/** One run of a multi-configuration. The files' paths are absolute. */
export interface Run {
  /** `PROFILE_WORKLOAD`. */
  readonly name: string;
  readonly profile: string;
  /** `TRACE+INJECTION+ANNOTATION`, without folders and extensions. */
  readonly workload: string;
  readonly tracefile: string;
  readonly injectionfile?: string;
  readonly annotationfile?: string;
  /** The options of its profile, after the common ones. */
  readonly entries: readonly IniEntry[];
}

/** Every profile with every workload. */
export interface MultiConfig {
  readonly file: string;
  readonly datadir?: string;
  /** The runs of one workload are together, and so are those of one trace. */
  readonly runs: readonly Run[];
}

/** Reads a multi-configuration. An override names `multi`, `PROFILE:SECTION`, or a `SECTION` of every profile. */
export function loadMultiConfig(file: string, { overrides = [], warn }: Omit<ConfigOptions, 'file'> = {}): MultiConfig {
  const content = readText(file, warn);
  const [written, set] = [parseIni(content, file), overrides.map(parseOverride)];
  const multi = readSection('multi', MULTI, [...written, ...set], { file, warn });
  if (multi.tracefiles.length === 0) {
    throw new FormatError('A multi-configuration needs a [multi] section with "tracefiles: NAME ...".', { file });
  }
  const paths = (folder: string, files: readonly string[]) =>
    files
      .filter((name) => name.toLowerCase() !== 'none')
      .map((name) => findInput(isAbsolute(name) ? name : join(folder, name), resolve(dirname(file))));
  const orNone = (files: string[], skipsNone: boolean) => (skipsNone && files.length ? files : [undefined, ...files]);
  const traces = paths(multi.tracedir, multi.tracefiles);
  const injections = orNone(paths(multi.injectiondir, multi.injectionfiles), multi['skip-no-injection']);
  const annotations = orNone(paths(multi.annotationdir, multi.annotationfiles), multi['skip-no-annotation']);
  const profiles = profilesOf(profileNames(content, file), written, set);

  const count = traces.length * injections.length * annotations.length * profiles.length;
  if (count > MAX_RUNS) throw new FormatError(`${count} runs are over the limit of ${MAX_RUNS}. Split them.`, { file });
  const runs = traces.flatMap((tracefile) =>
    injections.flatMap((injectionfile) =>
      annotations.flatMap((annotationfile) => {
        const workload = [tracefile, injectionfile, annotationfile]
          .flatMap((path) => (path ? stem(path) : []))
          .join('+');
        const files = { workload, tracefile, injectionfile, annotationfile };
        return profiles.map(({ profile, entries }) => ({ name: `${profile}_${workload}`, profile, entries, ...files }));
      }),
    ),
  );
  checkNames(runs, file);
  return { file, datadir: multi.datadir ?? multi.basedatadir, runs };
}

/** The profiles in the order of their first headers. A profile may consist of an empty section. */
function profileNames(content: string, file: string): string[] {
  const found = new Map<string, string>();
  for (const [index, line] of content.split('\n').entries()) {
    const header = /^\s*\[([^\]]+)\]/.exec(line)?.[1].trim();
    if (header === undefined || header.toLowerCase() === 'multi') continue;
    const { scope } = splitHeader(header);
    checkProfileName(header, scope, { file, line: index + 1 });
    const key = scope.toLowerCase();
    if (key !== 'common' && !found.has(key)) found.set(key, scope);
  }
  return found.size > 0 ? [...found.values()] : ['common'];
}

function checkProfileName(header: string, scope: string, place: Place): void {
  if (scope === '') {
    throw new FormatError(`[${header}] names no profile. Write [common:${header}] or [PROFILE:${header}].`, place);
  }
  if (/[/\\]/.test(scope) || printable(scope) !== scope) {
    throw new FormatError(`The profile ${quote(scope)} cannot be part of a file's name. Rename it.`, place);
  }
}

function splitHeader(header: string): { scope: string; section: string } {
  const colon = header.indexOf(':');
  return { scope: header.slice(0, Math.max(0, colon)).trim(), section: header.slice(colon + 1).trim() };
}

function profilesOf(profiles: readonly string[], written: readonly IniEntry[], set: readonly IniEntry[]) {
  const within = (entries: readonly IniEntry[], ...scopes: string[]) =>
    entries.flatMap((entry) => {
      const { scope, section } = splitHeader(entry.section);
      const applies = scopes.some((name) => name.toLowerCase() === scope.toLowerCase());
      return applies && section.toLowerCase() !== 'multi' ? { ...entry, section } : [];
    });
  for (const entry of set) {
    const { scope } = splitHeader(entry.section);
    if (['', 'common', ...profiles].some((name) => name.toLowerCase() === scope.toLowerCase())) continue;
    throw new FormatError(`There is no profile ${quote(scope)}. Choose from common, ${profiles.join(', ')}.`, entry);
  }
  return profiles.map((profile) => ({
    profile,
    entries: [...within(written, 'common'), ...within(written, profile), ...within(set, '', 'common', profile)],
  }));
}

/** A name becomes a file's name, on a file system that may ignore letter case. */
function checkNames(runs: readonly Run[], file: string): void {
  const seen = new Set<string>();
  for (const { name } of runs) {
    if (seen.has(name.toLowerCase())) {
      throw new FormatError(`Two runs would be named ${quote(name)}. List each file once, or rename one.`, { file });
    }
    seen.add(name.toLowerCase());
  }
}

/** Where a run's data file is. */
export function dataFileOf({ name }: Run, datadir: string): string {
  return resolve(datadir, `${name}.json`);
}

/** Where `haizea generate-configs` puts a run's configuration. */
export function configFileOf({ name }: Run, folder: string): string {
  return resolve(folder, `${name}.conf`);
}

/** A run's checked configuration. Its data file is in `datadir`, and its attributes tell it from the other runs. */
export function configOfRun(run: Run, datadir: string, options: Omit<ConfigOptions, 'overrides'>): Config {
  const { profile, tracefile, injectionfile, annotationfile } = run;
  const config = configFrom([{ section: 'simulation', key: 'clock', value: 'simulated' }, ...run.entries], options);
  if (config.simulation.clock !== 'simulated' || config.general.mode !== 'simulated') {
    const problem = `The profile ${profile} is not a simulation. Set "mode: simulated" and "clock: simulated".`;
    throw new FormatError(problem, { file: options.file });
  }
  const files = {
    tracefile,
    injectionfile: injectionfile ?? config.tracefile.injectionfile,
    annotationfile: annotationfile ?? config.tracefile.annotationfile,
  };
  const attributes = {
    profile: attributeValue(profile),
    tracefile: attributeValue(basename(tracefile)),
    injfile: attributeValue(basename(files.injectionfile ?? '')),
    ...(files.annotationfile && { annotationfile: attributeValue(basename(files.annotationfile)) }),
    ...config.accounting.attributes,
  };
  return {
    ...config,
    tracefile: { ...config.tracefile, ...files },
    accounting: { ...config.accounting, datafile: dataFileOf(run, datadir), attributes },
  };
}

/** A comma would end the attribute in a configuration file. */
const attributeValue = (name: string) => name.replaceAll(',', ' ').trim();

import { basename, join } from 'node:path';
import type { Settings } from '../core/index.ts';
import { parseOverride } from '../formats/config/ini.ts';
import { configFrom } from '../formats/config/load.ts';
import { canonical, nameIn } from '../formats/config/names.ts';
import { pluginsOf, relocatePlugins } from '../formats/config/plugins.ts';
import { type SchedulingOptions, schedulingOptionsOf } from '../formats/config/scheduling-options.ts';
import { type Config, NAMED_SECTIONS } from '../formats/config/schema.ts';
import { HaizeaError, quote } from '../formats/errors.ts';
import { configuredOptions } from '../service/configuration/service-options.ts';
import type { Course } from './course.ts';
import type { SettingsByOptions } from './run.ts';

/**
 * The settings for each of a course's options, with some of them replaced. Equal options share their settings.
 * @param pluginFolder Holds the site's plug-ins. A path that came from a site or a file is never loaded as it is.
 */
export async function settingsFor(
  { passes }: Course,
  overrides: readonly string[],
  pluginFolder?: string,
): Promise<SettingsByOptions> {
  const byText = new Map<string, Partial<Settings>>();
  const settings = new Map<SchedulingOptions, Partial<Settings>>();
  for (const options of passes.flatMap((pass) => pass.options ?? [])) {
    const text = JSON.stringify(options);
    const loaded =
      byText.get(text) ?? (await configuredOptions(changed(localConfig(options, pluginFolder), overrides))).settings;
    byText.set(text, loaded);
    settings.set(options, loaded);
  }
  return settings;
}

function localConfig(options: SchedulingOptions, pluginFolder: string | undefined): Config {
  const config = merged(configFrom([]), options);
  const [plugin] = pluginsOf(config);
  if (pluginFolder !== undefined) return relocatePlugins(config, (module) => join(pluginFolder, basename(module)));
  if (!plugin) return config;
  throw new HaizeaError(
    `The site schedules with the plug-in ${quote(basename(plugin.module))}. Name the folder that holds your copy with --plugins.`,
  );
}

function merged(config: Config, sections: object): Config {
  const entries = Object.entries(sections).map(([name, values]) => [name, { ...sectionOf(config, name), ...values }]);
  return { ...config, ...Object.fromEntries(entries) };
}

/** An option that is misspelt or has no bearing is an error here: ignoring it would answer another question. */
function changed(site: Config, overrides: readonly string[]): Config {
  const warn = (message: string) => {
    throw new HaizeaError(message.replace(/, so .*?is ignored/, ''));
  };
  const given = configFrom([], { overrides, warn });
  let config = site;
  for (const { section, key } of overrides.map(parseOverride).map(canonical)) {
    const [kind, named] = Object.entries(NAMED_SECTIONS).find(([, one]) => nameIn(section, one)) ?? [section];
    if (!isConsidered(site, kind, key)) {
      const cure = 'For other hosts, use --add and --remove.';
      throw new HaizeaError(`--set: [${section}] ${key} does not change how leases are scheduled. ${cure}`);
    }
    const [values, name] = [sectionOf(given, kind), named && nameIn(section, named)];
    if (name === undefined) config = merged(config, { [kind]: { [key]: values[key] } });
    else {
      const own = sectionOf(values, name);
      config = merged(config, {
        [kind]: { [name]: { ...own, ...sectionOf(sectionOf(config, kind), name), [key]: own[key] } },
      });
    }
  }
  return config;
}

/** The scheduling options have some sections whole, and a few options of others. */
function isConsidered(config: Config, kind: string, key: string): boolean {
  const considered = sectionOf(schedulingOptionsOf(config), kind);
  return considered === sectionOf(config, kind) || Object.hasOwn(considered, key);
}

function sectionOf(sections: object, name: string): Readonly<Record<string, unknown>> {
  return Object(sections)[name] ?? {};
}

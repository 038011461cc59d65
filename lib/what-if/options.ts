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
  const entries = Object.entries(sections).map(([name, values]) => [name, { ...Object(config)[name], ...values }]);
  return { ...config, ...Object.fromEntries(entries) };
}

/** An option that is misspelt or has no bearing is an error here: ignoring it would answer another question. */
function changed(site: Config, overrides: readonly string[]): Config {
  const refuse = (message: string) => {
    throw new HaizeaError(message.replace(/,? so .*?is ignored/, ''));
  };
  const given = configFrom([], { overrides, warn: refuse });
  const considered: Record<string, object | undefined> = schedulingOptionsOf(site);
  return overrides
    .map((text) => canonical(parseOverride(text)))
    .reduce((config, { section, key }) => {
      const [kind, named] = Object.entries(NAMED_SECTIONS).find(([, one]) => nameIn(section, one)) ?? [section];
      const values = considered[kind];
      if (!values || (values !== Object(site)[kind] && !Object.hasOwn(values, key))) {
        refuse(
          `--set: [${section}] ${key} does not change how leases are scheduled. For other hosts, use --add and --remove.`,
        );
      }
      const name = named && nameIn(section, named);
      if (name === undefined) return merged(config, { [kind]: { [key]: Object(given)[kind][key] } });
      const fresh = Object(given)[kind][name];
      return merged(config, { [kind]: { [name]: { ...(Object(config)[kind][name] ?? fresh), [key]: fresh[key] } } });
    }, site);
}

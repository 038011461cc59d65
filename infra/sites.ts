import { isDeepStrictEqual } from 'node:util';
import type { DeployedSite } from '../lib/aws/deployed-sites.ts';
import { loadHosts } from '../lib/formats/config/hosts.ts';
import { type ConfigOptions, loadConfig, parseConfig } from '../lib/formats/config/load.ts';
import { importPlugin, pluginsOf, relocatePlugins } from '../lib/formats/config/plugins.ts';
import type { Config } from '../lib/formats/config/schema.ts';
import { SECRET_ARN } from '../lib/formats/config/sections/aws.ts';
import { secretSources } from '../lib/formats/config/sections/people.ts';
import { loadSettings } from '../lib/formats/config/settings.ts';
import { FormatError, HaizeaError, quote } from '../lib/formats/errors.ts';
import { bundlePlugin } from './plugins.ts';

/** A site as `readSites` has checked it, with all that its configuration refers to. Its members are not an API. */
export interface SiteDefinition extends DeployedSite {
  /** The code of its plug-ins, by their paths in a function's bundle. */
  readonly modules: ReadonlyMap<string, string>;
}

/** Keeps a stack well within CloudFormation's 500 resources. */
const MAX_SITES = 15;

/**
 * Reads one configuration file for each site of a deployment. What would stop a function from starting fails here.
 *
 * @param warn Told of each option that is ignored.
 */
export async function readSites(
  files: readonly string[],
  warn: ConfigOptions['warn'] = console.warn,
): Promise<SiteDefinition[]> {
  if (files.length === 0 || files.length > MAX_SITES) {
    throw new HaizeaError(`A deployment takes 1 to ${MAX_SITES} configuration files, not ${files.length}.`);
  }
  const configs = files.map((file) => loadConfig(file, { warn }));
  for (const [index, config] of configs.entries()) {
    checkName(config, configs.slice(0, index));
    checkSharedOptions(config, configs[0]);
    checkAdministrators(config);
    checkSecrets(config);
  }
  return Promise.all(configs.map(define));
}

async function define(config: Config): Promise<SiteDefinition> {
  await loadSettings(config);
  const paths = new Map<string, string>();
  const modules = new Map<string, string>();
  for (const plugin of pluginsOf(config)) {
    await importPlugin(plugin);
    const { path, code } = await bundlePlugin(plugin.module);
    paths.set(plugin.module, path);
    modules.set(path, code);
  }
  return {
    config: relocatePlugins(config, (module) => paths.get(module) ?? module),
    hosts: config.general.mode === 'simulated' ? await loadHosts(config) : undefined,
    modules,
  };
}

/** A site's name as it starts the names of the stack's outputs, which take only letters and digits. */
export function outputPrefix(site: string): string {
  return site.replace(/[^A-Za-z0-9]/g, '');
}

function checkName({ service: { site }, file }: Config, earlier: readonly Config[]): void {
  const twin = earlier.find(({ service }) => outputPrefix(service.site) === outputPrefix(site));
  if (!twin) return;
  throw new FormatError(
    `The site ${quote(site)} cannot be told from ${quote(twin.service.site)} in ${twin.file}. Set another "site" under [service].`,
    { file },
  );
}

function checkSharedOptions(config: Config, first: Config): void {
  const defaults = parseConfig('');
  for (const section of ['aws', 'people', 'mail'] as const) {
    const others: Record<string, unknown>[] = [first[section], defaults[section]];
    for (const [name, value] of Object.entries(config[section])) {
      if (name.startsWith('bridge') || others.some((other) => isDeepStrictEqual(other[name], value))) continue;
      const problem = `[${section}] ${name} applies to the whole deployment. Set it in ${first.file}.`;
      throw new FormatError(problem, { file: config.file });
    }
  }
}

function checkSecrets(config: Config): void {
  const source = secretSources(config).find((found) => !SECRET_ARN.test(found));
  if (source === undefined) return;
  throw new FormatError(
    `A function cannot read the secret ${quote(source)}. Store it with "aws secretsmanager create-secret", and give the whole ARN that this prints.`,
    { file: config.file },
  );
}

/** An ARN would match nobody, and leave the site without its administrator. */
function checkAdministrators({ api, file }: Config): void {
  const arn = api.administrators.find((id) => id.startsWith('arn:'));
  if (arn === undefined) return;
  throw new FormatError(
    `[api] administrators: ${quote(arn)} is an ARN, but SQS knows callers only by their unique ids. Give the UserId that "aws sts get-caller-identity" prints, or list the role's id under [aws] administrator-roles.`,
    { file },
  );
}

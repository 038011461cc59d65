import { readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import type { HostReport } from '../core/index.ts';
import { relocatePlugins } from '../formats/config/plugins.ts';
import type { Config } from '../formats/config/schema.ts';
import { BUILD_FILE, SITES_FILE } from './names.ts';

/** One site of a deployment. It refers to no file but its plug-ins. */
export interface DeployedSite {
  readonly config: Config;
  /** Absent if a bridge reports them. */
  readonly hosts?: readonly HostReport[];
}

/** The sites that the stack put beside this function's code. The first holds the options of the whole deployment. */
export function deployedSites(): DeployedSite[] {
  const root = taskRoot();
  const sites: DeployedSite[] = JSON.parse(readFileSync(join(root, SITES_FILE), 'utf8'));
  return sites.map((site) => ({ ...site, config: relocatePlugins(site.config, (module) => join(root, module)) }));
}

/** The hash of this function's code and sites. */
export function deployedBuild(): string {
  return readFileSync(join(taskRoot(), BUILD_FILE), 'utf8');
}

function taskRoot(): string {
  return process.env.LAMBDA_TASK_ROOT ?? dirname(fileURLToPath(import.meta.url));
}

/** The configuration of one deployed site. */
export function loadSiteConfig(name: string): Config {
  const site = deployedSites().find(({ config }) => config.service.site === name);
  if (!site) throw new Error(`This deployment has no site ${name}.`);
  return site.config;
}

/** A variable that the stack sets. */
export function environment(name: string): string {
  const value = process.env[name];
  if (!value) throw new Error(`The environment variable ${name} is not set.`);
  return value;
}

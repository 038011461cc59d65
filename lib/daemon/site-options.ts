import { loadHosts } from '../formats/config/hosts.ts';
import type { Config } from '../formats/config/schema.ts';
import { readTokenFile } from '../local/token-file.ts';
import { configuredOptions } from '../service/configuration/service-options.ts';
import { operatorName } from './access.ts';

/** All that a configuration says of its site, with its hosts unless a bridge reports them. */
export async function siteOptions(config: Config) {
  const hosts = config.general.mode === 'simulated' ? await loadHosts(config) : undefined;
  return { ...(await configuredOptions(config)), hosts, knownOwners: tokenHolders(config) };
}

/** A token file that cannot be read stops a daemon elsewhere, and must not stop a check on another machine. */
function tokenHolders({ daemon: { 'token-file': file } }: Config): string[] {
  try {
    return [operatorName(), ...(file === undefined ? [] : readTokenFile(file)).flatMap(({ user }) => user ?? [])];
  } catch {
    return [];
  }
}

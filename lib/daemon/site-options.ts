import { loadHosts } from '../formats/config/hosts.ts';
import type { Config } from '../formats/config/schema.ts';
import { configuredOptions } from '../service/configuration/service-options.ts';

/** All that a configuration says of its site, with its hosts unless a bridge reports them. */
export async function siteOptions(config: Config) {
  const hosts = config.general.mode === 'simulated' ? await loadHosts(config) : undefined;
  return { ...(await configuredOptions(config)), hosts };
}

import { schedulingOptionsOf } from '../../formats/config/scheduling-options.ts';
import type { Config } from '../../formats/config/schema.ts';
import { loadSettings } from '../../formats/config/settings.ts';
import type { ServiceOptions } from '../options.ts';

/**
 * The options of a live site that come from its configuration, except the hosts, which may be in another file.
 * @example createService({ ...(await configuredOptions(config)), hosts, table, clock, inbox, commands });
 */
export async function configuredOptions(
  config: Config,
): Promise<Pick<ServiceOptions, 'site' | 'settings' | 'retentionSeconds' | 'schedulingOptions' | 'pricing' | 'force'>> {
  const { site, retention, 'max-live-leases': maxLiveLeases, 'ending-soon': endingSoonSeconds } = config.service;
  const settings = { ...(await loadSettings(config)), maxLiveLeases, endingSoonSeconds };
  const { prices, currency } = config.accounting;
  return {
    site,
    settings,
    retentionSeconds: retention,
    force: config.service['force-change'],
    schedulingOptions: schedulingOptionsOf(config),
    pricing: { prices, currency },
  };
}

import { isPresent } from '../../core/index.ts';
import type { Context } from '../context.ts';
import type { ConfigurationCheck } from './configuration.ts';
import { idleQuotas } from './idle-quotas.ts';

/** What a process's configuration would do to the stored site. */
export interface ConfigurationPreview extends ConfigurationCheck {
  /** Whether the site already runs under it. */
  readonly isApplied: boolean;
  readonly warnings: readonly string[];
}

/** Tries the configuration on a draft, and changes nothing. */
export function previewConfiguration(context: Context): Promise<ConfigurationPreview> {
  const { replica, configuration, now } = context;
  return replica.use(async ({ site, head }) => {
    const { hosts, complete } = configuration.inputFor(site);
    const kept = site.hosts().filter((host) => isPresent(host) && (!complete || host.override === 'added'));
    return {
      ...configuration.check(site, now()),
      isApplied: head?.configuration === configuration.digest,
      warnings: await idleQuotas(context, site, [...hosts, ...kept]),
    };
  });
}

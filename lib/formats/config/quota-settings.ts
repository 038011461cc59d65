import type { Quota, Settings } from '../../core/index.ts';
import type { Config } from './schema.ts';

/** The part of the core's settings that limits owners. */
export function quotaSettings(config: Config): Pick<Settings, 'quota' | 'ownerQuotas' | 'groups'> {
  const ownerQuotas = Object.entries(config.ownerQuotas).map(([owner, own]) => [owner, quotaOf(config.quotas, own)]);
  const period = { 'budget-period': config.quotas['budget-period'] };
  const groups = Object.entries(config.groups).map(([name, { members, ...limits }]) => {
    const quota = Object.keys(limits).length > 0 ? quotaOf(period, limits) : undefined;
    return [name, { members, quota }];
  });
  return {
    quota: Object.keys(config.quotas).length > 0 ? quotaOf(config.quotas) : undefined,
    ownerQuotas: ownerQuotas.length > 0 ? Object.fromEntries(ownerQuotas) : undefined,
    groups: groups.length > 0 ? Object.fromEntries(groups) : undefined,
  };
}

/** Every limit is named, even as `undefined`, so that an owner's `unlimited` replaces the common limit. */
function quotaOf(common: Partial<Config['quotas']>, own?: Config['quotas']): Quota {
  const options = { ...common, ...own };
  const limit = <T>(value: T | 'unlimited') => (value === 'unlimited' ? undefined : value);
  return {
    maxDurationSeconds: limit(options['max-duration']),
    maxAdvanceSeconds: limit(options['max-advance']),
    maxHeld: limit(options['max-held']),
    maxQueued: limit(options['max-queued']),
    budget: limit(options.budget),
    budgetPeriodSeconds: options['budget-period'],
  };
}

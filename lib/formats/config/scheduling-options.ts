import type { Config } from './schema.ts';

/** The part of a configuration from which a live site's settings come. It holds no secret, so a site can hand it out. */
export type SchedulingOptions = Pick<
  Config,
  'scheduling' | 'deploy-imagetransfer' | 'quotas' | 'ownerQuotas' | 'groups'
> & {
  readonly general: Pick<Config['general'], 'lease-preparation'>;
  readonly simulation: Pick<Config['simulation'], 'imagetransfer-bandwidth'>;
  readonly service: Pick<Config['service'], 'max-live-leases' | 'ending-soon'>;
};

export function schedulingOptionsOf(config: Config): SchedulingOptions {
  const { general, scheduling, simulation, quotas, ownerQuotas, groups, service } = config;
  return {
    general: { 'lease-preparation': general['lease-preparation'] },
    scheduling,
    simulation: { 'imagetransfer-bandwidth': simulation['imagetransfer-bandwidth'] },
    'deploy-imagetransfer': config['deploy-imagetransfer'],
    quotas,
    ownerQuotas,
    groups,
    service: { 'max-live-leases': service['max-live-leases'], 'ending-soon': service['ending-soon'] },
  };
}

import type { Config } from '../formats/config/schema.ts';
import { People } from '../service/people/people.ts';
import type { Accounts } from '../service/people/ports.ts';
import { systemClock } from '../service/ports.ts';
import { environment } from './deployed-sites.ts';
import type { Deployment } from './deployment.ts';
import { keptSecrets } from './secrets.ts';
import { SesMailer } from './ses-mailer.ts';

/** The people of a deployment. `accounts` are those of its own pool, for the function that invites. */
export function deployedPeople({ sites, table, telemetry }: Deployment, accounts?: Accounts): People {
  return new People({
    config: withOwnPool(sites[0].config),
    url: environment('HAIZEA_PAGE_URL'),
    table,
    clock: systemClock,
    readSecret: keptSecrets(),
    mailer: new SesMailer(),
    accounts,
    warn: (message, error) => telemetry.warn(message, { error }),
  });
}

/** A configuration that names no provider gets the stack's pool, whose ids are known only once it is deployed. */
function withOwnPool(config: Config): Config {
  if (config.people.issuer) return config;
  const pool = { issuer: environment('HAIZEA_POOL_ISSUER'), 'client-id': environment('HAIZEA_POOL_CLIENT') };
  return { ...config, people: { ...config.people, ...pool } };
}

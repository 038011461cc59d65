import type { Section, ValuesOf } from './option.ts';
import { accounting } from './sections/accounting.ts';
import { api } from './sections/api.ts';
import { aws } from './sections/aws.ts';
import { daemon } from './sections/daemon.ts';
import { deployImagetransfer } from './sections/deploy-imagetransfer.ts';
import { general } from './sections/general.ts';
import { opennebula } from './sections/opennebula.ts';
import { peopleSections } from './sections/people.ts';
import { quotas } from './sections/quotas.ts';
import { scheduling } from './sections/scheduling.ts';
import { service } from './sections/service.ts';
import { simulation } from './sections/simulation.ts';
import { tracefile } from './sections/tracefile.ts';

/** Every section of a configuration file, in the order of the reference page. */
export const SECTIONS = {
  general,
  scheduling,
  simulation,
  tracefile,
  'deploy-imagetransfer': deployImagetransfer,
  accounting,
  quotas,
  service,
  api,
  ...peopleSections,
  daemon,
  aws,
  opennebula,
} satisfies Record<string, Section>;

/**
 * A checked configuration, with its defaults filled in: plain JSON, keyed as in the file. Durations are seconds and
 * paths are absolute.
 * @example config.scheduling['queue-order']
 */
export type Config = { readonly [Name in keyof typeof SECTIONS]: ValuesOf<(typeof SECTIONS)[Name]> } & {
  /** The `[quotas:OWNER]` sections. */
  readonly ownerQuotas: Readonly<Record<string, ValuesOf<typeof quotas>>>;
  /** The file that it was read from, for messages. */
  readonly file?: string;
};

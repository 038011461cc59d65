import type { NamedSection, Section, ValuesOf } from './option.ts';
import { accounting } from './sections/accounting.ts';
import { api } from './sections/api.ts';
import { aws } from './sections/aws.ts';
import { daemon } from './sections/daemon.ts';
import { deployImagetransfer } from './sections/deploy-imagetransfer.ts';
import { general } from './sections/general.ts';
import { hosts } from './sections/hosts.ts';
import { opennebula } from './sections/opennebula.ts';
import { peopleSections } from './sections/people.ts';
import { groups, ownerQuotas, quotas } from './sections/quotas.ts';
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

/** The sections that have names, by their key in a configuration. */
export const NAMED_SECTIONS = { hosts, ownerQuotas, groups } satisfies Record<string, NamedSection>;

type NamedValues = {
  readonly [Key in keyof typeof NAMED_SECTIONS]: Readonly<Record<string, ValuesOf<(typeof NAMED_SECTIONS)[Key]>>>;
};

/**
 * A checked configuration, with its defaults filled in: plain JSON, keyed as in the file. Durations are seconds and
 * paths are absolute.
 * @example config.scheduling['queue-order']
 */
export type Config = { readonly [Name in keyof typeof SECTIONS]: ValuesOf<(typeof SECTIONS)[Name]> } & NamedValues & {
    /** The file that it was read from, for messages. */
    readonly file?: string;
  };

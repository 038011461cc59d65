import type { Config } from '../formats/config/schema.ts';
import { openCopy, type SiteCopy } from '../service/backup/copy.ts';
import type { ConfigurationPreview } from '../service/configuration/preview.ts';
import { systemClock } from '../service/ports.ts';
import { createService } from '../service/service.ts';
import { siteOptions } from './site-options.ts';

/** One option that a configuration changes. */
export interface OptionChange {
  /** As in `[scheduling] backfilling`. */
  readonly option: string;
  readonly from: unknown;
  readonly to: unknown;
}

/** What a configuration would do to a copy of a site, which it leaves as it is. */
export async function checkConfig(
  config: Config,
  copy: SiteCopy,
): Promise<ConfigurationPreview & { options: OptionChange[] }> {
  const { table, options: applied } = await openCopy(copy);
  const options = await siteOptions(config);
  const preview = await createService({ ...options, table, clock: systemClock }).previewConfiguration();
  return { ...preview, options: applied ? optionChanges(applied, options.schedulingOptions ?? applied) : [] };
}

const NAMED: Readonly<Record<string, string>> = { ownerQuotas: 'quotas', groups: 'group' };

function valuesOf(sections: object): Map<string, unknown> {
  const flat = Object.entries(sections).flatMap(([section, values]) =>
    section in NAMED
      ? Object.entries<object>(values).map(([name, own]) => [`${NAMED[section]}:${name}`, own])
      : [[section, values]],
  );
  return new Map(
    flat.flatMap(([section, values]) => Object.entries(values).map(([name, value]) => [`[${section}] ${name}`, value])),
  );
}

function optionChanges(before: object, after: object): OptionChange[] {
  const [old, next] = [valuesOf(before), valuesOf(after)];
  return [...new Set([...old.keys(), ...next.keys()])]
    .map((option) => ({ option, from: old.get(option), to: next.get(option) }))
    .filter(({ from, to }) => JSON.stringify(from) !== JSON.stringify(to));
}

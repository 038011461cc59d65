import { canonical, complaintAbout } from '../../formats/config/names.ts';
import type { Section } from '../../formats/config/option.ts';
import { SECTIONS } from '../../formats/config/schema.ts';
import type { Run } from '../../formats/multi-config.ts';

const sections = new Map<string, Section>(Object.entries(SECTIONS));

/** The options that are not the same in every profile, each with its text by profile: as written, or its default. */
export function differencesOf(runs: readonly Run[]): { option: string; values: Record<string, string> }[] {
  const profiles = new Map(runs.map(({ profile, entries }) => [profile, entries]));
  const options = new Map<string, Record<string, string>>();
  for (const [profile, entries] of profiles) {
    for (const { section, key, value } of entries.map(canonical).filter((entry) => !complaintAbout(entry))) {
      const option = `[${section}] ${key}`;
      const fallback = sections.get(section)?.options[key].fallback || 'not set';
      const values = options.get(option) ?? Object.fromEntries([...profiles.keys()].map((name) => [name, fallback]));
      options.set(option, { ...values, [profile]: value || fallback });
    }
  }
  return [...options].flatMap(([option, values]) =>
    new Set(Object.values(values)).size > 1 ? { option, values } : [],
  );
}

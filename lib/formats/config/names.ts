import { nearest, placed, quote } from '../errors.ts';
import type { IniEntry } from './ini.ts';
import type { NamedSection, Section } from './option.ts';
import { NAMED_SECTIONS, SECTIONS } from './schema.ts';

const prefixOf = ({ heading }: NamedSection) => heading.split(':')[0];
const named = new Map<string, NamedSection>(
  Object.values(NAMED_SECTIONS).map((section) => [prefixOf(section), section]),
);
const sections = new Map<string, Section>(Object.entries(SECTIONS));

/** Other names that Haizea's manual uses for an option. */
const ALIASES = new Map([
  ['simulation.wakeup-interval', 'scheduling.wakeup-interval'],
  ['general.lease-deployment', 'general.lease-preparation'],
]);

/** Words of Haizea 1.1 that change nothing here, by option, with the reason. */
const UNSUPPORTED: Readonly<Record<string, readonly (readonly [word: string, why: string])[]>> = {
  'scheduling.mapper': [['deadline', 'the one mapper places deadline leases too']],
  'accounting.probes': [
    ['price', 'the pricing of Haizea 1.1 is not supported'],
    ['lease-extras', 'the <extra> attributes of leases are not copied to the data file'],
  ],
};

/** `hosts` for `host`, and `group` for `groups`: either number will do before a section's name. */
function namedPrefix(typed: string): string | undefined {
  const singular = (word: string) => word.trim().toLowerCase().replace(/s$/, '');
  return [...named.keys()].find((prefix) => singular(prefix) === singular(typed));
}

/** An entry with its section and key spelled as in the table. The name after a colon keeps its letter case. */
export function canonical(entry: IniEntry): IniEntry {
  const [, typed = '', name] = /^([^:]*):\s*(.+)$/.exec(entry.section) ?? [];
  const prefix = namedPrefix(typed);
  const section = prefix === undefined ? entry.section.toLowerCase() : `${prefix}:${name}`;
  const key = entry.key.replaceAll('_', '-');
  const alias = ALIASES.get(`${section}.${key}`)?.split('.');
  return { ...entry, section: alias?.[0] ?? section, key: alias?.[1] ?? key };
}

/** The name in a canonical section's heading, if it is a section of this kind. */
export function nameIn(section: string, kind: NamedSection): string | undefined {
  const prefix = `${prefixOf(kind)}:`;
  return section.startsWith(prefix) ? section.slice(prefix.length) : undefined;
}

/** What to tell the user about a canonical entry that is no option; nothing if it is one. */
export function complaintAbout(entry: IniEntry): string | undefined {
  const { section, key } = entry;
  const known = sections.get(section) ?? [...named.values()].find((kind) => nameIn(section, kind));
  if (known && Object.hasOwn(known.options, key)) return undefined;
  if (section !== 'accounting' && /pric/.test(section + key)) {
    return `[${section}] ${key} is ignored: the pricing options of Haizea 1.1 are not supported.`;
  }
  const unnamed = known ? undefined : named.get(namedPrefix(section.split(/[\s:]/)[0]) ?? '');
  if (unnamed) return `There is no section [${section}], so ${quote(key)} is ignored. Write [${unnamed.heading}].`;
  // The entry's own section comes first, so that it wins a tie.
  const homes = [
    ...(known ? [[section, known] as const] : []),
    ...sections,
    ...[...named.values()].map((kind) => [kind.heading, kind] as const),
  ];
  const closest =
    nearest(
      key,
      homes.flatMap(([, { options }]) => Object.keys(options)),
    ) ?? key;
  const home = homes.find(([, { options }]) => Object.hasOwn(options, closest))?.[0];
  if (known) return unknownOption(entry, closest, home);
  return `There is no section [${section}], so ${quote(key)} is ignored. Did you mean "${closest}" in [${home}]?`;
}

/** The warning about an option that its section does not have. `home` is the section of the `closest` name. */
export function unknownOption({ section, key }: IniEntry, closest: string | undefined, home = section): string {
  const where = home === section ? '' : ` in [${home}]`;
  return `[${section}] has no option ${quote(key)}, so it is ignored. Did you mean "${closest}"${where}?`;
}

/** A canonical entry without the words of Haizea 1.1 that are ignored, each with a warning. */
export function withoutUnsupported(entry: IniEntry, warn: ((message: string) => void) | undefined): IniEntry {
  let { value } = entry;
  for (const [word, why] of UNSUPPORTED[`${entry.section}.${entry.key}`] ?? []) {
    const rest = value.replace(new RegExp(`(?<![^\\s,"'])${word}(?![^\\s,"'])`, 'gi'), '');
    if (rest !== value) warn?.(placed(`[${entry.section}] ${entry.key}: "${word}" is ignored: ${why}.`, entry));
    value = rest.trim();
  }
  return { ...entry, value };
}

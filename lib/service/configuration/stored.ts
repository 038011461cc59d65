import { ADMISSION_POLICIES, HOST_POLICIES, PREEMPTION_POLICIES, type Settings } from '../../core/index.ts';
import type { SchedulingOptions } from '../../formats/config/scheduling-options.ts';
import type { Documents } from '../storage/documents.ts';

/** What a site is scheduled under, besides its hosts, which are in its records. */
export interface Terms {
  readonly settings: Partial<Settings>;
  /** The options that the settings came from, if they came from a configuration. */
  readonly options?: SchedulingOptions;
}

const POLICIES: Readonly<Record<string, Readonly<Record<string, object>>>> = {
  admission: ADMISSION_POLICIES,
  preemption: PREEMPTION_POLICIES,
  hostSelection: HOST_POLICIES,
};

export const CONFIGURATIONS = 'configuration/';

/** Settings as JSON. A built-in policy goes by its name, and a plug-in, which is code, is left out. */
export function settingsText(settings: Partial<Settings>): string {
  const plain = Object.entries(settings).map(([key, value]) => [
    key,
    key in POLICIES ? Object.keys(POLICIES[key]).find((name) => POLICIES[key][name] === value) : value,
  ]);
  return JSON.stringify(Object.fromEntries(plain), (_, value) => (value === Infinity ? { infinite: true } : value));
}

function settingsIn(text: string, own: Partial<Settings>): Partial<Settings> {
  const plain = JSON.parse(text, (_, value) => (value?.infinite === true ? Infinity : value));
  for (const key of Object.keys(POLICIES) as (keyof Settings)[]) {
    const policy = POLICIES[key][plain[key]] ?? own[key];
    if (policy) plain[key] = policy;
    else delete plain[key];
  }
  return plain;
}

/** Keeps a configuration's terms, so that a process that has another can still schedule as the site does. */
export function storeTerms(documents: Documents, digest: string, { settings, options }: Terms): Promise<void> {
  const json = JSON.stringify({ settings: settingsText(settings), options });
  return documents.putAll(documents.items(CONFIGURATIONS + digest, json));
}

/** `own` stands in for plug-ins, and for everything in a site of format 1, which stored no terms. */
export async function storedTerms(documents: Documents, digest: string, own: Terms): Promise<Terms> {
  const stored = await documents.get<{ settings: string; options?: SchedulingOptions }>(CONFIGURATIONS + digest, 0);
  return stored ? { settings: settingsIn(stored.settings, own.settings), options: stored.options } : own;
}

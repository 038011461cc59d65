import { isDeepStrictEqual } from 'node:util';
import { type Host, type HostReport, isPresent } from '../../core/index.ts';

const COUNTED = /^simul-[1-9]\d*$/;

const sizeOf = ({ capacity }: HostReport) => JSON.stringify(Object.entries(capacity).sort());
const kindsOf = ({ capacity }: HostReport) => JSON.stringify(Object.keys(capacity).sort());

/**
 * Gives the hosts that a configuration merely counts the names under which the site knows them.
 *
 * `2 A100 + 1 T4` numbers its hosts by position, so with `3 A100 + 1 T4` the name `simul-3` would pass from the T4 to
 * the new machine. Each host therefore takes the name of a known one of the same size; failing that, of one with the
 * same kinds of resource, and then of any that is left, which has been refitted. Only the rest are new.
 */
export function underKnownNames(configured: readonly HostReport[], known: readonly Host[]): HostReport[] {
  const named = new Map<HostReport, string>();
  const counted = configured.filter(({ name, labels }, i) => name === `simul-${i + 1}` && !labels);
  const taken = new Set(configured.map(({ name }) => name));
  for (const { name } of counted) taken.delete(name);
  const candidates = known.filter((host) => COUNTED.test(host.name) && host.override !== 'added');
  for (const likeness of [sizeOf, kindsOf, () => '']) {
    const alike = new Map<string, string[]>();
    for (const host of candidates.toReversed()) {
      if (host.status === 'removed' || taken.has(host.name)) continue;
      if (!alike.get(likeness(host))?.push(host.name)) alike.set(likeness(host), [host.name]);
    }
    for (const host of counted) {
      const name = named.has(host) ? undefined : alike.get(likeness(host))?.pop();
      if (name === undefined) continue;
      named.set(host, name);
      taken.add(name);
    }
  }
  for (const host of known) if (isPresent(host) || host.override) taken.add(host.name);
  let number = 1;
  for (const host of counted.filter((host) => !named.has(host))) {
    while (taken.has(`simul-${number}`)) number++;
    named.set(host, `simul-${number++}`);
  }
  return configured.map((host) => ({ ...host, name: named.get(host) ?? host.name }));
}

/** The names of the hosts that a configuration adds, changes and removes. */
export interface HostChanges {
  readonly added: readonly string[];
  readonly changed: readonly string[];
  readonly removed: readonly string[];
}

export function hostChanges(configured: readonly HostReport[], known: readonly Host[]): HostChanges {
  const before = new Map(known.filter(({ status }) => status !== 'removed').map((host) => [host.name, host]));
  const listed = new Set(configured.map(({ name }) => name));
  const differs = (host: HostReport, old = before.get(host.name)) =>
    old && (sizeOf(old) !== sizeOf(host) || !isDeepStrictEqual({ ...old.labels }, { ...host.labels }));
  const names = (hosts: readonly HostReport[]) => hosts.map(({ name }) => name);
  return {
    added: names(configured.filter(({ name }) => !before.has(name))),
    changed: names(configured.filter((host) => differs(host))),
    removed: names([...before.values()].filter(({ name, override }) => !listed.has(name) && override !== 'added')),
  };
}

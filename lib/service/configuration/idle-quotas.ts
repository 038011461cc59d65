/** Quotas that limit nothing, most likely because of a typo. They only earn a warning: the hardware or the owner may be on the way. */
import { type HostReport, isPresent, resourceNames, type Settings } from '../../core/index.ts';
import { quote, suggest } from '../../formats/errors.ts';
import type { Context } from '../context.ts';
import type { SiteView } from '../options.ts';
import { Directory } from '../people/directory.ts';

const PEOPLE_AT_A_TIME = 1000;

const warned = new WeakSet<Context>();

/** Gives a process's warnings once, as soon as its site has hosts to judge by. */
export async function warnOfIdleQuotas(context: Context, site: SiteView): Promise<void> {
  if (warned.has(context) || site.hosts().length === 0) return;
  for (const warning of await idleQuotas(context, site, site.hosts().filter(isPresent))) context.warn(warning);
  warned.add(context);
}

/** A sentence for each, if the site had these hosts. */
export async function idleQuotas(context: Context, site: SiteView, hosts: readonly HostReport[]): Promise<string[]> {
  return [...(hosts.length > 0 ? onResources(context.settings, hosts) : []), ...(await onOwners(context, site))];
}

function onResources(
  { quota, ownerQuotas = {}, groups = {} }: Partial<Settings>,
  hosts: readonly HostReport[],
): string[] {
  const resources = resourceNames(hosts.map(({ capacity }) => capacity));
  const known = new Set(resources.map((name) => name.toLowerCase()));
  const quotas = [quota, ...Object.values(ownerQuotas), ...Object.values(groups).map((group) => group.quota)];
  return [...new Set(quotas.flatMap((limits) => Object.keys({ ...limits?.maxHeld, ...limits?.budget })))]
    .filter((name) => !known.has(name.toLowerCase()))
    .map(
      (name) =>
        `A quota on ${quote(name)} limits nothing: the hosts have only ${resources.join(', ')}.${suggest(name, resources)}`,
    );
}

async function onOwners(context: Context, site: SiteView): Promise<string[]> {
  const { ownerQuotas = {}, groups = {} } = context.settings;
  const named = [
    ...Object.keys(ownerQuotas).map((name) => [`[quotas:${name}]`, name]),
    ...Object.entries(groups).flatMap(([group, { members }]) => members.map((name) => [`[group:${group}]`, name])),
  ];
  const known = named.length > 0 ? await ownersOf(context, site) : new Set<string>();
  return named
    .filter(([, name]) => !known.has(name))
    .map(
      ([section, name]) => `${section} names ${quote(name)}, whom the site does not know.${suggest(name, [...known])}`,
    );
}

async function ownersOf({ table, site: name, knownOwners = [] }: Context, site: SiteView): Promise<Set<string>> {
  const { leases, usage } = site.snapshot();
  const owners = new Set([
    ...knownOwners,
    ...usage.map(({ owner }) => owner),
    ...leases.flatMap(({ request }) => request.owner ?? []),
  ]);
  const directory = new Directory(table, name);
  for (let from: string | undefined = ''; from !== undefined; ) {
    const { people, next } = await directory.list(PEOPLE_AT_A_TIME, from);
    for (const { id } of people) owners.add(id);
    from = next;
  }
  return owners;
}

import { type HostReport, type Quota, resourceNames, type Settings } from '../../core/index.ts';
import { quote, suggest } from '../../formats/errors.ts';

/**
 * A sentence for each quota that limits nothing, most likely because of a typo. They are only warnings, since a quota
 * may well be set before its hardware or its owner arrives.
 */
export function idleQuotas(
  { quota, ownerQuotas = {}, groups = {} }: Partial<Settings>,
  hosts: readonly HostReport[],
  owners: readonly string[],
): string[] {
  const resources = resourceNames(hosts.map(({ capacity }) => capacity));
  const quotas: (Quota | undefined)[] = [
    quota,
    ...Object.values(ownerQuotas),
    ...Object.values(groups).map((group) => group.quota),
  ];
  const limited = new Set(quotas.flatMap((limits) => Object.keys({ ...limits?.maxHeld, ...limits?.budget })));
  const onResources = [...limited]
    .filter((name) => !resources.includes(name))
    .map(
      (name) =>
        `A quota on ${quote(name)} limits nothing: the hosts have only ${resources.join(', ')}.${suggest(name, resources)}`,
    );
  const known = new Set(owners);
  const onOwners = [
    ...Object.keys(ownerQuotas).map((name) => [`[quotas:${name}]`, name]),
    ...Object.entries(groups).flatMap(([group, { members }]) => members.map((name) => [`[group:${group}]`, name])),
  ]
    .filter(([, name]) => !known.has(name))
    .map(
      ([section, name]) => `${section} names ${quote(name)}, whom the site does not know.${suggest(name, [...known])}`,
    );
  return [...onResources, ...onOwners];
}

/**
 * OpenNebula's VM groups, which bind VMs of different leases too.
 *
 * Keeping VMs apart is a resource: each host has some places for a rule, and a VM that may have no such neighbour takes
 * them all. Keeping VMs together is a limit to one host.
 */
import type { Resources } from '../../core/index.ts';
import { FormatError, quote } from '../../formats/errors.ts';
import { total } from '../inventory/amounts.ts';
import { type Catalogue, findReferred } from '../inventory/catalogue.ts';
import type { SiteHost } from '../inventory/inventory.ts';
import type { OneRole, OneVmGroup } from '../oned/catalogue-documents.ts';
import type { VmSpec } from '../oned/documents.ts';
import type { Limit } from './limits.ts';

export const PLACES_PER_HOST = 1000;

export interface Membership {
  readonly group: OneVmGroup;
  readonly role: OneRole;
}

/** @throws FormatError */
export function membershipOf({ group: wish }: VmSpec, { vmGroups, user }: Catalogue): Membership | undefined {
  if (!wish) return undefined;
  const reference = { id: wish.VMGROUP_ID, name: wish.VMGROUP_NAME, ownerId: wish.VMGROUP_UID };
  const group = findReferred(vmGroups, 'VM group', reference, user);
  const role = group.roles.find(({ name }) => name === wish.ROLE);
  if (!role) throw new FormatError(`The VM group ${quote(group.name)} has no role ${quote(wish.ROLE ?? '')}.`);
  return { group, role };
}

/** Of two roles that shun each other, one takes all the places, and so its VMs keep apart from one another as well. */
export function placesOf({ group, role }: Membership): Resources {
  const willingness = ({ policy, id }: OneRole) => ({ ANTI_AFFINED: 0, AFFINED: 2e6 })[policy] ?? 1e6 + id;
  const places = relatedRoles(group, role, group.antiAffined).map((other) => {
    const [loner] = [role, other].sort((a, b) => willingness(a) - willingness(b) || a.id - b.id);
    const name = `_group-${group.id}-${Math.min(role.id, other.id)}-${Math.max(role.id, other.id)}`;
    return [name, loner === role ? PLACES_PER_HOST : 1];
  });
  if (role.policy === 'ANTI_AFFINED') places.push([`_group-${group.id}-${role.id}`, PLACES_PER_HOST]);
  return Object.fromEntries(places);
}

const placesByVm = new WeakMap<Catalogue, Map<number, Resources>>();

/** The places that some VMs take, as members of their groups. */
export function placesHeldOn(vmIds: readonly number[], catalogue: Catalogue): Resources {
  const members = ({ group, role }: Membership) => role.vmIds.map((id) => [id, placesOf({ group, role })] as const);
  const byVm =
    placesByVm.get(catalogue) ??
    new Map(catalogue.vmGroups.flatMap((group) => group.roles.flatMap((role) => members({ group, role }))));
  placesByVm.set(catalogue, byVm);
  return total(vmIds.map((id) => byVm.get(id) ?? {}));
}

/**
 * The hosts that a role names. VMs that must be together go where one of them is.
 * @param suitable The hosts that suit the VM otherwise, if a host is to be chosen for when none of them is running.
 */
export function groupLimits(
  { group, role }: Membership,
  hosts: readonly SiteHost[],
  suitable: readonly SiteHost[],
): Limit[] {
  const partners = relatedRoles(group, role, group.affined);
  const together = partners.length > 0 || role.policy === 'AFFINED' ? [role, ...partners] : [];
  const isNamed = ({ id }: SiteHost) =>
    [role, ...partners].every(
      ({ onlyHostIds, barredHostIds }) =>
        !barredHostIds.includes(id) && (onlyHostIds.length === 0 || onlyHostIds.includes(id)),
    );
  const memberIds = new Set(together.flatMap(({ vmIds }) => vmIds));
  const home =
    hosts.find(({ vmIds }) => vmIds.some((id) => memberIds.has(id))) ??
    (together.length > 0 ? suitable.find((host) => host.status === 'up' && isNamed(host)) : undefined);
  return [
    {
      key: `group ${group.id} ${role.id} ${home?.id}`,
      what: `suits the role ${quote(role.name)} of the VM group ${quote(group.name)}`,
      allows: (host) => isNamed(host) && host.id === (home ?? host).id,
    },
  ];
}

function relatedRoles({ roles }: OneVmGroup, role: OneRole, sets: OneVmGroup['affined']): OneRole[] {
  return roles.filter(
    (other) => other !== role && sets.some((set) => set.includes(role.name) && set.includes(other.name)),
  );
}

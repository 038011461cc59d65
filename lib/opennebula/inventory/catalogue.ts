import { FormatError, quote } from '../../formats/errors.ts';
import type { OneAcl, OneShared, OneUser } from '../oned/catalogue-documents.ts';
import type { Oned } from '../oned/client.ts';
import type { OneHost, OneNamed } from '../oned/documents.ts';

/** All that OpenNebula holds apart from hosts and VMs. It changes seldom, so it is read seldom. */
export type Catalogue = Awaited<ReturnType<Oned['catalogue']>>;

/** How an attribute names an image, a network or a VM group: by id, or by name and perhaps its owner. */
export interface Reference {
  readonly id?: string;
  readonly name?: string;
  readonly ownerId?: string;
  readonly ownerName?: string;
}

const ONEADMIN_GROUP = 0;

/** The bits of an access rule. */
const ACL = {
  individual: 1n << 32n,
  group: 1n << 33n,
  all: 1n << 34n,
  cluster: 1n << 35n,
  host: 1n << 37n,
  network: 1n << 38n,
  datastore: 1n << 44n,
  use: 1n,
  manage: 2n,
};
const ACL_SCOPE = (1n << 36n) - 1n;

/**
 * What the operator means by an id or a name. Names are unique only for each owner, so the bridge's own wins, then
 * oneadmin's. @throws FormatError
 */
export function findListed<T extends OneNamed>(all: readonly T[], kind: string, target: string, user: string): T {
  if (/^\d{1,9}$/.test(target)) return findReferred(all, kind, { id: target }, user);
  const owners = all.filter(({ name }) => name === target).map(({ ownerName }) => ownerName);
  const ownerName = [user, 'oneadmin'].find((owner) => owners.includes(owner));
  if (!ownerName && owners.length > 1) {
    throw new FormatError(`OpenNebula has several ${kind}s named ${quote(target)}: use an id.`);
  }
  return findReferred(all, kind, { name: target, ownerName }, owners[0]);
}

/** What an attribute means. As in `oned`, a name alone is of something of the user who makes the VM. @throws FormatError */
export function findReferred<T extends OneNamed>(
  all: readonly T[],
  kind: string,
  reference: Reference,
  user: string,
): T {
  const { id, name = '', ownerId, ownerName = user } = reference;
  const isOwners = (it: T) => (ownerId ? it.ownerId === Number(ownerId) : it.ownerName === ownerName);
  const found = all.find((it) => (id ? it.id === Number(id) : it.name === name && isOwners(it)));
  if (found) return found;
  const namesake = id ? undefined : all.find((it) => it.name === name);
  const hint = namesake
    ? ` of ${ownerId ? `user ${Number(ownerId)}` : ownerName}. Use the id of ${namesake.ownerName}'s, which is ${namesake.id}`
    : '';
  throw new FormatError(`OpenNebula has no ${kind} ${id ? Number(id) : `named ${quote(name)}`}${hint}.`);
}

export function isAdministrator({ groupIds }: OneUser): boolean {
  return groupIds.includes(ONEADMIN_GROUP);
}

/** The access rules that let a user run VMs on hosts. A VDC becomes such rules. */
export function hostRightsOf({ acls }: Catalogue, user: OneUser): OneAcl[] {
  return rightsOf(acls, user, ACL.host, ACL.manage);
}

export function coversHost(rights: readonly OneAcl[], { id, clusterId }: OneHost): boolean {
  return covers(rights, [ACL.all, ACL.individual | BigInt(id), ACL.cluster | BigInt(clusterId)]);
}

/** Whether a user may use a network or a datastore. */
export function mayUse({ acls }: Catalogue, user: OneUser, kind: 'network' | 'datastore', it: OneShared): boolean {
  const { OWNER_U, GROUP_U, OTHER_U } = it.permissions;
  const permissions = [OTHER_U, it.ownerId === user.id && OWNER_U, user.groupIds.includes(it.groupId) && GROUP_U];
  if (isAdministrator(user) || permissions.includes('1')) return true;
  const clusters = it.clusterIds.map((id) => ACL.cluster | BigInt(id));
  const scopes = [ACL.all, ACL.individual | BigInt(it.id), ACL.group | BigInt(it.groupId), ...clusters];
  return covers(rightsOf(acls, user, ACL[kind], ACL.use), scopes);
}

function rightsOf(acls: readonly OneAcl[], { id, groupIds }: OneUser, kind: bigint, right: bigint): OneAcl[] {
  const subjects = [ACL.all, ACL.individual | BigInt(id), ...groupIds.map((group) => ACL.group | BigInt(group))];
  return acls.filter(({ user, resource, rights }) => subjects.includes(user) && resource & kind && rights & right);
}

function covers(rights: readonly OneAcl[], scopes: readonly bigint[]): boolean {
  return rights.some(({ resource }) => scopes.includes(resource & ACL_SCOPE));
}

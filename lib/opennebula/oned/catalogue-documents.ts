/** What VMs are made of and ruled by, as the bridge reads it. */
import type { XmlElement } from '../../formats/xml.ts';
import { type OneNamed, readNamed, readSpec, type VmSpec } from './documents.ts';
import {
  child,
  children,
  idsIn,
  type Lookup,
  listOf,
  lookupIn,
  numberIn,
  textIn,
  type Vector,
  vectorOf,
  vectorsIn,
} from './fields.ts';

export interface OneTemplate extends OneNamed {
  readonly spec: VmSpec;
}

export interface OneImage extends OneNamed {
  readonly datastoreId: number;
  readonly sizeMb: number;
  /** Whether new VMs can have it, now or once it is free. */
  readonly isUsable: boolean;
  readonly isPersistent: boolean;
  /** Whether several VMs may use it at once although it is persistent. */
  readonly isShareable: boolean;
  readonly vmIds: readonly number[];
}

/** A network or a datastore: it is in some clusters, and not everyone may use it. */
export interface OneShared extends OneNamed {
  readonly clusterIds: readonly number[];
  readonly groupId: number;
  readonly permissions: Vector;
  readonly lookup: Lookup;
}

export interface OneNetwork extends OneShared {
  readonly freeAddresses: number;
}

export interface OneDatastore extends OneShared {
  readonly isSystem: boolean;
  readonly isEnabled: boolean;
  readonly transferDriver: string;
  /** Absent if each host has a part of its own. */
  readonly freeMb?: number;
  readonly attributes: Vector;
}

export interface OneCluster extends OneNamed {
  readonly lookup: Lookup;
}

export interface OneRole {
  readonly id: number;
  readonly name: string;
  /** `AFFINED`, `ANTI_AFFINED` or neither, among the role's own VMs. */
  readonly policy: string;
  readonly onlyHostIds: readonly number[];
  readonly barredHostIds: readonly number[];
  readonly vmIds: readonly number[];
}

export interface OneVmGroup extends OneNamed {
  readonly roles: readonly OneRole[];
  /** Sets of roles, by name, whose VMs must share a host, and whose VMs must not. */
  readonly affined: readonly (readonly string[])[];
  readonly antiAffined: readonly (readonly string[])[];
}

export interface OneUser extends OneNamed {
  /** The first is the primary group. */
  readonly groupIds: readonly number[];
  readonly sshKeys: string;
}

/** The `VM` quotas of a pool of users or groups. One with `CLUSTER_IDS` is for those clusters only. */
export interface OneQuotas {
  readonly byId: ReadonlyMap<number, readonly Vector[]>;
  readonly defaults: Vector;
  /** Their quotas of single networks, which have `LEASES`, and of single images, which have `RVMS`. */
  readonly namedById: ReadonlyMap<number, readonly Vector[]>;
  readonly namedDefaults: readonly Vector[];
}

/** An access rule. Each part has an id in its low 32 bits, and above them flags that say what the id is of. */
export interface OneAcl {
  readonly id: number;
  readonly user: bigint;
  readonly resource: bigint;
  readonly rights: bigint;
}

const SYSTEM_DATASTORE = 1;
/** DISABLED, ERROR and DELETE. */
const UNUSABLE_IMAGE_STATES = [3, 5, 7];

export function readTemplate(template: XmlElement): OneTemplate {
  return { ...readNamed(template), spec: readSpec(child(template, 'template')) };
}

export function readImage(image: XmlElement): OneImage {
  return {
    ...readNamed(image),
    datastoreId: numberIn(image, 'datastore_id'),
    sizeMb: numberIn(image, 'size'),
    isUsable: !UNUSABLE_IMAGE_STATES.includes(numberIn(image, 'state')),
    isPersistent: numberIn(image, 'persistent') === 1,
    isShareable: textIn(child(image, 'template'), 'persistent_type').toUpperCase() === 'SHAREABLE',
    vmIds: idsIn(image, 'vms'),
  };
}

function readShared(element: XmlElement): OneShared {
  return {
    ...readNamed(element),
    clusterIds: idsIn(element, 'clusters'),
    groupId: numberIn(element, 'gid'),
    permissions: vectorOf(child(element, 'permissions')),
    lookup: lookupIn(child(element, 'template'), element),
  };
}

export function readNetwork(network: XmlElement): OneNetwork {
  const size = children(network, 'ar_pool/ar').reduce((sum, range) => sum + numberIn(range, 'size'), 0);
  return { ...readShared(network), freeAddresses: Math.max(0, size - numberIn(network, 'used_leases')) };
}

export function readDatastore(datastore: XmlElement): OneDatastore {
  const attributes = vectorOf(child(datastore, 'template'));
  const allowedMb = attributes.LIMIT_MB ? Number(attributes.LIMIT_MB) - numberIn(datastore, 'used_mb') : Infinity;
  return {
    ...readShared(datastore),
    isSystem: numberIn(datastore, 'type') === SYSTEM_DATASTORE,
    isEnabled: numberIn(datastore, 'state') === 0,
    transferDriver: textIn(datastore, 'tm_mad'),
    freeMb: attributes.SHARED === 'NO' ? undefined : Math.min(numberIn(datastore, 'free_mb'), allowedMb),
    attributes,
  };
}

export function readCluster(cluster: XmlElement): OneCluster {
  return { ...readNamed(cluster), lookup: lookupIn(child(cluster, 'template')) };
}

export function readVmGroup(group: XmlElement): OneVmGroup {
  const sets = (name: string) => children(group, `template/${name}`).map(({ text }) => listOf(text));
  const roles = vectorsIn(group, 'roles/role').map((role) => ({
    id: Number(role.ID),
    name: role.NAME ?? '',
    policy: role.POLICY?.toUpperCase() ?? '',
    onlyHostIds: listOf(role.HOST_AFFINED).map(Number),
    barredHostIds: listOf(role.HOST_ANTI_AFFINED).map(Number),
    vmIds: listOf(role.VMS).map(Number),
  }));
  return { ...readNamed(group), roles, affined: sets('affined'), antiAffined: sets('anti_affined') };
}

export function readUser(user: XmlElement): OneUser {
  const groupIds = [...new Set([numberIn(user, 'gid'), ...idsIn(user, 'groups')])];
  return { ...readNamed(user), groupIds, sshKeys: textIn(child(user, 'template'), 'ssh_public_key') };
}

/** Reads what a pool of users or of groups holds beside its members. */
export function readQuotas(pool: XmlElement): OneQuotas {
  const defaults = child(pool, 'default_user_quotas') ?? child(pool, 'default_group_quotas');
  const named = (quotas: XmlElement | undefined) => [
    ...vectorsIn(quotas, 'network_quota/network'),
    ...vectorsIn(quotas, 'image_quota/image'),
  ];
  return {
    namedById: new Map(children(pool, 'quotas').map((quotas) => [numberIn(quotas, 'id'), named(quotas)])),
    namedDefaults: named(defaults),
    byId: new Map(children(pool, 'quotas').map((quotas) => [numberIn(quotas, 'id'), vectorsIn(quotas, 'vm_quota/vm')])),
    defaults: vectorsIn(defaults, 'vm_quota/vm')[0] ?? {},
  };
}

export function readAcl(rule: XmlElement): OneAcl {
  const bits = (name: string) => BigInt(`0x0${textIn(rule, name)}`);
  return { id: numberIn(rule, 'id'), user: bits('user'), resource: bits('resource'), rights: bits('rights') };
}

/** The options of `oned`'s own scheduler in its configuration. Before 7.0 that is a daemon of its own, and has none. */
export function readSchedulerArguments(configuration: XmlElement): string | undefined {
  return vectorsIn(configuration, 'sched_mad')[0]?.ARGUMENTS;
}

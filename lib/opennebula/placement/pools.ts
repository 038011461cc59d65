/** What VMs take that belongs to no host: addresses, persistent images and their owners' quotas. */
import type { PoolUse, Resources } from '../../core/index.ts';
import { total } from '../inventory/amounts.ts';
import type { Catalogue } from '../inventory/catalogue.ts';
import type { OneImage, OneNetwork, OneQuotas, OneUser } from '../oned/catalogue-documents.ts';
import type { OneNamed } from '../oned/documents.ts';
import { listOf, type Vector } from '../oned/fields.ts';
import type { Limit } from './limits.ts';

/** A pool of a quota, with what is left of it now. */
interface QuotaPool extends PoolUse {
  readonly free: number;
}

const IN_QUOTA_OF = ' in the OpenNebula quota of ';
const SYSTEM_DISKS = 'system disk space in MB';
const IMAGE_USES = 'uses of image ';

/** What a quota counts, by its name in OpenNebula. Each also has a `RUNNING_` form, which counts VMs on hold too. */
const QUOTAS = [
  { name: 'VMS', words: 'VMs', scale: 1 },
  { name: 'CPU', words: 'CPU (100 is one core)', resource: 'CPU', scale: 100 },
  { name: 'MEMORY', words: 'memory in MB', resource: 'Memory', scale: 1 },
  { name: 'PCI_DEV', words: 'GPUs', resource: 'GPU', scale: 1 },
  { name: 'SYSTEM_DISK_SIZE', words: SYSTEM_DISKS, like: SYSTEM_DISKS, scale: 1 },
];
const DEFAULT_LIMIT = -1;

export function networkPool(network: OneNetwork, { networks }: Catalogue): string {
  return `addresses of network ${distinctName(network, networks)}`;
}

export function imagePool(image: OneImage, { images }: Catalogue): string {
  return `persistent image ${distinctName(image, images)}`;
}

const lowestIds = new WeakMap<readonly OneNamed[], Map<string, number>>();

/** Names are unique only for each owner, so all but the first of a name add their ids. */
function distinctName({ id, name }: OneNamed, all: readonly OneNamed[]): string {
  const byName = lowestIds.get(all) ?? new Map(all.toSorted((a, b) => b.id - a.id).map((it) => [it.name, it.id]));
  lowestIds.set(all, byName);
  return byName.get(name) === id ? name : `${name} (${id})`;
}

/** Whether a pool is one of a quota, or only counts what quotas limit. One that is not listed has no limit. */
export function isQuotaPool(name: string): boolean {
  return name.includes(IN_QUOTA_OF) || isTally(name);
}

export function isTally(name: string): boolean {
  return !name.includes(IN_QUOTA_OF) && (name === SYSTEM_DISKS || name.startsWith(IMAGE_USES));
}

const limitedPools = new WeakMap<Catalogue, ReadonlySet<string | undefined>>();

/** What one VM takes of the things that only quotas limit, as far as anybody's does. Their pools follow these counts. */
export function talliesOf(catalogue: Catalogue, images: readonly OneImage[], systemMb: number): Resources {
  const limited =
    limitedPools.get(catalogue) ??
    new Set([...catalogue.users.values()].flatMap((user) => quotaPools(catalogue, user).map(({ like }) => like)));
  limitedPools.set(catalogue, limited);
  const taken = total([{ [SYSTEM_DISKS]: systemMb }, ...images.map((image) => ({ [imageUses(image, catalogue)]: 1 }))]);
  return Object.fromEntries(Object.entries(taken).filter(([pool, amount]) => amount > 0 && limited.has(pool)));
}

function imageUses(image: OneImage, { images }: Catalogue): string {
  return IMAGE_USES + distinctName(image, images);
}

/** How much of each network and persistent image no VM holds now. */
export function freeInPools(catalogue: Catalogue): Resources {
  const images = catalogue.images.filter(({ isPersistent }) => isPersistent);
  return Object.fromEntries([
    ...catalogue.networks.map((network) => [networkPool(network, catalogue), network.freeAddresses]),
    ...images.map((image) => [imagePool(image, catalogue), Number(image.vmIds.length === 0)]),
  ]);
}

/** The quotas of a user and of the user's primary group that hold in all clusters. */
export function quotaPools(catalogue: Catalogue, user: OneUser): QuotaPool[] {
  return quotasOf(catalogue, user).flatMap(({ holder, quotas, defaults, named, namedDefaults }) => {
    const overall = quotas.find(({ CLUSTER_IDS }) => !CLUSTER_IDS) ?? {};
    const general = QUOTAS.flatMap(({ name, words, resource, like, scale }) => {
      const free = Math.min(...[name, `RUNNING_${name}`].map((form) => leftOf(overall, form, defaults)));
      const pool = `${words}${IN_QUOTA_OF}${holder}`;
      return free === Infinity ? [] : { pool, resource, like, free: Math.floor(free * scale + 1e-6) };
    });
    const single = namedQuotas(catalogue, named, namedDefaults);
    return [
      ...general,
      ...Array.from(single, ([like, free]) => ({ pool: `${like}${IN_QUOTA_OF}${holder}`, like, free })),
    ];
  });
}

/** What is left of the quotas of single networks and images, by the pool that each limits. */
function namedQuotas(catalogue: Catalogue, own: readonly Vector[], defaults: readonly Vector[]): Map<string, number> {
  const left = new Map<string, number>();
  for (const quota of [...defaults, ...own]) {
    const form = 'LEASES' in quota ? 'LEASES' : 'RVMS';
    const free = leftOf(quota, form, defaults.find((other) => other.ID === quota.ID && form in other) ?? {});
    const isIt = ({ id }: OneNamed) => id === Number(quota.ID);
    const network = form === 'LEASES' ? catalogue.networks.find(isIt) : undefined;
    const image = form === 'RVMS' ? catalogue.images.find(isIt) : undefined;
    const pool = network ? networkPool(network, catalogue) : image && imageUses(image, catalogue);
    if (pool && free < Infinity) left.set(pool, free);
    else if (pool) left.delete(pool);
  }
  return left;
}

/** Keeps a user's VMs out of the clusters in which a quota has no VM, CPU or memory left. */
export function clusterQuotaLimits(catalogue: Catalogue, user: OneUser): Limit[] {
  const forms = QUOTAS.slice(0, 3).flatMap(({ name }) => [name, `RUNNING_${name}`]);
  const spent = quotasOf(catalogue, user).flatMap(({ quotas }) =>
    quotas.filter((quota) => forms.some((form) => leftOf(quota, form, {}) === 0)),
  );
  const ids = spent.flatMap(({ CLUSTER_IDS }) => listOf(CLUSTER_IDS).map(Number));
  if (ids.length === 0) return [];
  const what = "is in a cluster where its owner's OpenNebula quota has room";
  return [{ key: `quotas ${ids}`, what, allows: ({ clusterId }) => !ids.includes(clusterId) }];
}

/** `oned` holds neither oneadmin nor its group to any quota. */
function quotasOf({ userQuotas, groupQuotas, groups }: Catalogue, { id, name, groupIds: [groupId] }: OneUser) {
  const entry = (holder: string, { byId, defaults, namedById, namedDefaults }: OneQuotas, id: number) =>
    id === 0 ? [] : [{ holder, quotas: byId.get(id) ?? [], defaults, named: namedById.get(id) ?? [], namedDefaults }];
  const group = groups.find(({ id }) => id === groupId)?.name;
  return [...entry(name, userQuotas, id), ...entry(`the group ${group}`, groupQuotas, groupId)];
}

function leftOf(quota: Vector, name: string, defaults: Vector): number {
  const own = Number(quota[name] ?? DEFAULT_LIMIT);
  const limit = own === DEFAULT_LIMIT ? Number(defaults[name] ?? DEFAULT_LIMIT) : own;
  return limit < 0 ? Infinity : Math.max(0, limit - Number(quota[`${name}_USED`] ?? 0));
}

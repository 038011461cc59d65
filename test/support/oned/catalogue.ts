/** All that the stand-in holds apart from hosts and VMs, and its documents. */
import type { Cluster, FakeVm } from './cluster.ts';
import { attributeTags, tag, tags } from './documents.ts';
import type { SitePlan } from './site.ts';
import { type Attributes, parseTemplate, textOf, vectorsOf } from './template.ts';

/** What the dummy drivers report. */
const SYSTEM_FREE_MB = 3_333_260;
const FIRST_OWN_GROUP = 100;

export class Catalogue {
  readonly clusters;
  readonly datastores;
  readonly networks;
  readonly images;
  readonly templates;
  readonly vmGroups;
  readonly users;

  constructor(plan: SitePlan) {
    const numbered = <T>(things: readonly T[]) => things.map((thing, id) => ({ ...thing, id, owner: 'oneadmin' }));
    this.clusters = numbered(plan.clusters.map((name) => ({ name })));
    this.datastores = numbered(plan.datastores);
    this.networks = numbered(plan.networks);
    this.images = numbered(plan.images);
    this.templates = numbered(plan.templates);
    this.vmGroups = numbered(plan.vmGroups);
    const everyone: SitePlan['users'] = [{ name: 'oneadmin' }, { name: 'serveradmin' }, ...plan.users];
    this.users = everyone.map((user, id) => ({
      ...user,
      id,
      groupId: user.cluster ? FIRST_OWN_GROUP + id : Number(id > 1),
    }));
  }

  userId(name: string) {
    return this.users.findIndex((user) => user.name === name);
  }

  clusterIds(names: readonly string[] = [this.clusters[0].name]) {
    return names.map((name) => this.clusters.findIndex((cluster) => cluster.name === name));
  }
}

/** The VMs that are not DONE, once for each of their attributes that has some value. */
export function holdersOf({ vms }: Cluster, member: string, id: number): FakeVm[] {
  const uses = ([, value]: Attributes[number]) => typeof value !== 'string' && textOf(value, member) === String(id);
  return vms.flatMap((vm) => (vm.state === 'DONE' ? [] : vm.devices.filter(uses).map(() => vm)));
}

/** What a user's VMs count towards each quota. */
export function quotaUse({ vms }: Cluster, owner: string): Record<string, number> {
  const own = vms.filter((vm) => vm.owner === owner && vm.state !== 'DONE');
  const running = own.filter(({ state }) => state !== 'STOPPED' && state !== 'UNDEPLOYED');
  const disks = own.flatMap((vm) => vectorsOf(vm.devices, 'DISK'));
  const SYSTEM_DISK_SIZE = disks.reduce((sum, disk) => sum + Number(textOf(disk, 'SIZE') || 0), 0);
  return { VMS: own.length, RUNNING_VMS: running.length, SYSTEM_DISK_SIZE };
}

const idTags = (name: string, ids: readonly number[]) => tag(name, ...ids.map((id) => tag('ID', id)));

function pool<T extends { id: number; name: string; owner?: string }>(
  kind: string,
  all: T[],
  rest: (it: T) => string[],
  ...more: string[]
) {
  const head = ({ id, name, owner = '' }: T) => tags({ ID: id, UNAME: owner, NAME: name });
  return tag(`${kind}_POOL`, ...all.map((it) => tag(kind, ...head(it), ...rest(it))), ...more);
}

export function userTags({ groupId }: Catalogue['users'][number]) {
  return [tag('GID', groupId), idTags('GROUPS', [groupId])];
}

/** The reply to each method that lists a part of the catalogue. */
export const POOLS: Record<string, (catalogue: Catalogue, cluster: Cluster) => string> = {
  clusterpool: ({ clusters }) => pool('CLUSTER', clusters, () => []),
  templatepool: ({ templates }) =>
    pool('VMTEMPLATE', templates, ({ body }) => [tag('TEMPLATE', ...attributeTags(parseTemplate(body) ?? []))]),
  datastorepool: (catalogue) =>
    pool('DATASTORE', catalogue.datastores, ({ isSystem, isDisabled, clusters, driver = 'dummy' }) => [
      ...tags({ TYPE: Number(!!isSystem), STATE: Number(!!isDisabled), TM_MAD: driver, FREE_MB: SYSTEM_FREE_MB }),
      idTags('CLUSTERS', catalogue.clusterIds(clusters)),
      tag('TEMPLATE', ...tags({ CLONE_TARGET: 'SYSTEM', LN_TARGET: 'NONE' })),
    ]),
  vnpool: (catalogue, cluster) =>
    pool('VNET', catalogue.networks, ({ id, size, clusters }) => [
      idTags('CLUSTERS', catalogue.clusterIds(clusters)),
      tag('USED_LEASES', holdersOf(cluster, 'NETWORK_ID', id).length),
      tag('AR_POOL', tag('AR', tag('SIZE', size))),
    ]),
  imagepool: ({ images, datastores }, cluster) =>
    pool('IMAGE', images, ({ id, datastore, isPersistent, isDisabled }) => [
      ...tags({
        SIZE: 10,
        STATE: isDisabled ? 3 : 1,
        PERSISTENT: Number(!!isPersistent),
        DATASTORE_ID: datastores.findIndex(({ name }) => name === datastore),
      }),
      idTags(
        'VMS',
        holdersOf(cluster, 'IMAGE_ID', id).map((vm) => vm.id),
      ),
    ]),
  vmgrouppool: ({ vmGroups }, cluster) =>
    pool('VM_GROUP', vmGroups, ({ id, body }) => {
      const attributes = parseTemplate(body) ?? [];
      const roles = vectorsOf(attributes, 'ROLE').map((role, ID) => {
        const isMember = (vm: FakeVm) => textOf(vectorsOf(vm.devices, 'VMGROUP')[0], 'ROLE') === textOf(role, 'NAME');
        const VMS = holdersOf(cluster, 'VMGROUP_ID', id)
          .filter(isMember)
          .map((vm) => vm.id)
          .join();
        return tag('ROLE', ...attributeTags(role), ...tags({ ID, VMS }));
      });
      return [
        tag('ROLES', ...roles),
        tag('TEMPLATE', ...attributeTags(attributes.filter(([name]) => name !== 'ROLE'))),
      ];
    }),
  userpool: ({ users, networks, images }, cluster) => {
    const quotas = users.flatMap(({ id, name, quota, leases = {}, uses = {} }) => {
      if (!quota) return [];
      const used = Object.entries(quotaUse(cluster, name)).map(([form, amount]) => tag(`${form}_USED`, amount));
      const named = (kind: string, form: string, all: readonly { name: string }[], limits: object) =>
        Object.entries(limits).map(([limited, limit]) => {
          const ID = all.findIndex((it) => it.name === limited);
          const held = holdersOf(cluster, `${kind}_ID`, ID).filter(({ owner }) => owner === name);
          return tag(`${kind}_QUOTA`, tag(kind, ...tags({ ID, [form]: limit, [`${form}_USED`]: held.length })));
        });
      const others = [...named('NETWORK', 'LEASES', networks, leases), ...named('IMAGE', 'RVMS', images, uses)];
      return tag('QUOTAS', tag('ID', id), tag('VM_QUOTA', tag('VM', ...tags(quota), ...used)), ...others);
    });
    return pool('USER', users, userTags, ...quotas);
  },
  grouppool: () => pool('GROUP', [{ id: 1, name: 'users' }], () => []),
  /** Each group may use the hosts, networks and datastores of all clusters, or of its own. */
  acl: (catalogue) => {
    const rules = catalogue.users.slice(2).map(({ groupId, cluster }, ID) => {
      const scope = cluster ? (8n << 32n) + BigInt(catalogue.clusterIds([cluster])[0]) : 4n << 32n;
      const USER = (2 * 2 ** 32 + groupId).toString(16);
      return tag('ACL', ...tags({ ID, USER, RESOURCE: (0x106000000000n + scope).toString(16), RIGHTS: 3 }));
    });
    return tag('ACL_POOL', ...rules);
  },
};

/** How the stand-in makes and equips VMs, with `oned`'s codes and messages. */
import { type Catalogue, holdersOf, quotaUse } from './catalogue.ts';
import type { Cluster, FakeVm } from './cluster.ts';
import { type Attributes, merge, parseTemplate, textOf, vectorsOf } from './template.ts';

export class Refused extends Error {
  constructor(
    readonly code: number,
    message: string,
    readonly objectId = -1,
  ) {
    super(message);
  }
}

export interface Caller {
  cluster: Cluster;
  catalogue: Catalogue;
  user: string;
}

/** What `oned` moves to a VM's `TEMPLATE`, apart from its size. The rest stays in `USER_TEMPLATE`. */
const OWN = ['VCPU', 'DISK', 'NIC', 'PCI', 'CONTEXT', 'TOPOLOGY', 'VMGROUP', 'GRAPHICS', 'CPU_MODEL'];

export function find<T extends { id: number }>(objects: T[], id: number, kind: string) {
  const found = objects.find((object) => object.id === id);
  if (!found) throw new Refused(1024, `Error getting ${kind} [${id}].`, id);
  return found;
}

export function parsed(template: string) {
  const attributes = parseTemplate(template);
  if (!attributes) throw new Refused(8192, 'Parse error: syntax error');
  return attributes;
}

export function allocate(caller: Caller, given: Attributes, hold: boolean) {
  const { cluster, user } = caller;
  const id = cluster.vms.length;
  const [cpu, memoryMb] = [Number(textOf(given, 'CPU')), Number(textOf(given, 'MEMORY'))];
  if (!(memoryMb > 0)) throw new Refused(8192, 'MEMORY attribute must be a positive integer value.');
  if (!(cpu > 0)) throw new Refused(8192, 'CPU attribute must be a positive float or integer value.');
  const name = textOf(given, 'NAME') ?? `one-${id}`;
  if (/[/:&|\\";'#{}$<>]/.test(name) || name.length > 128) throw new Refused(8192, 'Invalid NAME.');
  checkTopology(given);
  checkQuota(caller, user, ['VMS', 'RUNNING_VMS']);
  const devices: Attributes = [];
  for (const [kind, value] of given.filter(([kind]) => OWN.includes(kind))) {
    devices.push([
      kind,
      typeof value === 'string' ? value : equipped(caller, id, kind, value, vectorsOf(devices, kind).length),
    ]);
  }
  const attributes = merge(
    [],
    given.filter(([key]) => !['NAME', 'CPU', 'MEMORY', ...OWN].includes(key)),
  );
  const createdAt = Math.floor(cluster.nowMs / 1000);
  const fields = { id, name, owner: user, createdAt, cpu: Math.round(cpu * 100), memoryMb, devices, attributes };
  const vm: FakeVm = { ...fields, state: 'INIT', history: [], log: [], journey: 0 };
  cluster.vms.push(vm);
  cluster.enter(vm, hold ? 'HOLD' : 'PENDING');
  return id;
}

/** A vector with what it refers to found and taken. */
export function equipped(caller: Caller, vmId: number, kind: string, given: Attributes, index: number): Attributes {
  const { cluster, catalogue } = caller;
  const referred = <T extends { id: number; name: string }>(all: T[], idName: string, name: string) => {
    const id = textOf(given, idName) ?? all.find((it) => it.name === textOf(given, name))?.id;
    return id === undefined ? undefined : find(all, Number(id), name.toLowerCase());
  };
  const added: Record<string, string | number> = kind === 'PCI' || kind === 'NIC' ? { [`${kind}_ID`]: index } : {};
  const image = referred(catalogue.images, 'IMAGE_ID', 'IMAGE');
  if (image?.isPersistent && holdersOf(cluster, 'IMAGE_ID', image.id).length > 0) {
    throw new Refused(16384, `DISK ${index}: Cannot acquire image ${image.id}, it is persistent and already in use`);
  }
  if (image) added.IMAGE_ID = image.id;
  const network = kind === 'CONTEXT' ? undefined : referred(catalogue.networks, 'NETWORK_ID', 'NETWORK');
  if (network && holdersOf(cluster, 'NETWORK_ID', network.id).length >= network.size) {
    throw new Refused(16384, `Cannot get IP/MAC lease from virtual network ${network.id}.`);
  }
  if (network) Object.assign(added, { NETWORK_ID: network.id, IP: `10.${network.id}.${vmId >> 8}.${vmId & 255}` });
  const group = referred(catalogue.vmGroups, 'VMGROUP_ID', 'VMGROUP_NAME');
  if (group) added.VMGROUP_ID = group.id;
  const vector = merge(
    given,
    Object.entries(added).map(([name, value]) => [name, String(value)]),
  );
  // `oned` replaces the variables in a context, with anything that the VM's user has.
  return kind === 'CONTEXT'
    ? vector.map(([name, value]) => [name, String(value).replace(/\$\w+(\[\w+\])?/g, 'expanded')])
    : vector;
}

export function checkQuota({ cluster, catalogue, user }: Caller, owner: string, forms: string[]) {
  const { id, quota = {} } = catalogue.users[catalogue.userId(owner)];
  const spent = forms.find((form) => quotaUse(cluster, owner)[form] >= quota[form]);
  if (!spent) return;
  throw new Refused(
    512,
    `User [${catalogue.userId(user)}] : user [${id}] limit of ${quota[spent]} reached for ${spent} quota in VM.`,
  );
}

function checkTopology(given: Attributes) {
  const [topology = []] = vectorsOf(given, 'TOPOLOGY');
  const threads = ['SOCKETS', 'CORES', 'THREADS'].reduce(
    (product, name) => product * Number(textOf(topology, name)),
    1,
  );
  if (threads && threads !== Number(textOf(given, 'VCPU') ?? 1)) {
    throw new Refused(16384, 'Total threads per core and socket needs to match VCPU');
  }
}

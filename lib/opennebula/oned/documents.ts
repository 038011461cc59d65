/** VMs and hosts, as the bridge reads them. */
import type { HostStatus, Time } from '../../core/index.ts';
import { LIMITS } from '../../formats/limits.ts';
import type { XmlElement } from '../../formats/xml.ts';
import {
  child,
  children,
  idsIn,
  type Lookup,
  lookupIn,
  numberIn,
  textIn,
  type Vector,
  vectorOf,
  vectorsIn,
} from './fields.ts';
import { stateName } from './states.ts';

/** In the scheduler's units: 100 is one CPU, and memory is in MB. */
export type Size = { readonly CPU: number; readonly Memory: number };

export interface OneNamed {
  readonly id: number;
  readonly name: string;
  readonly ownerId: number;
  readonly ownerName: string;
}

/** What a VM or a stored template says, apart from its size, that bears on where it can run. */
export interface VmSpec {
  /** `SCHED_REQUIREMENTS` and `SCHED_DS_REQUIREMENTS`. */
  readonly requirements: string;
  readonly datastoreRequirements: string;
  /** The transfer driver that its system datastore must have, if it says. */
  readonly transferDriver: string;
  readonly disks: readonly Vector[];
  readonly nics: readonly Vector[];
  /** One `PCI` for each device. It has an `ADDRESS` exactly while the VM holds a device. */
  readonly pci: readonly Vector[];
  readonly topology?: Vector;
  readonly group?: Vector;
  readonly context?: Vector;
  readonly cpuFeatures: string;
  readonly encryption: string;
  readonly vncPort: string;
}

export interface OneVm extends OneNamed {
  /** As `stateName` gives it. */
  readonly state: string;
  readonly createdAt: Time;
  readonly size: Size;
  readonly spec: VmSpec;
  /** The host and the system datastore of its latest history record, which lingers after the VM has left. */
  readonly host?: string;
  readonly datastoreId?: number;
  readonly addresses: readonly string[];
  readonly locked: boolean;
  /** The plain attributes of `USER_TEMPLATE`. The VM's owner can write these. */
  readonly attributes: Vector;
  /** Each `HAIZEA` attribute, with its inner names in lower case. */
  readonly wishes: readonly Vector[];
}

export interface OneHost {
  readonly id: number;
  readonly name: string;
  readonly clusterId: number;
  readonly status: HostStatus;
  /** After what the operator has reserved or overcommitted. */
  readonly capacity: Size;
  /** The sum of its VMs' sizes, suspended and powered-off ones included. */
  readonly booked: Size;
  readonly vmIds: readonly number[];
  /** In the order in which `oned` hands them out. A free one has the `VMID` -1. */
  readonly pci: readonly Vector[];
  /** The free MB of the datastores that are on its own disks, by id, and of any that it has not listed yet. */
  readonly freeMb: Readonly<Record<number, number | undefined>> & { readonly other?: number };
  readonly lookup: Lookup;
}

const ADDRESS_ATTRIBUTES = ['IP', 'EXTERNAL_IP', 'IP6', 'IP6_GLOBAL', 'IP6_ULA'];
const KIB_PER_MB = 1024;

/** Host states that are not `up`: ERROR, DISABLED, their MONITORING_ forms, and OFFLINE. */
const HOST_STATUSES: Readonly<Record<number, HostStatus>> = {
  3: 'failed',
  4: 'disabled',
  5: 'failed',
  7: 'disabled',
  8: 'failed',
};

export function readNamed(element: XmlElement): OneNamed {
  return {
    id: numberIn(element, 'id'),
    name: textIn(element, 'name'),
    ownerId: numberIn(element, 'uid'),
    ownerName: textIn(element, 'uname'),
  };
}

/** @param custom Where the owner's own attributes are: a VM has them apart from its `TEMPLATE`. */
export function readSpec(template: XmlElement | undefined, custom = template): VmSpec {
  const pci = vectorsIn(template, 'pci');
  return {
    requirements: textIn(custom, 'sched_requirements'),
    datastoreRequirements: textIn(custom, 'sched_ds_requirements'),
    transferDriver: textIn(template, 'tm_mad_system'),
    disks: vectorsIn(template, 'disk'),
    nics: [...vectorsIn(template, 'nic'), ...vectorsIn(template, 'nic_alias'), ...pci.filter(isPciNic)],
    pci,
    topology: vectorsIn(template, 'topology')[0],
    group: vectorsIn(template, 'vmgroup')[0],
    context: vectorsIn(template, 'context')[0],
    cpuFeatures: textIn(child(template, 'cpu_model'), 'features'),
    encryption: textIn(child(template, 'memory_encryption'), 'type'),
    vncPort: textIn(child(template, 'graphics'), 'port'),
  };
}

/** Whether a `PCI` attribute is a network card that is passed through. Its addresses are in that attribute. */
export function isPciNic({ TYPE }: Vector): boolean {
  return TYPE?.toUpperCase() === 'NIC';
}

export function readVm(vm: XmlElement): OneVm {
  const template = child(vm, 'template');
  const custom = child(vm, 'user_template');
  const spec = readSpec(template, custom);
  const history = children(vm, 'history_records/history');
  const latest = history.toSorted((a, b) => numberIn(a, 'seq') - numberIn(b, 'seq')).at(-1);
  return {
    ...readNamed(vm),
    state: stateName(numberIn(vm, 'state'), numberIn(vm, 'lcm_state')),
    createdAt: numberIn(vm, 'stime'),
    size: { CPU: amountOf(numberIn(template, 'cpu') * 100), Memory: amountOf(numberIn(template, 'memory')) },
    // Deploying a VM writes the driver and the port that it was given, and neither binds it afterwards.
    spec: latest ? { ...spec, transferDriver: '', vncPort: '' } : spec,
    host: latest && textIn(latest, 'hostname'),
    datastoreId: latest && numberIn(latest, 'ds_id'),
    addresses: spec.nics.flatMap((nic) => ADDRESS_ATTRIBUTES.flatMap((name) => nic[name] || [])),
    locked: numberIn(child(vm, 'lock'), 'locked') > 0,
    attributes: vectorOf(custom),
    wishes: children(custom, 'haizea').map((wish) =>
      Object.fromEntries(wish.children.map(({ name, text }) => [name, text.trim()])),
    ),
  };
}

export function readHost(host: XmlElement): OneHost {
  const share = child(host, 'host_share');
  const disks = child(share, 'datastores');
  const size = (cpu: string, memory: string) => ({
    CPU: Math.max(0, Math.floor(numberIn(share, cpu))),
    Memory: Math.max(0, Math.floor(numberIn(share, memory) / KIB_PER_MB)),
  });
  const capacity = size('max_cpu', 'max_mem');
  // A host that has never been monitored shows no capacity.
  const isKnown = capacity.CPU > 0 && capacity.Memory > 0;
  const listed = children(disks, 'ds').map((ds) => [numberIn(ds, 'id'), numberIn(ds, 'free_mb')]);
  return {
    id: numberIn(host, 'id'),
    name: textIn(host, 'name'),
    clusterId: numberIn(host, 'cluster_id'),
    status: HOST_STATUSES[numberIn(host, 'state')] ?? (isKnown ? 'up' : 'disabled'),
    capacity,
    booked: size('cpu_usage', 'mem_usage'),
    vmIds: idsIn(host, 'vms'),
    pci: vectorsIn(share, 'pci_devices/pci'),
    freeMb: {
      ...Object.fromEntries(listed),
      other: numberIn(disks, 'max_disk') ? numberIn(disks, 'free_disk') : undefined,
    },
    lookup: lookupIn(child(host, 'template'), share, disks, host),
  };
}

/** Owners choose these numbers, and the scheduler takes only whole ones of a sane size. */
function amountOf(value: number): number {
  return Math.min(Math.max(1, Math.round(value)), LIMITS.resourceAmount);
}

/** The hosts' PCI devices as the scheduler's resources, and back. */
import { isDevice, kindOf, modelOf, type Resources } from '../../core/index.ts';
import type { DeviceName } from '../../formats/config/sections/opennebula.ts';
import { isPciNic } from '../oned/documents.ts';
import { listOf, type Vector } from '../oned/fields.ts';
import { total } from './amounts.ts';

/** One PCI device of a host. */
export interface Device {
  /** Such as `GPU:A100` or `PCI:ConnectX-4-Lx-VF`. */
  readonly resource: string;
  readonly pci: Vector;
  /** The vGPU profile that its name stands for. */
  readonly profile?: string;
  /** The VM that holds it. */
  readonly vmId?: number;
}

const DISPLAY_CLASS = 3;
/** NVIDIA, AMD and Intel. Other display adapters are servers' consoles. */
const GPU_VENDORS = [0x10de, 0x1002, 0x8086];
/** The words of a product's name that do not tell one model from another. */
const FILLER = /\b(NVIDIA|Tesla|GeForce|Quadro|Radeon|Instinct|PCIe|SXM\d?|\d+GB|Virtual Function)\b/gi;
const IDS = ['VENDOR', 'DEVICE', 'CLASS'] as const;

const hex = (text = '') => Number.parseInt(text, 16);

/** @param hostProfile The `PCI_GPU_PROFILE` of the host or of its cluster. */
export function deviceOf(pci: Vector, names: readonly DeviceName[], hostProfile?: string): Device {
  const profiles = profilesOf(pci);
  const named = names.filter(
    ({ vendor, device, profile }) =>
      vendor === hex(pci.VENDOR) && device === hex(pci.DEVICE) && (!profile || profiles.has(profile)),
  );
  const given = named.find(({ profile }) => profile === hostProfile) ?? named.at(0);
  const profile = given?.profile ?? (profiles.has(hostProfile ?? '') ? hostProfile : undefined);
  const isGpu = hex(pci.CLASS) >> 8 === DISPLAY_CLASS && GPU_VENDORS.includes(hex(pci.VENDOR));
  const model = given?.name ?? (shortName(profiles.get(profile ?? '') ?? '') || modelName(pci));
  const vmId = Number(pci.VMID ?? -1);
  return { resource: `${isGpu ? 'GPU' : 'PCI'}:${model}`, pci, profile, vmId: vmId < 0 ? undefined : vmId };
}

/** `A100` for `GA100 [A100 PCIe 40GB]`. */
function modelName({ DEVICE_NAME = '', VENDOR, DEVICE, SRIOV }: Vector): string {
  const product = shortName(/\[(.*)\]/.exec(DEVICE_NAME)?.[1] ?? DEVICE_NAME) || `${VENDOR}-${DEVICE}`;
  return SRIOV === 'vf' ? `${product}-VF` : product;
}

function shortName(product: string): string {
  return (product.replace(FILLER, '').match(/[A-Za-z\d.]+/g) ?? []).slice(0, 4).join('-');
}

/** The names of a device's vGPU profiles, by id. */
function profilesOf({ PROFILES }: Vector): Map<string, string> {
  return new Map(listOf(PROFILES).map((entry) => [entry.split(' ')[0], /\((.*)\)/.exec(entry)?.[1] ?? '']));
}

/** Whether a device is what a VM's `PCI` asks for. As in `oned`, an address counts only if nothing else is given. */
export function satisfies({ pci, profile }: Device, wish: Vector): boolean {
  const ids = IDS.filter((name) => wish[name]);
  if (wish.PROFILE && (profile ? profile !== wish.PROFILE : !profilesOf(pci).has(wish.PROFILE))) return false;
  return ids.length > 0
    ? ids.every((name) => hex(wish[name]) === hex(pci[name]))
    : pci.SHORT_ADDRESS === wish.SHORT_ADDRESS;
}

export function countOf(devices: readonly Device[]): Resources {
  return total(devices.map(({ resource }) => ({ [resource]: 1 })));
}

/** One resource name for each device of a VM. */
export function devicesIn(resources: Resources): string[] {
  return Object.entries(resources).flatMap(([name, amount]) => (isDevice(name) ? Array(amount).fill(name) : []));
}

/** Names the model of each device that may be of any. The scheduler has done so already for a host that has several. */
export function withModels(resources: Resources, devices: readonly Device[]): Resources {
  const named = (name: string) => devices.find(({ resource }) => kindOf(resource) === name)?.resource ?? name;
  return total(Object.entries(resources).map(([name, amount]) => ({ [modelOf(name) ? name : named(name)]: amount })));
}

/**
 * The `PCI` attributes that get a VM exactly the devices that are booked for it on a host: those that it has, each tied
 * to one model, and then any more. Nothing if it has one that is not booked.
 */
export function pciFor(wishes: readonly Vector[], booked: Resources, devices: readonly Device[]): Vector[] | undefined {
  const left = devicesIn(booked);
  const freeFirst = devices.toSorted((a, b) => Number(a.vmId !== undefined) - Number(b.vmId !== undefined));
  const choices = (wish: Vector) => countOf(devices.filter((device) => satisfies(device, wish)));
  const choosiestFirst = wishes.toSorted((a, b) => Object.keys(choices(a)).length - Object.keys(choices(b)).length);
  const tied = new Map<Vector, Vector>();
  for (const wish of choosiestFirst) {
    const device = freeFirst.find((device) => left.includes(device.resource) && satisfies(device, wish));
    if (!device) return undefined;
    left.splice(left.indexOf(device.resource), 1);
    tied.set(wish, tiedTo(device, wish));
  }
  const more = left.flatMap((name) => freeFirst.find(({ resource }) => resource === name) ?? []);
  if (more.length < left.length) return undefined;
  return [...wishes.map((wish) => tied.get(wish) ?? wish), ...more.map((device) => tiedTo(device, {}))];
}

function tiedTo({ pci: { VENDOR, DEVICE, CLASS }, profile }: Device, wish: Vector): Vector {
  return { ...wish, VENDOR, DEVICE, CLASS, SHORT_ADDRESS: undefined, PROFILE: wish.PROFILE ?? profile };
}

/** Whether `oned`, which takes the first free match, can give a VM only the devices that are booked for it. */
export function getsExactly(wishes: readonly Vector[], booked: Resources, devices: readonly Device[]): boolean {
  return (
    wishes.every((wish) => isOfOneModel(wish, devices)) && pciFor(wishes, booked, devices)?.length === wishes.length
  );
}

/** Whether all that `oned` would take for a `PCI` attribute is one resource. It does not look at the profile. */
export function isOfOneModel(wish: Vector, devices: readonly Device[]): boolean {
  return Object.keys(countOf(devices.filter((device) => satisfies(device, { ...wish, PROFILE: '' })))).length === 1;
}

/** The `PCI` attributes that can replace an undeployed VM's. Its network cards stay, since they hold its addresses. */
export function refitted(
  wishes: readonly Vector[],
  booked: Resources,
  devices: readonly Device[],
): Vector[] | undefined {
  const cards = wishes.filter(isPciNic);
  return pciFor(cards, booked, devices)?.slice(cards.length);
}

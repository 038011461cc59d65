import type { Resources } from '../../core/index.ts';
import type { Software } from '../../formats/config/sections/opennebula.ts';
import { FormatError, quote } from '../../formats/errors.ts';
import { total } from '../inventory/amounts.ts';
import { type Catalogue, findListed } from '../inventory/catalogue.ts';
import type { Inventory, SiteHost } from '../inventory/inventory.ts';
import { type OneVm, readSpec, type VmSpec } from '../oned/documents.ts';
import type { Vector } from '../oned/fields.ts';
import { deviceNeeds } from './device-needs.ts';
import { allowedHosts, type Limit, requirementLimits, rightsLimits } from './limits.ts';
import { Networking } from './networking.ts';
import { clusterQuotaLimits, imagePool, networkPool, talliesOf } from './pools.ts';
import { Storage } from './storage.ts';
import { groupLimits, membershipOf, placesOf } from './vm-groups.ts';

/** What each VM of a kind needs of the site, beyond CPU and memory. */
export interface Needs {
  readonly limits: readonly Limit[];
  /** The hosts that the limits allow. */
  readonly hosts: readonly SiteHost[];
  readonly resources: Resources;
  readonly pools: Resources;
}

/** What the bridge makes VMs from. */
export interface Blueprint {
  readonly templateId?: number;
  /** It replaces the template's disks. */
  readonly imageId?: number;
  readonly spec: VmSpec;
}

/** The arguments with which a VM can be deployed on a host. */
export interface Deployment {
  readonly hostId: number;
  readonly datastoreId: number;
  readonly nics: readonly Vector[];
}

/** @throws FormatError if OpenNebula lacks the template or the image. */
export function blueprintOf(software: Software, { templates, images, user }: Catalogue): Blueprint {
  const template =
    software.template === undefined ? undefined : findListed(templates, 'template', software.template, user);
  const image = software.image === undefined ? undefined : findListed(images, 'image', software.image, user);
  const spec = template?.spec ?? readSpec(undefined);
  return {
    templateId: template?.id,
    imageId: image?.id,
    spec: image ? { ...spec, disks: [{ IMAGE_ID: String(image.id) }] } : spec,
  };
}

/** What the VMs that the bridge makes from a template need. @throws FormatError if they could not be promised. */
export function templateNeeds(spec: VmSpec, inventory: Inventory): Needs {
  const { catalogue } = inventory;
  const { storage, networking, limits } = surroundingsOf(spec, catalogue);
  const unusable = storage.images.find(({ isUsable }) => !isUsable);
  if (unusable) {
    throw new FormatError(
      `The image ${quote(unusable.name)} is disabled or in error. See "oneimage show ${unusable.id}".`,
    );
  }
  const needs = needsOf(spec, inventory, limits, false);
  const names = [
    ...networking.networks.map((network) => networkPool(network, catalogue)),
    ...storage.images
      .filter((image) => image.isPersistent && !image.isShareable)
      .map((image) => imagePool(image, catalogue)),
  ];
  const tallies = talliesOf(catalogue, storage.images, storage.systemMb);
  return { ...needs, pools: total([needs.pools, tallies, ...names.map((name) => ({ [name]: 1 }))]) };
}

/** What a VM that exists needs. It holds its addresses and images already. @throws FormatError as above. */
export function vmNeeds(vm: OneVm, inventory: Inventory): Needs {
  const { catalogue } = inventory;
  const owner = catalogue.users.get(vm.ownerName);
  const { limits } = surroundingsOf(vm.spec, catalogue, vm);
  return needsOf(
    vm.spec,
    inventory,
    [...(owner && !vm.host ? clusterQuotaLimits(catalogue, owner) : []), ...limits],
    true,
  );
}

/**
 * Checks the rules once more as a VM is about to start, since they may have changed. Devices are the doorkeeper's.
 * @returns How to deploy it, or else why not and all the hosts that it cannot use.
 */
export function deploymentOf(
  vm: OneVm,
  host: SiteHost,
  inventory: Inventory,
): Deployment | { why: string; barred: SiteHost[] } {
  const { catalogue, hosts } = inventory;
  try {
    const { storage, networking, limits } = surroundingsOf(vm.spec, catalogue, vm);
    const membership = membershipOf(vm.spec, catalogue);
    if (membership) limits.push(...groupLimits(membership, hosts, []));
    const broken = limits.find(({ allows }) => !allows(host));
    if (!broken)
      return { hostId: host.id, datastoreId: storage.datastoreOn(host)?.id ?? -1, nics: networking.nicsOn(host) };
    const barred = hosts.filter((other) => limits.some(({ allows }) => !allows(other)));
    return { why: `It needs a host that ${broken.what}.`, barred };
  } catch (error) {
    if (error instanceof FormatError) return { why: error.message, barred: hosts };
    throw error;
  }
}

/** The operator has allowed a template with all that it uses, so only an owner's own VM is held to the owner's rights. */
function surroundingsOf(spec: VmSpec, catalogue: Catalogue, vm?: OneVm) {
  const owner = vm && catalogue.users.get(vm.ownerName);
  const user = vm?.attributes.HAIZEA_KEY === undefined || vm.wishes.length > 0 ? owner : undefined;
  const storage = new Storage(spec, catalogue, user, vm?.datastoreId);
  const networking = new Networking(spec, catalogue, user);
  const rights = owner ? rightsLimits(catalogue, owner) : [];
  return {
    storage,
    networking,
    limits: [...rights, ...requirementLimits(spec), ...networking.limits, ...storage.limits],
  };
}

function needsOf(
  spec: VmSpec,
  { catalogue, hosts }: Inventory,
  surroundings: readonly Limit[],
  isMade: boolean,
): Needs {
  refuseNuma(spec);
  const devices = deviceNeeds(spec.pci, hosts, isMade);
  const membership = membershipOf(spec, catalogue);
  const limits = [...devices.limits, ...surroundings];
  if (membership) limits.push(...groupLimits(membership, hosts, allowedHosts(limits, hosts)));
  return {
    limits,
    hosts: allowedHosts(limits, hosts),
    resources: { ...devices.resources, ...(membership && placesOf(membership)) },
    pools: Number(spec.vncPort) > 0 ? { [`VNC port ${Number(spec.vncPort)}`]: 1 } : {},
  };
}

/** Whether these fit depends on how earlier VMs happen to lie across a host's NUMA nodes, which no count foretells. */
function refuseNuma({ topology = {} }: VmSpec): void {
  const found = [
    !/^(none)?$/i.test(topology.PIN_POLICY ?? '') && 'PIN_POLICY',
    Number(topology.HUGEPAGE_SIZE) > 0 && 'HUGEPAGE_SIZE',
    Number(topology.NODE_AFFINITY || -1) >= 0 && 'NODE_AFFINITY',
  ].filter(Boolean);
  if (found.length === 0) return;
  throw new FormatError(
    `Pinned CPUs, hugepages and NUMA nodes cannot be reserved. Take ${found.join(' and ')} out of TOPOLOGY.`,
  );
}

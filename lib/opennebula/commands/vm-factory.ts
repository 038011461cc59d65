import { ownAmountOf, type Resources } from '../../core/index.ts';
import { chooseSoftware } from '../../formats/config/sections/opennebula.ts';
import { FormatError } from '../../formats/errors.ts';
import { originOf } from '../../service/messages/command.ts';
import { total } from '../inventory/amounts.ts';
import { devicesIn, pciFor, withModels } from '../inventory/devices.ts';
import type { Inventory } from '../inventory/inventory.ts';
import type { OneVm, VmSpec } from '../oned/documents.ts';
import { OneRefusal, refusalOf } from '../oned/errors.ts';
import type { Template } from '../oned/template.ts';
import { guardedRequirements } from '../placement/limits.ts';
import { type Blueprint, blueprintOf } from '../placement/needs.ts';
import { freeInPools, isTally, quotaPools } from '../placement/pools.ts';
import type { BridgeOptions } from '../ports.ts';
import type { Records } from '../storage/records.ts';
import { trackVm } from './attempts.ts';
import type { TrackedLease } from './tracked-lease.ts';
import { CONFIRM_MS } from './vm-steps.ts';

/** So that making a wide lease's VMs does not hold up other leases' starts. */
const VMS_PER_ROUND = 25;
const MAKING_MS_PER_ROUND = 1000;
/** A VM on hold already has its addresses, its persistent images and its owner's quota, so none is made sooner. */
const LEAD_SECONDS = 60;
const LEAD_SECONDS_PER_VM = 0.5;
/** VMs are made early only if they leave this share of each pool for leases that may yet come before them. */
const SPARE_SHARE = 0.15;

/** What is left for making VMs in one round. */
interface Budget {
  vms: number;
  readonly untilMs: number;
}

/**
 * Makes the VMs of leases that came without any, on hold.
 *
 * Making a VM is not idempotent, so each carries its place in its lease as `HAIZEA_KEY`. After a restart or a lost
 * reply the factory looks for the key before it tries again. A call that lands after that look leaves a twin, which
 * a later poll finds. Owners can write any attribute, so a key counts only on a VM of the bridge's own user, who gives
 * the VM away once its id is stored.
 */
export class VmFactory {
  /** The leases for which no VM can have been made without the records showing it. */
  readonly #sure = new WeakSet<TrackedLease>();

  constructor(
    private readonly options: BridgeOptions,
    private readonly records: Records,
    private readonly inventory: Inventory,
  ) {}

  /** Whether a lease's VMs may be made ahead of its start. Devices are chosen by the host, which is known only then. */
  isNear(lease: TrackedLease): boolean {
    const { start = Infinity } = lease.command.lease;
    const leadSeconds = LEAD_SECONDS + Math.floor(LEAD_SECONDS_PER_VM * lease.booked.length);
    return lease.missingVms > 0 && (start - leadSeconds) * 1000 <= this.options.clock.nowMs() && !lease.hasDevices;
  }

  /** Whether a lease that has ended may still hold something that this one needs. */
  awaitsPools({ command: { lease } }: TrackedLease): boolean {
    return [...this.records.leases.values()].some(
      ({ command }) =>
        command.goal === 'gone' && Object.keys(command.lease.pools ?? {}).some((pool) => lease.pools?.[pool]),
    );
  }

  async supply(leases: readonly TrackedLease[]): Promise<void> {
    for (const lease of leases) if (lease.attempts.mayHaveVms) await this.#inherit(lease);
    const due = leases.filter(({ missingVms, command }) => missingVms > 0 && command.goal === 'running');
    const near = leases.filter((lease) => lease.command.goal !== 'running' && this.isNear(lease));
    const wanting = [...due, ...this.#withPoolsToSpare(near, due)];
    const unsure = wanting.filter((lease) => !this.#sure.has(lease));
    if (unsure.length > 0) adopt(unsure, await this.options.oned.vmsOf('held'));
    for (const lease of unsure) this.#sure.add(lease);
    const budget = { vms: VMS_PER_ROUND, untilMs: this.options.clock.nowMs() + MAKING_MS_PER_ROUND };
    for (const lease of wanting) {
      const { atMs = -Infinity } = lease.attempts.creation ?? {};
      if (this.options.clock.nowMs() - atMs < (this.awaitsPools(lease) ? 0 : CONFIRM_MS)) continue;
      this.#sure.delete(lease);
      await this.#makeOrFail(lease, budget);
      this.#sure.add(lease);
    }
  }

  /** Terminates those of some VMs that the bridge made and no lease wants. */
  async removeTwins(vms: readonly OneVm[]): Promise<void> {
    const { oned, log } = this.options;
    const user = await oned.userName();
    const suspects = vms.filter((vm) => isMadeBy(user, vm) && vm.state === 'HOLD' && vm.host === undefined);
    const holders = suspects.length > 0 ? this.records.holders() : undefined;
    for (const vm of suspects) {
      const [origin, leaseId] = vm.attributes.HAIZEA_KEY?.split('/') ?? [];
      if (holders?.has(vm.id) || origin !== originOf(this.records.epoch ?? '')) continue;
      const lease = this.records.leases.get(Number(leaseId));
      if (lease ? lease.missingVms > 0 : !(await this.records.isOver(Number(leaseId)))) continue;
      const refusal = await refusalOf(oned.act(vm.id, 'terminate-hard'));
      if (!refusal) log.info(`Lease ${leaseId}: terminated VM ${vm.id}, which was made twice.`);
    }
  }

  /** Takes up the VMs that a lease got between a backup and its restoration. They may be running, and its owner's. */
  async #inherit(lease: TrackedLease): Promise<void> {
    const { oned } = this.options;
    const owner = this.inventory.catalogue.users.get(lease.command.lease.owner ?? '');
    if (lease.missingVms > 0)
      adopt([lease], [...(await oned.vmsOf('all')), ...(owner ? await oned.vmsOf('all', owner.id) : [])]);
    lease.attempts.mayHaveVms = undefined;
  }

  #withPoolsToSpare(near: readonly TrackedLease[], due: readonly TrackedLease[]): TrackedLease[] {
    if (near.length === 0) return [];
    const { catalogue } = this.inventory;
    const wanted = total([...near, ...due].map(({ command }) => command.lease.pools ?? {}));
    const free = freeInPools(catalogue);
    return near.filter(({ command: { lease }, attempts }) => {
      const owner = catalogue.users.get(lease.owner ?? '');
      const quotas = Object.fromEntries((owner ? quotaPools(catalogue, owner) : []).map((it) => [it.pool, it.free]));
      const hasPlenty = (pool: string) => {
        if (isTally(pool)) return true;
        const left = ownAmountOf(free, pool) || ownAmountOf(quotas, pool);
        return left - wanted[pool] >= Math.max(1, SPARE_SHARE * left);
      };
      return attempts.vms.length > 0 || Object.keys(lease.pools ?? {}).every(hasPlenty);
    });
  }

  async #makeOrFail(lease: TrackedLease, budget: Budget): Promise<void> {
    const { settings, clock } = this.options;
    const { command, attempts } = lease;
    const software = chooseSoftware(settings, command.lease);
    if (typeof software === 'string') return lease.conclude({ kind: 'failed', message: software });
    try {
      await this.#make(lease, blueprintOf(software, this.inventory.catalogue), budget);
    } catch (error) {
      if (!(error instanceof OneRefusal || error instanceof FormatError)) throw error;
      const counts = command.goal === 'running' && !this.awaitsPools(lease);
      attempts.creation = { tries: (attempts.creation?.tries ?? 0) + Number(counts), atMs: clock.nowMs() };
      if (counts) await this.inventory.readAll();
      if (attempts.creation.tries >= settings['max-attempts'])
        lease.conclude({ kind: 'failed', message: `A VM could not be made: ${error.message}` });
    }
  }

  async #make(lease: TrackedLease, { templateId, imageId, spec }: Blueprint, budget: Budget): Promise<void> {
    const { oned, site, clock, log } = this.options;
    const { command, attempts } = lease;
    for (; lease.missingVms > 0 && budget.vms > 0 && clock.nowMs() < budget.untilMs; budget.vms--) {
      const index = attempts.vms.length;
      const attributes: Template = {
        ...sizeAttributes(lease.booked[index], spec),
        DISK: imageId === undefined ? undefined : { IMAGE_ID: imageId },
        PCI: this.#pciOf(lease, index, spec),
        // `oned` lets no VM gain a context later, and the keys go there.
        CONTEXT: !spec.context && command.lease.sshKeys?.length ? { SSH_PUBLIC_KEY: '' } : undefined,
        SCHED_REQUIREMENTS: guardedRequirements(spec),
        HAIZEA_KEY: nextKey(lease),
      };
      const id = await oned.create(`haizea-${site}-${lease.id}-${index + 1}`, attributes, templateId);
      attempts.vms.push(trackVm(id));
      attempts.creation = undefined;
      log.info(`Lease ${lease.id}: made VM ${id}.`);
    }
  }

  #pciOf({ booked, command }: TrackedLease, index: number, spec: VmSpec) {
    if (devicesIn(booked[index]).length === 0) return undefined;
    const devices = this.inventory.host(command.hosts[index])?.devices ?? [];
    const pci = pciFor(spec.pci, withModels(booked[index], devices), devices);
    if (pci) return pci;
    throw new FormatError(
      `The devices that its lease has on ${command.hosts[index]} are gone, or no longer suit its template.`,
    );
  }
}

/** Whether a VM is one that a bridge acting as `user` has made, and not given away. */
export function isMadeBy(user: string, vm: OneVm): boolean {
  return vm.ownerName === user && vm.attributes.HAIZEA_KEY !== undefined;
}

/** A template's fixed topology stays only if it has as many threads as the lease has CPUs. */
function sizeAttributes({ CPU, Memory }: Resources, { topology }: VmSpec): Template {
  const VCPU = Math.ceil(CPU / 100);
  const { SOCKETS, CORES, THREADS } = topology ?? {};
  const isOtherSize = topology && Number(SOCKETS) * Number(CORES) * Number(THREADS) !== VCPU;
  return {
    CPU: CPU / 100,
    VCPU,
    MEMORY: Memory,
    TOPOLOGY: isOtherSize ? { SOCKETS: 1, CORES: VCPU, THREADS: 1 } : undefined,
  };
}

/** Gives leases those of some VMs that bear their keys; of twins, the first. */
function adopt(leases: readonly TrackedLease[], vms: readonly OneVm[]): void {
  const lowestIds = new Map(vms.toSorted((a, b) => b.id - a.id).map((vm) => [vm.attributes.HAIZEA_KEY, vm.id]));
  for (const lease of leases) {
    while (lease.missingVms > 0) {
      const id = lowestIds.get(nextKey(lease));
      if (id === undefined) break;
      lease.attempts.vms.push(trackVm(id));
    }
  }
}

/** Lease ids are never used again after a restore, so the key outlasts one. */
function nextKey({ id, command, attempts }: TrackedLease): string {
  return `${originOf(command.epoch)}/${id}/${attempts.generation}/${attempts.vms.length}`;
}

import { chooseSoftware, type Software } from '../../formats/config/sections/opennebula.ts';
import { quote } from '../../formats/errors.ts';
import type { Oned } from '../oned/client.ts';
import type { OneVm } from '../oned/documents.ts';
import { ONE_CODES, OneRefusal, refusalOf } from '../oned/errors.ts';
import type { BridgeOptions } from '../ports.ts';
import { UNPLACEABLE } from '../requests/vm-answers.ts';
import type { Records } from '../storage/records.ts';
import { newTrack } from './attempts.ts';
import type { Enactment } from './lease-plan.ts';
import { CONFIRM_MS } from './vm-steps.ts';

/** So that making a wide lease's VMs does not hold up other leases' starts. */
const VMS_PER_ROUND = 25;

/**
 * Makes the VMs of leases that came without any, on hold.
 *
 * Making a VM is not idempotent, so each carries its place in its lease as `HAIZEA_KEY`. After a restart or a lost
 * reply the factory looks for the key before it tries again. A call that lands after that look leaves a twin, which
 * the next survey finds. Owners can write any attribute, so a key counts only on a VM of the bridge's own user.
 */
export class Factory {
  /** Whether a VM may have been made without the records showing it. */
  #isUnsure = true;

  constructor(
    private readonly options: BridgeOptions,
    private readonly records: Records,
  ) {}

  async supply(leases: readonly Enactment[]): Promise<void> {
    const wanting = leases.filter((lease) => lease.missingVms > 0);
    if (wanting.length === 0) return;
    if (this.#isUnsure) await this.#recover(wanting);
    this.#isUnsure = true;
    let budget = VMS_PER_ROUND;
    const isDue = ({ order }: Enactment) => Number(order.goal === 'running');
    for (const lease of wanting.sort((a, b) => isDue(b) - isDue(a))) {
      const count = Math.min(budget, lease.missingVms);
      const { atMs = -Infinity } = lease.progress.creation ?? {};
      if (count === 0 || this.options.clock.nowMs() - atMs < CONFIRM_MS) continue;
      budget -= count;
      await this.#makeOrFail(lease, count);
    }
    this.#isUnsure = false;
  }

  /** Terminates those of some VMs that the bridge made and no lease wants. */
  async removeTwins(vms: readonly OneVm[]): Promise<void> {
    const { oned, log } = this.options;
    const user = await oned.userName();
    const suspects = vms.filter((vm) => isMadeBy(user, vm) && vm.state === 'HOLD' && vm.host === undefined);
    const holders = suspects.length > 0 ? this.records.holders() : undefined;
    for (const vm of suspects) {
      const [epoch, leaseId] = vm.attributes.HAIZEA_KEY?.split('/') ?? [];
      if (holders?.has(vm.id) || epoch !== this.records.epoch) continue;
      const lease = this.records.leases.get(Number(leaseId));
      if (lease ? lease.missingVms > 0 : !(await this.records.isOver(Number(leaseId)))) continue;
      const refusal = await refusalOf(oned.act(vm.id, 'terminate-hard'));
      if (!refusal) log.info(`Lease ${leaseId}: terminated VM ${vm.id}, which was made twice.`);
    }
  }

  async #recover(leases: readonly Enactment[]): Promise<void> {
    const vms = (await this.options.oned.heldVms()).sort((a, b) => b.id - a.id);
    const lowestIds = new Map(vms.map((vm) => [vm.attributes.HAIZEA_KEY, vm.id]));
    for (const lease of leases) {
      while (lease.missingVms > 0) {
        const id = lowestIds.get(nextKey(lease));
        if (id === undefined) break;
        lease.progress.vms.push(newTrack(id));
      }
    }
  }

  async #makeOrFail(lease: Enactment, count: number): Promise<void> {
    const { settings, clock } = this.options;
    const software = chooseSoftware(settings, lease.order.lease);
    if (typeof software === 'string') return lease.conclude({ kind: 'failed', message: software });
    const refusal = await refusalOf(this.#make(lease, software, count));
    if (!refusal) return;
    const tries = (lease.progress.creation?.tries ?? 0) + 1;
    lease.progress.creation = { tries, atMs: clock.nowMs() };
    if (tries >= settings['max-attempts'])
      lease.conclude({ kind: 'failed', message: `A VM could not be made: ${refusal}` });
  }

  async #make(lease: Enactment, { template, image }: Software, count: number): Promise<void> {
    const { oned, site, log } = this.options;
    const templateId = template === undefined ? undefined : await findId(oned, 'template', template);
    const disk = image === undefined ? undefined : { DISK: { IMAGE_ID: await findId(oned, 'image', image) } };
    for (let made = 0; made < count; made++) {
      const index = lease.progress.vms.length;
      const { CPU, Memory } = lease.sizes[index];
      const size = { CPU: CPU / 100, VCPU: Math.ceil(CPU / 100), MEMORY: Memory };
      const attributes = { ...size, ...disk, ...UNPLACEABLE, HAIZEA_KEY: nextKey(lease) };
      const id = await oned.create(`haizea-${site}-${lease.id}-${index + 1}`, attributes, templateId);
      lease.progress.vms.push(newTrack(id));
      lease.progress.creation = undefined;
      log.info(`Lease ${lease.id}: made VM ${id}.`);
    }
  }
}

/** Whether a VM is one that a bridge acting as `user` has made. */
export function isMadeBy(user: string, vm: OneVm): boolean {
  return vm.ownerName === user && vm.attributes.HAIZEA_KEY !== undefined;
}

/**
 * The id for a template's or an image's id or name. Names are unique only for each owner, so the bridge's own wins,
 * then oneadmin's. @throws OneRefusal
 */
export async function findId(oned: Oned, kind: 'template' | 'image', target: string): Promise<number> {
  if (/^\d{1,9}$/.test(target)) return Number(target);
  const named = (await oned.catalogue(kind)).filter(({ name }) => name === target);
  const ownedBy = (user: string) => named.find(({ ownerName }) => ownerName === user);
  const found = ownedBy(await oned.userName()) ?? ownedBy('oneadmin') ?? (named.length === 1 ? named[0] : undefined);
  if (found) return found.id;
  const problem =
    named.length > 1 ? `several ${kind}s named ${quote(target)}: use an id` : `no ${kind} named ${quote(target)}`;
  throw new OneRefusal(ONE_CODES.noSuchObject, `OpenNebula has ${problem}.`);
}

function nextKey({ id, order, progress }: Enactment): string {
  return `${order.epoch}/${id}/${progress.generation}/${progress.vms.length}`;
}

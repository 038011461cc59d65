import type { TrackedLease } from '../commands/tracked-lease.ts';
import { type Oned, PAGE_SIZE } from '../oned/client.ts';
import type { OneVm } from '../oned/documents.ts';

/**
 * Chooses what to look at when nothing is known to have changed. A small site is seen whole each time. A large one is
 * seen a page at a time, apart from its new VMs, so that one look never takes long.
 */
export class VmPoller {
  #poolOffset = 0;
  #highestId?: number;
  #leaseOffset = 0;

  constructor(private readonly oned: Oned) {}

  /** The next page of the VM pool, and every VM made since the last look. */
  async vms(): Promise<OneVm[]> {
    const page = await this.oned.vmPage(this.#poolOffset);
    const isWhole = this.#poolOffset === 0 && page.length < PAGE_SIZE;
    const recent = isWhole || this.#highestId === undefined ? [] : await this.oned.vmsAfter(this.#highestId);
    const vms = new Map([...page, ...recent].map((vm) => [vm.id, vm]));
    this.#poolOffset = page.length < PAGE_SIZE ? 0 : this.#poolOffset + PAGE_SIZE;
    for (const id of vms.keys()) this.#highestId = Math.max(id, this.#highestId ?? 0);
    return [...vms.values()];
  }

  /** The leases whose turn it is: about a page of VMs. */
  leases(all: readonly TrackedLease[]): TrackedLease[] {
    const chosen: TrackedLease[] = [];
    for (let vms = 0; vms < PAGE_SIZE && chosen.length < all.length; ) {
      const lease = all[(this.#leaseOffset + chosen.length) % all.length];
      chosen.push(lease);
      vms += Math.max(1, lease.attempts.vms.length);
    }
    this.#leaseOffset = (this.#leaseOffset + chosen.length) % (all.length || 1);
    return chosen;
  }
}

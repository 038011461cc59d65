import type { HostReport } from '../../core/index.ts';
import { describeSize, fits, less, total } from '../commands/goal.ts';
import type { Oned } from '../oned/client.ts';
import type { OneHost, OneVm, Size } from '../oned/documents.ts';

/** Above this many hosts, one call for the pool is cheaper than a call for each. */
const MOST_SINGLE_READS = 8;

/** The hosts as last read. */
export class Hosts {
  #byName = new Map<string, OneHost>();

  /** Hosts that the scheduler has planned on and the pool lacks, such as one that an administrator added by hand. */
  readonly #unknown = new Set<string>();

  constructor(private readonly oned: Oned) {}

  get(name: string | undefined): OneHost | undefined {
    return name === undefined ? undefined : this.#byName.get(name);
  }

  noteUnknown(name: string): void {
    this.#unknown.add(name);
  }

  async readAll(): Promise<void> {
    const hosts = (await this.oned.hosts()).sort((a, b) => a.id - b.id);
    this.#byName = new Map(hosts.map((host) => [host.name, host]));
  }

  async read(names: ReadonlySet<string>): Promise<void> {
    const known = [...names].flatMap((name) => this.#byName.get(name) ?? []);
    if (known.length > MOST_SINGLE_READS) return this.readAll();
    for (const { id, name } of known) {
      const host = await this.oned.host(id);
      if (host) this.#byName.set(name, host);
      else this.#byName.delete(name);
    }
  }

  /** @param leased The size that the scheduler has booked for a VM on a host, if it has. */
  reports(leased: (vmId: number, host: string) => Size | undefined): HostReport[] {
    const pool = [...this.#byName.values()].map(({ name, status, capacity, booked, vmIds }): HostReport => {
      const { CPU, Memory } = less(booked, total(vmIds.flatMap((id) => leased(id, name) ?? [])));
      const taken = { CPU: Math.max(0, CPU), Memory: Math.max(0, Memory) };
      return { name, status, capacity, ...((CPU > 0 || Memory > 0) && { taken }) };
    });
    const unknown = [...this.#unknown].filter((name) => !this.#byName.has(name));
    return [
      ...pool,
      ...unknown.map((name): HostReport => ({ name, status: 'removed', capacity: { CPU: 0, Memory: 0 } })),
    ];
  }
}

/** Why a VM cannot be deployed just now. */
export interface Obstacle {
  readonly message: string;
  /** No other lease has VMs there whose leaving would make the room. */
  readonly isLasting: boolean;
}

/**
 * Hands out the hosts' real free capacity during one round. `oned`'s own check is not enough, because it books a VM
 * some time after it has accepted the call:
 *
 *     deploy A: accepted     deploy B: accepted     A booked     B booked: the host is over capacity
 *
 * So a VM counts from the moment that it is let in until its host lists it.
 */
export class Doorkeeper {
  readonly #arriving = new Map<string, Map<number, Size>>();

  /** @param holder The lease that a VM belongs to, and the VM's size in it. */
  constructor(
    private readonly hosts: Hosts,
    private readonly holder: (vmId: number) => { leaseId?: number; size: Size } | undefined,
  ) {}

  /** Counts a VM that is on its way to a host. */
  expect(vm: OneVm, name: string): void {
    if (this.hosts.get(name)?.vmIds.includes(vm.id)) return;
    this.#arriving.set(name, (this.#arriving.get(name) ?? new Map()).set(vm.id, vm.size));
  }

  /**
   * Gives room on a host to all the VMs that a lease has yet to put there, or says why not. None goes ahead of the
   * others, so none starts beside a VM that its lease displaces.
   */
  admit(leaseId: number, party: readonly OneVm[], name: string): Obstacle | undefined {
    const host = this.hosts.get(name);
    if (!host) {
      this.hosts.noteUnknown(name);
      return { message: `host ${name} is not in OpenNebula's host pool`, isLasting: true };
    }
    if (host.status === 'failed') return { message: `host ${name} has failed`, isLasting: true };
    const arriving = this.#arriving.get(name) ?? new Map<number, Size>();
    const need = total(party.filter(({ id }) => !arriving.has(id) && !host.vmIds.includes(id)).map(({ size }) => size));
    const free = less(host.capacity, total([host.booked, ...arriving.values()]));
    if (fits(need, free)) {
      for (const vm of party) this.expect(vm, name);
      return undefined;
    }
    const mayLeave = [...host.vmIds, ...arriving.keys()].flatMap((id) => {
      const holder = this.holder(id);
      return holder && holder.leaseId !== leaseId ? holder.size : [];
    });
    return {
      message: `it needs ${describeSize(need)} on host ${name}, which has ${describeSize(free)} free`,
      isLasting: !fits(less(need, total(mayLeave)), free),
    };
  }
}

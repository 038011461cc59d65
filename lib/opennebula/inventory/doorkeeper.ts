import { isInternal, type Resources } from '../../core/index.ts';
import { PLACES_PER_HOST, placesHeldOn } from '../placement/vm-groups.ts';
import { describe, fits, less, total } from './amounts.ts';
import { countOf, withModels } from './devices.ts';
import type { Inventory } from './inventory.ts';

/** Why a VM cannot be deployed just now. */
export interface Obstacle {
  readonly message: string;
  /** No other lease has VMs there whose leaving would make the room. */
  readonly isLasting: boolean;
}

/** What some VMs take of a host, by their ids. */
type Party = ReadonlyMap<number, Resources>;

/**
 * Hands out the hosts' real free capacity and devices during one round. `oned`'s own check is not enough, because it
 * books a VM some time after it has accepted the call:
 *
 *     deploy A: accepted     deploy B: accepted     A gets the last GPU     B boots without one
 *
 * So a VM counts from the moment that it is let in until its host lists it.
 */
export class Doorkeeper {
  readonly #arriving = new Map<string, Map<number, Resources>>();

  /** @param holder The lease that a VM belongs to, and what that has booked for it. */
  constructor(
    private readonly inventory: Inventory,
    private readonly holder: (vmId: number) => { leaseId?: number; booked: Resources } | undefined,
  ) {}

  /** Counts a VM that is on its way to a host. */
  expect(vmId: number, takes: Resources, name: string): void {
    const host = this.inventory.host(name);
    if (!host || host.vmIds.includes(vmId)) return;
    this.#arriving.set(name, (this.#arriving.get(name) ?? new Map()).set(vmId, withModels(takes, host.devices)));
  }

  /**
   * Gives room on a host to all the VMs that a lease has yet to put there, or says why not. None goes ahead of the
   * others, so none starts beside a VM that its lease displaces.
   */
  admit(leaseId: number, party: Party, name: string): Obstacle | undefined {
    const host = this.inventory.host(name);
    if (!host) {
      this.inventory.unknownHosts.add(name);
      return { message: `host ${name} is not in OpenNebula's host pool`, isLasting: true };
    }
    if (host.status === 'failed') return { message: `host ${name} has failed`, isLasting: true };
    const arriving: Party = this.#arriving.get(name) ?? new Map();
    const newcomers = [...party].filter(([id]) => !arriving.has(id) && !host.vmIds.includes(id));
    const need = withModels(total(newcomers.map(([, takes]) => takes)), host.devices);
    const places = Object.keys(need)
      .filter(isInternal)
      .map((place) => ({ [place]: PLACES_PER_HOST }));
    const room = total([host.capacity, countOf(host.devices.filter(({ vmId }) => vmId === undefined)), ...places]);
    const held = placesHeldOn(host.vmIds, this.inventory.catalogue);
    const free = less(room, total([host.booked, held, ...arriving.values()]));
    if (fits(need, free)) {
      for (const [id, takes] of party) this.expect(id, takes, name);
      return undefined;
    }
    const holders = [...host.vmIds, ...arriving.keys(), ...host.devices.flatMap(({ vmId }) => vmId ?? [])];
    const mayLeave = [...new Set(holders)].flatMap((id) => {
      const holder = this.holder(id);
      return holder && holder.leaseId !== leaseId ? [withModels(holder.booked, host.devices)] : [];
    });
    const short = Object.keys(less(need, free));
    return {
      message: `it needs ${describe(need, short)} on host ${name}, which has ${describe(free, short)} free`,
      isLasting: !fits(less(need, total(mayLeave)), free),
    };
  }
}

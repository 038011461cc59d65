import type { HostReport } from './host.ts';
import type { Lease } from './lease.ts';
import { isDevice, isInternal, kindOf, type Resources } from './resources.ts';

/** How much of a resource people count as one: a core, a gigabyte, a device. */
export function unitOf(name: string): number {
  return name === 'CPU' ? 100 : name === 'Memory' || name === 'Disk' ? 1024 : 1;
}

/** An amount times seconds, as core-hours, GB-hours or hours of one unit. */
export function hoursOf(name: string, amountSeconds: number): number {
  return Math.round((amountSeconds / unitOf(name) / 3600) * 1e6) / 1e6;
}

/** `core-hours`, `Memory GB-hours`, `GPU:A100-hours` */
export function hoursLabel(name: string): string {
  return name === 'CPU' ? 'core-hours' : unitOf(name) === 1 ? `${name}-hours` : `${name} GB-hours`;
}

/** Sums of resources. A device counts under its model and under its kind, and a bridge's own resources not at all. */
export class Amounts {
  readonly #sums = new Map<string, number>();

  add(resources: Resources, factor = 1): this {
    for (const name in resources) this.#add(name, resources[name] * factor);
    return this;
  }

  /**
   * Adds what a lease's VMs hold while they are on `hostIds`. A VM that asked for a device of any model holds the model
   * that its host has. `hosts` is in order of id.
   */
  addHeld(lease: Lease, hostIds: readonly number[], hosts: readonly HostReport[], factor = 1): this {
    let vm = 0;
    for (const { count, resources } of lease.request.nodes) {
      if (!asksForAnyModel(resources)) this.add(resources, count * factor);
      else {
        for (let i = vm; i < vm + count; i++) {
          const own = lease.devices?.[i] ?? resources;
          for (const name in own) this.#add(modelOn(hosts[hostIds[i] - 1], name), own[name] * factor);
        }
      }
      vm += count;
    }
    return this;
  }

  /** The sums, each under one name only, to be added again elsewhere. */
  get resources(): Resources {
    return Object.fromEntries([...this.#sums].filter(([name, sum]) => sum !== 0 && !isInternal(name)));
  }

  /** The sum of one resource: `GPU` counts `GPU:A100` too. */
  of(name: string): number {
    let total = this.#sums.get(name) ?? 0;
    if (name === 'CPU' || name === 'Memory') return total;
    for (const [other, sum] of this.#sums) if (other !== name && kindOf(other) === name) total += sum;
    return total;
  }

  /** Sums of amounts times seconds, in hours for each of some names. */
  hours(names: readonly string[]): Record<string, number> {
    return Object.fromEntries(names.map((name) => [name, hoursOf(name, this.of(name))]));
  }

  #add(name: string, amount: number): void {
    this.#sums.set(name, (this.#sums.get(name) ?? 0) + amount);
  }
}

function asksForAnyModel(resources: Resources): boolean {
  return resources.GPU > 0 || resources.PCI > 0;
}

/** `GPU:A100` for `GPU`, on a host whose GPUs are all of that model. */
function modelOn(host: HostReport | undefined, name: string): string {
  if (!host || !isDevice(name)) return name;
  const models = Object.keys(host.capacity).filter((other) => kindOf(other) === name && host.capacity[other] > 0);
  return models.length === 1 ? models[0] : name;
}

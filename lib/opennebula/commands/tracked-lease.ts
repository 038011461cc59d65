import type { Resources } from '../../core/index.ts';
import { perVm } from '../inventory/amounts.ts';
import { devicesIn } from '../inventory/devices.ts';
import type { OneVm } from '../oned/documents.ts';
import type { Attempts, Setback, TrackedVm } from './attempts.ts';
import { isLast, type StandingCommand } from './standing-command.ts';

/** One lease at the bridge: its latest command, and the attempts to carry that out. */
export class TrackedLease {
  #booked?: readonly Resources[];

  constructor(
    readonly command: StandingCommand,
    readonly attempts: Attempts,
  ) {}

  get id(): number {
    return this.command.lease.id;
  }

  /** The discarded ones too. */
  get allVms(): TrackedVm[] {
    return [...this.attempts.vms, ...this.attempts.discarded];
  }

  /** What the lease has booked for each VM. */
  get booked(): readonly Resources[] {
    const { nodes, devices } = this.command.lease;
    this.#booked ??= perVm(nodes).map((resources, i) => devices?.[i] ?? resources);
    return this.#booked;
  }

  get hasDevices(): boolean {
    return this.command.lease.nodes.some(({ resources }) => devicesIn(resources).length > 0);
  }

  /** Whether it books VMs that an earlier lease kept. Each is a pool, so leases that share one never overlap. */
  get isRebooking(): boolean {
    const { vmIds, pools = {} } = this.command.lease;
    return vmIds !== undefined && `VM ${vmIds[0]}` in pools;
  }

  /** Whether the bridge is to act, rather than wait for the scheduler's answer. */
  get isActive(): boolean {
    return !this.attempts.setback && !this.attempts.isWithdrawn;
  }

  get isOver(): boolean {
    return isLast(this.command) && this.attempts.isSettled;
  }

  /** How many VMs have yet to be made. */
  get missingVms(): number {
    return isLast(this.command) || !this.isActive ? 0 : this.booked.length - this.attempts.vms.length;
  }

  /** Gives the lease back to the scheduler. */
  conclude(setback: Setback): void {
    this.attempts.setback ??= setback;
  }

  /** Whether a VM is to outlive the lease, which has ended. */
  spares({ host, state, wishes, attributes }: OneVm): boolean {
    const { vmIds, keep = false, hasFailed = false } = this.command.lease;
    if (!vmIds) return host !== undefined && (keep || (hasFailed && /STOPPED|RESUME/.test(state)));
    const wasAdopted = wishes.length === 0 && attributes.HAIZEA_KEY === undefined && !this.isRebooking;
    return keep || hasFailed || wasAdopted || (this.isRebooking && this.attempts.isUsingVms === undefined);
  }
}

import type { NodeSet } from '../../core/index.ts';
import type { CommandMessage } from '../../service/messages/command.ts';
import type { Size } from '../oned/documents.ts';

/**
 * Where a lease's VMs should end up. `saved` is OpenNebula's STOPPED, not its SUSPENDED, which frees no capacity.
 * The VMs of a `rejected` lease are only told so.
 */
export type Goal = 'parked' | 'running' | 'saved' | 'gone' | 'rejected';

/** `transfer` and `migrate` have no goal: deploying a VM brings its disks and its saved memory to the host. */
const GOALS: Partial<Record<CommandMessage['action'], Goal>> = {
  accept: 'parked',
  reset: 'parked',
  start: 'running',
  resume: 'running',
  suspend: 'saved',
  stop: 'gone',
  reject: 'rejected',
};

/** The latest command for a lease. It says all that is wanted, so the ones before it no longer matter. */
export interface Order extends CommandMessage {
  readonly goal: Goal;
  readonly receivedAtMs: number;
}

/** A command as an order, if it asks anything of OpenNebula. */
export function orderOf(command: CommandMessage, receivedAtMs: number): Order | undefined {
  const goal = GOALS[command.action];
  return goal && { ...command, goal, receivedAtMs };
}

/** Whether no order can follow this one. */
export function isLast({ goal }: Order): boolean {
  return goal === 'gone' || goal === 'rejected';
}

/** The size of each VM of some node sets. */
export function sizesOf(nodes: readonly NodeSet[]): Size[] {
  return nodes.flatMap(({ count, resources: { CPU, Memory } }) => Array<Size>(count).fill({ CPU, Memory }));
}

/** Whether `size` is at most `room` in both respects. */
export function fits(size: Size, room: Size): boolean {
  return size.CPU <= room.CPU && size.Memory <= room.Memory;
}

export function total(sizes: readonly Size[]): Size {
  const sum = (resource: keyof Size) => sizes.reduce((before, size) => before + size[resource], 0);
  return { CPU: sum('CPU'), Memory: sum('Memory') };
}

/** What is left of `room`, which may be less than nothing. */
export function less(room: Size, size: Size): Size {
  return { CPU: room.CPU - size.CPU, Memory: room.Memory - size.Memory };
}

export function describeSize({ CPU, Memory }: Size): string {
  return `${Math.max(0, CPU) / 100} CPU and ${Math.max(0, Memory)} MB`;
}

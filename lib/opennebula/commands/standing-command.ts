import type { CommandMessage } from '../../service/messages/command.ts';

/**
 * Where a lease's VMs should end up. `saved` is OpenNebula's STOPPED, not its SUSPENDED, which frees no capacity.
 * `gone` is off the hosts for good, terminated or kept. The VMs of a `rejected` lease are only told so.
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
export interface StandingCommand extends CommandMessage {
  readonly goal: Goal;
  readonly receivedAtMs: number;
  /** Whether it, or a command that it overtook, only restated what should be so. */
  readonly wasRestated?: boolean;
}

/** Nothing for a command that asks nothing of OpenNebula. */
export function standingOf(
  command: CommandMessage,
  receivedAtMs: number,
  before?: StandingCommand,
): StandingCommand | undefined {
  const goal = GOALS[command.action];
  return goal && { ...command, goal, receivedAtMs, wasRestated: command.restated ?? before?.wasRestated };
}

/** Whether no command can follow this one. */
export function isLast({ goal }: StandingCommand): boolean {
  return goal === 'gone' || goal === 'rejected';
}

import { z } from 'zod';
import type {
  Command,
  DiskImage,
  LeaseType,
  NodeSet,
  Reason,
  Resources,
  SlotKind,
  Time,
  Vm,
} from '../../core/index.ts';
import type { OutgoingMessage } from '../ports.ts';
import { id, leaseRequest, reason, time, vms } from './model.ts';
import { bodyOfMessage, parseMessage } from './parse.ts';

/** What a bridge needs to know of a lease. */
export interface CommandLease {
  readonly id: number;
  readonly type: LeaseType;
  /** VMs are numbered through the node sets, in order. */
  readonly nodes: readonly NodeSet[];
  /** To be repeated in reports, so that one about an earlier attempt is ignored. */
  readonly restarts: number;
  /** How long it has run since it last started from zero. */
  readonly workedSeconds: number;
  readonly owner?: string;
  readonly name?: string;
  readonly template?: string;
  readonly image?: DiskImage;
  /** On hosts with devices of several models: each VM's resources, with a model chosen for every device. */
  readonly devices?: readonly Resources[];
  readonly pools?: Resources;
  readonly keep?: boolean;
  readonly sshKeys?: readonly string[];
  /** The existing VMs that it runs: they asked for it, or an earlier lease kept them. */
  readonly vmIds?: readonly number[];
  /** The VMs as the bridge last reported them. */
  readonly vms?: readonly Vm[];
  /** The next run as it is planned, if there is one. */
  readonly start?: Time;
  readonly end?: Time;
  readonly reason?: Reason;
  readonly hasFailed?: boolean;
}

/** An order for the bridge, complete in itself. It may arrive more than once. */
export interface CommandMessage extends Pick<Command, 'action' | 'at' | 'until'> {
  readonly v: 1;
  readonly site: string;
  /** Made when the site is first stored. With a new one, sequences and lease ids start again from 1. */
  readonly epoch: string;
  /** Counts the site's commands from 1, without gaps. */
  readonly sequence: number;
  /** The name of each VM's host; for a transfer, the hosts that receive the image. */
  readonly hosts: readonly string[];
  readonly lease: CommandLease;
  /** It asks for no new step, and only says again what should be so: the lease was changed, or the site restored. */
  readonly restated?: boolean;
}

const schema: z.ZodType<CommandMessage> = z.object({
  v: z.literal(1),
  site: z.string(),
  epoch: z.string(),
  sequence: id,
  action: z.enum(['accept', 'reject', 'transfer', 'start', 'suspend', 'migrate', 'resume', 'reset', 'stop']),
  at: time,
  until: time,
  hosts: z.array(z.string()),
  restated: z.boolean().optional(),
  lease: leaseRequest
    .pick({ type: true, nodes: true, owner: true, name: true, template: true, image: true, vmIds: true, start: true })
    .extend(leaseRequest.pick({ pools: true, keep: true, sshKeys: true }).shape)
    .extend({
      id,
      end: time.optional(),
      restarts: z.int().nonnegative(),
      workedSeconds: z.int().nonnegative(),
      vms: vms.optional(),
      reason: reason.optional(),
      devices: z.array(z.record(z.string(), z.int())).optional(),
      hasFailed: z.boolean().optional(),
    }),
});

/** Reads a message of the command queue. @throws UnreadableMessage */
export function parseCommand(body: string): CommandMessage {
  return parseMessage(schema, body);
}

/** Puts a command of the core in its wire form. */
export function commandMessage(
  { site, epoch }: Pick<CommandMessage, 'site' | 'epoch'>,
  command: Command,
  hostName: (id: number) => string,
): CommandMessage {
  const { sequence, action, at, until, hosts, lease, restated } = standing(command);
  const { type, nodes, owner, name, template, image, vmIds, pools, keep, sshKeys } = lease.request;
  const { id, restarts, workedSeconds, vms, reason, devices } = lease;
  const { start, end } = lease.plan.find((slot) => slot.kind === 'run') ?? {};
  const about = {
    id,
    type,
    nodes,
    restarts,
    workedSeconds,
    owner,
    name,
    template,
    image,
    vmIds,
    vms,
    start,
    end,
    reason,
    devices,
    pools,
    keep,
    sshKeys,
    hasFailed: lease.state === 'Fail' || undefined,
  };
  return { v: 1, site, epoch, sequence, action, at, until, hosts: hosts.map(hostName), lease: about, restated };
}

/** The command that each step on the hosts begins with. */
const STEP_ACTIONS: Partial<Record<SlotKind, Command['action']>> = {
  run: 'start',
  suspend: 'suspend',
  resume: 'resume',
  shutdown: 'stop',
};

/**
 * A bridge follows only a lease's latest command, and `accept` keeps VMs off the hosts. So a change to a lease that is on
 * its hosts travels as the command of its present step.
 */
function standing(command: Command): Command & { restated?: true } {
  const { underway, plan } = command.lease;
  const action = command.action === 'accept' && underway ? STEP_ACTIONS[plan[0].kind] : undefined;
  if (!action) return command;
  return { ...command, action, at: plan[0].start, until: plan[0].end, hosts: plan[0].hosts, restated: true };
}

/** What an epoch shares with those that the site has had since it was first stored. Each restore adds `~` and a suffix. */
export function originOf(epoch: string): string {
  return epoch.split('~')[0];
}

/** Addresses a command to its queue. */
export function outgoingCommand(command: CommandMessage): OutgoingMessage {
  return {
    body: bodyOfMessage(command),
    group: command.site,
    deduplicationId: `${command.epoch}-${command.sequence}`,
  };
}

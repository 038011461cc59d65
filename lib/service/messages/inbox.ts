import { hash } from 'node:crypto';
import { z } from 'zod';
import type { Report, Time } from '../../core/index.ts';
import type { OutgoingMessage } from '../ports.ts';
import { type Operation, type Principal, SYSTEM } from '../requests/operation.ts';
import { id, operation, report, time } from './model.ts';
import { bodyOfMessage, parseMessage } from './parse.ts';

interface Envelope {
  readonly v: 1;
  readonly site: string;
}

/** Something asked. It takes effect once for each principal and key. */
export interface OperationMessage extends Envelope {
  readonly kind: 'operation';
  readonly by: Principal;
  readonly key: string;
  readonly receivedAtMs: number;
  readonly operation: Operation;
  /** The id of the first new lease. The pass chooses it if the sender could not. */
  readonly leaseId?: number;
}

/** What a bridge has seen. */
export interface ReportsMessage extends Envelope {
  readonly kind: 'reports';
  /** By the sender's clock. A list of hosts is ignored once a later one has been applied. */
  readonly sentAtMs: number;
  readonly reports: readonly Report[];
}

/** A reminder that the pass sent itself. */
export interface WakeUpMessage extends Envelope {
  readonly kind: 'wake-up';
  readonly id: string;
  readonly at: Time;
}

/** The tick of every minute: it makes up for lost messages and tidies the table. */
export interface SweepMessage extends Envelope {
  readonly kind: 'sweep';
  /** A time at which the configuration of the process that takes this was the intended one. */
  readonly configuredAtMs?: number;
}

/** An administrator's word that the clock is right: a site that is ahead of it goes back. */
interface AcceptClockMessage extends Envelope {
  readonly kind: 'accept-clock';
  readonly sentAtMs: number;
}

/** What the pass consumes. Senders are trusted, so only the service and its bridge may write to the inbox. */
export type InboxMessage = OperationMessage | ReportsMessage | WakeUpMessage | SweepMessage | AcceptClockMessage;

const envelope = z.object({ v: z.literal(1), site: z.string() });

const schema: z.ZodType<InboxMessage> = z.discriminatedUnion('kind', [
  envelope.extend({
    kind: z.literal('operation'),
    by: z.object({ name: z.string(), admin: z.boolean() }),
    key: z.string().min(1),
    receivedAtMs: z.number(),
    operation,
    leaseId: id.optional(),
  }),
  envelope.extend({ kind: z.literal('reports'), sentAtMs: z.number(), reports: z.array(report) }),
  envelope.extend({ kind: z.literal('wake-up'), id: z.string(), at: time }),
  envelope.extend({ kind: z.literal('sweep') }),
  envelope.extend({ kind: z.literal('accept-clock'), sentAtMs: z.number() }),
]);

/** Reads a message of the inbox or the wake-up queue. @throws UnreadableMessage */
export function parseInboxMessage(body: string): InboxMessage {
  return parseMessage(schema, body);
}

/** Addresses a message to the inbox. */
export function outgoing(message: Exclude<InboxMessage, SweepMessage>): OutgoingMessage {
  const body = bodyOfMessage(message);
  return { body, group: message.site, deduplicationId: hash('sha256', body) };
}

/** The message to give the pass once a minute, and when a daemon starts. */
export function sweepMessage(site: string, configuredAtMs?: number): SweepMessage {
  return { v: 1, site, kind: 'sweep', ...(configuredAtMs !== undefined && { configuredAtMs }) };
}

/** A bridge's reports, ready for the inbox. */
export function reportsMessage(site: string, reports: readonly Report[], nowMs: number): OutgoingMessage {
  return outgoing({ v: 1, site, kind: 'reports', sentAtMs: nowMs, reports });
}

/**
 * A bridge's request on behalf of `operation.request.owner`, ready for the inbox. It may be sent again with the same
 * key until the `accept` or `reject` command arrives.
 */
export function bridgeRequestMessage(site: string, key: string, operation: Operation, nowMs: number): OutgoingMessage {
  return outgoing({ v: 1, site, kind: 'operation', by: SYSTEM, key, receivedAtMs: nowMs, operation });
}

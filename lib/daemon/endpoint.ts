import { provision, type Resources } from '../aws/provision.ts';
import type { SqsQueue } from '../aws/sqs-queue.ts';
import { HaizeaError, messageOf } from '../formats/errors.ts';
import { pause } from '../local/pause.ts';
import { parseCommand } from '../service/messages/command.ts';
import { parseInboxMessage } from '../service/messages/inbox.ts';
import { UnreadableMessage } from '../service/messages/parse.ts';
import type { Clock, Warn } from '../service/ports.ts';
import type { Backend, Receivers } from './ports.ts';

/**
 * Polls are short and never aborted, because an emulator may hand the next message to a poll that nobody waits for.
 * The visibility is how long a message that a crashed daemon had taken holds up those behind it.
 */
const RECEIVE = { waitSeconds: 1, visibilitySeconds: 5 };
const RETRY_MS = 2000;

/** DynamoDB and SQS at an emulator, with the table and the queues created if they are missing. */
export function provisionAt(url: string, name: string): Promise<Resources> {
  return provision(url, name).catch((cause) => {
    const problem = messageOf(cause) || cause.code;
    throw new HaizeaError(`Cannot use DynamoDB and SQS at ${url}: ${problem}. Is the emulator running?`, { cause });
  });
}

export async function openEndpoint(
  url: string,
  name: string,
  receivers: Receivers,
  clock: Clock,
  warn: Warn,
): Promise<Backend> {
  const { table, inbox, commands, requests, close } = await provisionAt(url, name);
  return {
    table,
    clock,
    inbox,
    reports: inbox,
    commands,
    async run(signal) {
      const polling = { warn, signal };
      await Promise.all([
        poll(inbox, parseInboxMessage, receivers.inbox, polling),
        poll(commands, parseCommand, receivers.commands, polling),
        poll(requests, String, (bodies) => inTurn(bodies, receivers.producer, warn), polling),
      ]);
    },
    close: async () => close(),
  };
}

/** Hands over each batch and then deletes it. One that fails comes again when its visibility ends. */
async function poll<T>(
  queue: SqsQueue,
  parse: (body: string) => T,
  receive: (messages: readonly T[]) => Promise<void>,
  { warn, signal }: { warn: Warn; signal: AbortSignal },
): Promise<void> {
  while (!signal.aborted) {
    try {
      const received = await queue.receive(RECEIVE);
      if (received.length === 0) continue;
      const bodies = received.map(({ body }) => body);
      const messages: T[] = [];
      await inTurn(bodies, (body) => messages.push(parse(body)), warn);
      await receive(messages);
      await queue.delete(received);
    } catch (error) {
      if (!signal.aborted) warn(`The messages of ${queue.url} could not be taken.`, error);
      await pause(RETRY_MS, signal);
    }
  }
}

/** Drops a message that cannot be read, so that it does not block those behind it. */
async function inTurn(bodies: readonly string[], take: (body: string) => unknown, warn: Warn): Promise<void> {
  for (const body of bodies) {
    try {
      await take(body);
    } catch (error) {
      if (!(error instanceof UnreadableMessage)) throw error;
      warn('A message was dropped.', error);
    }
  }
}

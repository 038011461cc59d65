import type { ReceivedMessage, SqsQueue } from '../aws/sqs-queue.ts';
import { HaizeaError } from '../formats/errors.ts';
import { type CommandMessage, parseCommand } from '../service/messages/command.ts';
import type { OutgoingMessage, Queue } from '../service/ports.ts';

const WAIT_SECONDS = 20;
const DELETES_PER_CALL = 10;

async function receive(queue: SqsQueue): Promise<ReceivedMessage[]> {
  const messages = await queue.receive({ waitSeconds: WAIT_SECONDS });
  if (messages.length > 0) return messages;
  throw new HaizeaError(`A message sent to ${queue.url} has not come out of it in ${WAIT_SECONDS} s.`);
}

/** Receives `count` messages in order. Each is deleted at once: a FIFO group gives no more while one is in flight. */
export async function take(queue: SqsQueue, count: number): Promise<ReceivedMessage[]> {
  const taken: ReceivedMessage[] = [];
  while (taken.length < count) {
    const messages = await receive(queue);
    await queue.delete(messages);
    taken.push(...messages);
  }
  return taken;
}

/**
 * Both ends of the command queue. fauxqs gives one message of a group to each call, so here every command has a group
 * of its own and their sequence numbers restore the order.
 */
export class CommandQueue implements Queue {
  readonly #undeleted: ReceivedMessage[] = [];
  #lastSequence = 0;

  constructor(private readonly queue: SqsQueue) {}

  send(messages: readonly OutgoingMessage[]): Promise<void> {
    return this.queue.send(messages.map((message) => ({ ...message, group: message.deduplicationId })));
  }

  /** The next `count` commands, which must be all that have been sent. */
  async take(count: number): Promise<CommandMessage[]> {
    const taken = new Map<number, CommandMessage>();
    while (taken.size < count) {
      for (const message of await receive(this.queue)) {
        const command = parseCommand(message.body);
        if (command.sequence > this.#lastSequence) taken.set(command.sequence, command);
        this.#undeleted.push(message);
      }
      if (this.#undeleted.length >= DELETES_PER_CALL)
        await this.queue.delete(this.#undeleted.splice(0, DELETES_PER_CALL));
    }
    this.#lastSequence += count;
    return [...taken.values()].sort((a, b) => a.sequence - b.sequence);
  }
}

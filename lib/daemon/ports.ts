import type { CommandMessage } from '../service/messages/command.ts';
import type { InboxMessage } from '../service/messages/inbox.ts';
import type { Clock, Queue, Table } from '../service/ports.ts';

/** Who takes the messages of each queue. A message is done with when the promise resolves. */
export interface Receivers {
  inbox(messages: readonly InboxMessage[]): Promise<void>;
  commands(commands: readonly CommandMessage[]): Promise<void>;
  producer(body: string): Promise<unknown>;
}

/** The table and the queues that a daemon runs on. */
export interface Backend {
  readonly table: Table;
  readonly clock: Clock;
  /** For the API's requests, which the table holds before they are sent. */
  readonly inbox: Queue;
  /** The inbox for the bridge, which keeps no copy of what it has sent. */
  readonly reports: Queue;
  readonly commands: Queue;
  /** Its background work, until the signal is aborted. */
  run(signal: AbortSignal): Promise<void>;
  close(): Promise<void>;
}

import type { Config } from '../formats/config/schema.ts';
import { HaizeaError, messageOf } from '../formats/errors.ts';
import { EmbeddedTable } from '../local/embedded-table.ts';
import { pause } from '../local/pause.ts';
import { type CommandMessage, parseCommand } from '../service/messages/command.ts';
import { type InboxMessage, parseInboxMessage } from '../service/messages/inbox.ts';
import { type Queue, secondsOf, systemClock, type Table, type Warn } from '../service/ports.ts';
import { MemoryTable } from '../service/storage/memory-table.ts';

/** Who takes the messages of each queue. A message is done with when the promise resolves. */
export interface Receivers {
  inbox(messages: readonly InboxMessage[]): Promise<void>;
  commands(commands: readonly CommandMessage[]): Promise<void>;
  producer(body: string): Promise<unknown>;
}

/** The table and the queues that a daemon runs on. */
export interface Backend {
  readonly table: Table;
  /** For the API's requests, which the table holds before they are sent. */
  readonly inbox: Queue;
  /** The inbox for the bridge, which keeps no copy of what it has sent. */
  readonly reports: Queue;
  readonly commands: Queue;
  /** Its background work, until the signal is aborted. */
  run(signal: AbortSignal): Promise<void>;
  close(): Promise<void>;
}

const EXPIRY_INTERVAL_MS = 3_600_000;

/** Where a configuration keeps its site, in words that tell one store from another; nothing for memory. */
export function storeOf({ daemon, general, service }: Config): string | undefined {
  if (daemon.endpoint === undefined) return general['persistence-file'];
  return `site ${service.site} of table ${daemon['endpoint-name']} at ${daemon.endpoint}`;
}

/** Opens what the configuration names: an emulator of AWS, the embedded store, or memory. */
export async function openBackend({ daemon, general }: Config, receivers: Receivers, warn: Warn): Promise<Backend> {
  if (daemon.endpoint !== undefined) {
    const { openEndpoint } = await import('./endpoint.ts');
    return openEndpoint(daemon.endpoint, daemon['endpoint-name'], receivers, warn);
  }
  const path = general['persistence-file'];
  const table = path === undefined ? new MemoryTable() : await EmbeddedTable.open(path);
  const reports: Queue = { send: (messages) => receivers.inbox(messages.map(({ body }) => parseInboxMessage(body))) };
  return {
    table,
    // What the daemon stops too soon to apply, the first sweep of its next start finds in the table.
    inbox: { send: async (messages) => void reports.send(messages).catch(() => {}) },
    reports,
    commands: { send: (messages) => receivers.commands(messages.map(({ body }) => parseCommand(body))) },
    run: (signal) =>
      table instanceof EmbeddedTable ? lookAfter(table, warn, signal) : keepExpiring(table, warn, signal),
    close: async () => (table instanceof EmbeddedTable ? table.close() : undefined),
  };
}

/** Rejects if the disk refuses a write, since only opening the store again makes it safe to go on. */
async function lookAfter(table: EmbeddedTable, warn: Warn, signal: AbortSignal): Promise<void> {
  await keepExpiring(table, warn, AbortSignal.any([signal, table.failure]));
  if (!table.failure.aborted) return;
  const cure = 'Nothing that was acknowledged is lost. Mend the disk or free some space, and start the daemon again.';
  throw new HaizeaError(`The store cannot be written: ${messageOf(table.failure.reason)}. ${cure}`);
}

async function keepExpiring(table: MemoryTable | EmbeddedTable, warn: Warn, signal: AbortSignal): Promise<void> {
  while (!signal.aborted) {
    try {
      await table.expire(secondsOf(systemClock), signal);
    } catch (error) {
      warn('Expired leases could not be deleted.', error);
    }
    await pause(EXPIRY_INTERVAL_MS, signal);
  }
}

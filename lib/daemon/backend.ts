import type { Config } from '../formats/config/schema.ts';
import { HaizeaError, messageOf } from '../formats/errors.ts';
import { EmbeddedTable } from '../local/embedded-table.ts';
import { pause } from '../local/pause.ts';
import { parseCommand } from '../service/messages/command.ts';
import { parseInboxMessage } from '../service/messages/inbox.ts';
import { type Clock, type Queue, secondsOf, type Warn } from '../service/ports.ts';
import { MemoryTable } from '../service/storage/memory-table.ts';
import type { Backend, Receivers } from './ports.ts';

const EXPIRY_INTERVAL_MS = 3_600_000;

/** Where a configuration keeps its site, in words that tell one store from another; nothing for memory. */
export function storeOf({ daemon, general, service }: Config): string | undefined {
  if (daemon.endpoint === undefined) return general['persistence-file'];
  return `site ${service.site} of table ${daemon['endpoint-name']} at ${daemon.endpoint}`;
}

/** Opens what the configuration names: an emulator of AWS, the embedded store, or memory. */
export async function openBackend(
  { daemon, general }: Config,
  receivers: Receivers,
  clock: Clock,
  warn: Warn,
): Promise<Backend> {
  if (daemon.endpoint !== undefined) {
    const { openEndpoint } = await import('./endpoint.ts');
    return openEndpoint(daemon.endpoint, daemon['endpoint-name'], receivers, clock, warn);
  }
  const path = general['persistence-file'];
  const table = path === undefined ? new MemoryTable() : await EmbeddedTable.open(path);
  const reports: Queue = { send: (messages) => receivers.inbox(messages.map(({ body }) => parseInboxMessage(body))) };
  return {
    table,
    clock,
    // What the daemon stops too soon to apply, the first sweep of its next start finds in the table.
    inbox: { send: async (messages) => void reports.send(messages).catch(() => {}) },
    reports,
    commands: { send: (messages) => receivers.commands(messages.map(({ body }) => parseCommand(body))) },
    run: (signal) =>
      table instanceof EmbeddedTable ? lookAfter(table, clock, warn, signal) : keepExpiring(table, clock, warn, signal),
    close: async () => (table instanceof EmbeddedTable ? table.close() : undefined),
  };
}

/** Rejects if the disk refuses a write, since only opening the store again makes it safe to go on. */
async function lookAfter(table: EmbeddedTable, clock: Clock, warn: Warn, signal: AbortSignal): Promise<void> {
  await keepExpiring(table, clock, warn, AbortSignal.any([signal, table.failure]));
  if (!table.failure.aborted) return;
  const cure = 'Nothing that was acknowledged is lost. Mend the disk or free some space, and start the daemon again.';
  throw new HaizeaError(`The store cannot be written: ${messageOf(table.failure.reason)}. ${cure}`);
}

async function keepExpiring(
  table: MemoryTable | EmbeddedTable,
  clock: Clock,
  warn: Warn,
  signal: AbortSignal,
): Promise<void> {
  while (!signal.aborted) {
    try {
      await table.expire(secondsOf(clock), signal);
    } catch (error) {
      warn('Expired leases could not be deleted.', error);
    }
    await pause(EXPIRY_INTERVAL_MS, signal);
  }
}

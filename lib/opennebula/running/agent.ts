import { setTimeout } from 'node:timers/promises';
import { HaizeaError, messageOf } from '../../formats/errors.ts';
import { type CommandMessage, parseCommand } from '../../service/messages/command.ts';
import type { Bridge } from '../bridge.ts';
import type { BridgeLog } from '../ports.ts';

interface Message {
  readonly body: string;
  readonly receipt: string;
}

/** The receiving end of a site's command queue. */
export interface CommandQueue {
  receive(options: { waitSeconds: number; visibilitySeconds: number; signal: AbortSignal }): Promise<Message[]>;
  delete(messages: readonly Message[]): Promise<void>;
}

export interface AgentOptions {
  readonly site: string;
  readonly bridge: Pick<Bridge, 'run' | 'receive'>;
  readonly commands: CommandQueue;
  readonly log: BridgeLog;
  readonly signal?: AbortSignal;
  /** When to stop. Unlike the signal, this breaks off no poll, which could hide a command from the next agent. */
  readonly untilMs?: number;
}

const LONGEST_POLL_SECONDS = 20;
/** Commands are deleted as soon as they are stored. Until then they block all that follow, so this is short. */
const VISIBILITY_SECONDS = 10;
const LONGEST_PAUSE_MS = 15_000;

/** Runs a bridge on the commands of a queue. It outlasts any failure of the queue, the table or OpenNebula. */
export async function runAgent(options: AgentOptions): Promise<void> {
  const stop = new AbortController();
  const running = options.bridge.run(stop.signal);
  try {
    await consume(options);
  } finally {
    stop.abort();
    await running;
  }
}

async function consume(options: AgentOptions): Promise<void> {
  const { bridge, commands, log, signal = new AbortController().signal, untilMs = Infinity } = options;
  // A batch that could not be stored is kept, because receiving it again and again would make dead letters of it.
  let batch = new Map<Message, CommandMessage>();
  let pauseMs = 0;
  while (!signal.aborted && untilMs - Date.now() >= 1000) {
    try {
      const waitSeconds = Math.max(0, Math.min(LONGEST_POLL_SECONDS, Math.floor((untilMs - Date.now()) / 1000)));
      if (batch.size === 0)
        batch = read(await commands.receive({ waitSeconds, visibilitySeconds: VISIBILITY_SECONDS, signal }), options);
      await bridge.receive([...batch.values()]);
      const stored = [...batch.keys()];
      batch.clear();
      await commands.delete(stored);
      pauseMs = 0;
    } catch (error) {
      if (error instanceof HaizeaError) throw error;
      log.warn(`Cannot take commands, and will try again: ${messageOf(error)}`);
      pauseMs = Math.min(LONGEST_PAUSE_MS, 2 * pauseMs + 250, Math.max(0, untilMs - Date.now()));
      await setTimeout(pauseMs, undefined, { signal }).catch(() => undefined);
    }
  }
}

/** An unreadable message is left to reach the dead-letter queue, where an alarm will show it. */
function read(messages: readonly Message[], { site, log }: AgentOptions) {
  const batch = new Map<Message, CommandMessage>();
  for (const message of messages) {
    try {
      batch.set(message, parseCommand(message.body));
    } catch (error) {
      log.warn(`Skipped a command that this release cannot read: ${messageOf(error)}`);
    }
  }
  const foreign = [...batch.values()].find((command) => command.site !== site);
  if (!foreign) return batch;
  throw new HaizeaError(
    `The queue holds commands for the site "${foreign.site}", but this bridge is for "${site}". Check the queue's URL and [service] site.`,
  );
}

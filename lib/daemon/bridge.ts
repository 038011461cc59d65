import type { Config } from '../formats/config/schema.ts';
import type { BridgeHealth } from '../opennebula/ports.ts';
import { SimulatedBridge } from '../service/bridge/simulated-bridge.ts';
import type { CommandMessage } from '../service/messages/command.ts';
import { credentialsOf } from './bridge-credentials.ts';
import type { DaemonLog } from './log.ts';
import type { Backend } from './ports.ts';

/** What enacts a daemon's commands. */
export interface DaemonBridge {
  /** Resolves once the commands cannot be lost. */
  receive(commands: readonly CommandMessage[]): Promise<void>;
  run(signal: AbortSignal): Promise<void>;
  /** Whether it has enacted all that it was given. */
  readonly settled: boolean;
  /** Whether it also has no VM left to look after. */
  readonly idle: boolean;
  /** Absent if it is simulated. */
  readonly health?: BridgeHealth;
}

/** The bridge of the configuration's `mode`. The signal breaks off its calls to OpenNebula. */
export async function openDaemonBridge(
  config: Config,
  backend: Backend,
  log: DaemonLog,
  signal: AbortSignal,
): Promise<DaemonBridge> {
  if (config.general.mode === 'opennebula') return openNebulaBridge(config, backend, log, signal);
  const bridge = new SimulatedBridge((sentence) => log.say('DEBUG', 'ENACT', sentence));
  return { receive: async (commands) => bridge.enact(commands), run: async () => {}, settled: true, idle: true };
}

async function openNebulaBridge(
  config: Config,
  { table, clock, reports }: Backend,
  log: DaemonLog,
  signal: AbortSignal,
): Promise<DaemonBridge> {
  const { openBridge } = await import('../opennebula/running/open.ts');
  return openBridge({
    site: config.service.site,
    settings: config.opennebula,
    credentials: await credentialsOf(config.opennebula),
    table,
    clock,
    inbox: reports,
    signal,
    log: {
      warn: (message) => log.say('STATUS', 'ENACT', `Warning: ${message}`),
      info: (message) => log.say('INFO', 'ENACT', message),
      debug: (message) => log.say('DEBUG', 'ENACT', message),
    },
  });
}

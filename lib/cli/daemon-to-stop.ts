import { existsSync, realpathSync } from 'node:fs';
import { resolve } from 'node:path';
import { DEFAULT_PORT } from '../formats/config/sections/daemon.ts';
import { HaizeaError } from '../formats/errors.ts';
import { type DaemonRecord, runningDaemons } from '../local/registry.ts';

/** The daemon that `haizea --stop` means: the only one that fits the flags, or else the one on the default port. */
export async function daemonToStop({ conf, port }: { conf?: string; port?: number }): Promise<DaemonRecord> {
  const file = conf && (existsSync(conf) ? realpathSync(conf) : resolve(conf));
  const fitting = await runningDaemons((record) =>
    port ? record.port === port : file === undefined || record.configFile === file,
  );
  const chosen = fitting.length === 1 ? fitting[0] : fitting.find((record) => record.port === DEFAULT_PORT);
  if (chosen) return chosen;
  const running = await runningDaemons(() => true);
  if (running.length === 0) throw new HaizeaError('No Haizea daemon of yours is running.');
  const problem = fitting.length > 1 ? 'Several daemons are running' : 'That daemon is not running';
  const choices = running.map(
    ({ port, pid, configFile }) => `  haizea --stop --port ${port}  # pid ${pid}, ${configFile}`,
  );
  throw new HaizeaError([`${problem}. These can be stopped:`, ...choices].join('\n'));
}

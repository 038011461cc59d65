import { spawn } from 'node:child_process';
import { closeSync, openSync, realpathSync } from 'node:fs';
import { dirname } from 'node:path';
import type { Daemon } from '../daemon/start.ts';
import type { Config } from '../formats/config/schema.ts';
import { fileError, HaizeaError, messageOf } from '../formats/errors.ts';
import { makeFolder } from '../formats/folder.ts';
import { packageFile } from '../formats/package-file.ts';
import { register, runningDaemons } from '../local/registry.ts';
import { STDOUT, warn, writeNow } from './terminal.ts';

/** What a detached daemon tells the command that waits for it to start. */
type StartReport = Pick<Daemon, 'url' | 'warnings'> | { readonly problem: string };

/** Runs the daemon in this process until a signal or its configuration stops it. */
export async function runInForeground(config: Config): Promise<void> {
  const [{ startDaemon }, { storeOf }] = await Promise.all([
    import('../daemon/start.ts'),
    import('../daemon/backend.ts'),
  ]);
  const store = storeOf(config);
  const starting = refuseSecond(store).then(() => startDaemon(config, logWriter()));
  const daemon = await starting.catch(async (error) => {
    await report({ problem: messageOf(error) });
    throw error;
  });
  // The caller hears of a failure from `ended`.
  for (const signal of ['SIGINT', 'SIGTERM']) process.on(signal, () => daemon.stop().catch(() => {}));
  process.on('exit', announce(daemon, config, store));
  await report({ url: daemon.url, warnings: daemon.warnings });
  await daemon.ended;
}

/** The embedded store has a lock as well, which also keeps out other users' daemons. */
async function refuseSecond(store: string | undefined): Promise<void> {
  const [other] = await runningDaemons((record) => store !== undefined && record.store === store);
  if (!other) return;
  const cure = `Stop it with "haizea --stop --port ${other.port}", or give this one a store of its own.`;
  throw new HaizeaError(`Another daemon (pid ${other.pid}) is already using the store ${store}. ${cure}`);
}

/** The result takes the daemon out of the registry again. */
function announce({ url, port, instance }: Daemon, { file }: Config, store: string | undefined): () => void {
  try {
    return register({ v: 1, pid: process.pid, instance, url, port, store, configFile: file && realpathSync(file) });
  } catch (error) {
    warn(`"haizea --stop" will not find this daemon; use "kill ${process.pid}". ${messageOf(error)}`);
    return () => {};
  }
}

/** Writes the lines of one pass together. A log that cannot be written, as on a full disk, stops nothing else. */
function logWriter(): (line: string) => void {
  const lines: string[] = [];
  const flush = () => {
    try {
      writeNow(STDOUT, lines.splice(0).join(''));
    } catch {}
  };
  return (line) => lines.push(line) === 1 && queueMicrotask(flush);
}

function report(message: StartReport): Promise<unknown> {
  return new Promise((resolve) => (process.send ? process.send(message, resolve) : resolve(undefined)));
}

/** Starts `haizea daemon ARGV --fg` in the background, with its output in the log file, and waits until it serves. */
export async function detach(argv: readonly string[], logfile: string): Promise<{ pid?: number; url: string }> {
  const log = openLog(logfile);
  const args = [packageFile('dist/haizea.cjs'), 'daemon', ...argv, '--fg'];
  const child = spawn(process.execPath, args, { detached: true, stdio: ['ignore', log, log, 'ipc'] });
  closeSync(log);
  const started = await new Promise<StartReport>((resolve, reject) => {
    child.once('message', resolve).once('error', reject);
    child.once('disconnect', () => resolve({ problem: `The daemon ended while it was starting. See ${logfile}.` }));
  });
  if (child.connected) child.disconnect();
  if ('problem' in started) throw new HaizeaError(started.problem);
  child.unref();
  for (const warning of started.warnings) warn(warning);
  return { pid: child.pid, url: started.url };
}

function openLog(path: string): number {
  try {
    makeFolder(dirname(path));
    return openSync(path, 'a', 0o640);
  } catch (error) {
    throw new HaizeaError(`${fileError('write', path, error).message} Or set another logfile under [general].`);
  }
}

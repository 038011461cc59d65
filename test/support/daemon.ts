import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { type AddressInfo, createServer } from 'node:net';
import { onTestFinished } from 'vitest';
import { HaizeaClient } from '../../lib/client/index.ts';
import { startDaemon } from '../../lib/daemon/start.ts';
import { parseConfig } from '../../lib/formats/config/load.ts';
import { HAIZEA } from './cli.ts';

/** Four one-core hosts on a free port, with nothing stored. */
export const DAEMON_CONFIG = `
[general]
persistence-file: none
[scheduling]
policy-preemption: ar-preempts-everything
backfilling: aggressive
suspension: all
[simulation]
resources: 4 CPU:100 Memory:1024
[daemon]
port: 0
`;

/** Starts a daemon in the test's process, and stops it when the test ends. `overrides` are as for `--set`. */
export async function testDaemon(overrides: readonly string[] = []) {
  const log: string[] = [];
  const daemon = await startDaemon(parseConfig(DAEMON_CONFIG, { overrides }), (line) => log.push(line.trimEnd()));
  daemon.ended.catch(() => {});
  onTestFinished(() => daemon.stop().catch(() => {}));
  return { ...daemon, log, client: new HaizeaClient({ url: daemon.url, retries: 0 }) };
}

/** The `nodes` of a request for some VMs that each fill a host. */
export function vms(count: number) {
  return [{ count, resources: { CPU: 100, Memory: 1024 } }];
}

/** A port that was free a moment ago. */
export async function freePort(): Promise<number> {
  const server = createServer().listen(0, '127.0.0.1');
  await once(server, 'listening');
  const { port } = server.address() as AddressInfo;
  await once(server.close(), 'close');
  return port;
}

/** Runs `haizea --fg` as a process of its own, with its home in `folder`, until it is killed or the test ends. */
export async function daemonProcess(folder: string, args: readonly string[]) {
  const child = spawn(process.execPath, [HAIZEA, ...args, '--fg'], {
    cwd: folder,
    env: { ...process.env, HOME: folder },
  });
  const exited = once(child, 'close');
  const kill = async (signal: NodeJS.Signals = 'SIGKILL') => {
    child.kill(signal);
    return (await exited)[0];
  };
  onTestFinished(() => kill());
  let output = '';
  const url = await new Promise<string>((resolve, reject) => {
    let found: RegExpExecArray | null = null;
    for (const stream of [child.stdout, child.stderr]) {
      stream.on('data', (text) => {
        output += text;
        found ??= /XML-RPC at (\S+)\n/.exec(output);
        if (found) resolve(found[1]);
      });
    }
    exited.then(() => reject(new Error(output)));
  });
  return { url, kill, exited, output: () => output, client: new HaizeaClient({ url, retries: 0 }) };
}

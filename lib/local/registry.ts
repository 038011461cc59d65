import { once } from 'node:events';
import { readdirSync, readFileSync, rmSync } from 'node:fs';
import { homedir } from 'node:os';
import { join } from 'node:path';
import { text } from 'node:stream/consumers';
import { setTimeout as sleep } from 'node:timers/promises';
import { HaizeaError } from '../formats/errors.ts';
import { makeFolder } from '../formats/folder.ts';
import { writeOutput } from '../formats/output-file.ts';

/** The note that a daemon leaves in its user's home folder while it runs, so that `haizea --stop` can find it. */
export interface DaemonRecord {
  readonly v: 1;
  readonly pid: number;
  /** Random. Only this daemon answers at {@link instancePath}, whoever has its pid or port after a crash. */
  readonly instance: string;
  readonly url: string;
  readonly port: number;
  /** The real path of its configuration. */
  readonly configFile?: string;
  /** Its folder or its emulated table; absent if it keeps its site in memory. */
  readonly store?: string;
}

const PROBE_TIMEOUT_MS = 10_000;
const STOP_TIMEOUT_MS = 60_000;
const POLL_MS = 20;

const folder = () => join(homedir(), '.haizea', 'daemons');
const fileOf = ({ instance }: DaemonRecord) => join(folder(), `${instance}.json`);

/** The route at which a daemon confirms who it is. */
export function instancePath(instance: string): string {
  return `/daemon/${instance}`;
}

/** Records a daemon that has started. The result removes the record. */
export function register(record: DaemonRecord): () => void {
  makeFolder(folder(), 0o700);
  writeOutput(fileOf(record), JSON.stringify(record));
  return () => rmSync(fileOf(record), { force: true });
}

/** This user's daemons that are wanted and still run. The records of those that have died are removed. */
export async function runningDaemons(wanted: (record: DaemonRecord) => boolean): Promise<DaemonRecord[]> {
  const running: DaemonRecord[] = [];
  for (const record of readRecords().filter(wanted)) {
    if (exists(record.pid) && (await answers(record))) running.push(record);
    else rmSync(fileOf(record), { force: true });
  }
  return running;
}

/** Asks a daemon to stop, and waits until it has freed its port and its store. */
export async function stopDaemon(record: DaemonRecord): Promise<void> {
  process.kill(record.pid, 'SIGTERM');
  const isRunning = () => exists(record.pid) && readRecord(fileOf(record)) !== undefined;
  for (const deadlineMs = Date.now() + STOP_TIMEOUT_MS; isRunning(); await sleep(POLL_MS)) {
    if (Date.now() > deadlineMs) throw stuck(record, 'has not stopped after a minute');
  }
}

function readRecords(): DaemonRecord[] {
  try {
    const names = readdirSync(folder()).filter((name) => name.endsWith('.json'));
    return names.flatMap((name) => readRecord(join(folder(), name)) ?? []);
  } catch {
    return [];
  }
}

function readRecord(file: string): DaemonRecord | undefined {
  try {
    const record: DaemonRecord = JSON.parse(readFileSync(file, 'utf8'));
    return record.v === 1 && record.pid > 0 ? record : undefined;
  } catch {
    return undefined;
  }
}

function exists(pid: number): boolean {
  try {
    return process.kill(pid, 0);
  } catch {
    return false;
  }
}

async function answers(record: DaemonRecord): Promise<boolean> {
  const signal = AbortSignal.timeout(PROBE_TIMEOUT_MS);
  try {
    // A daemon's certificate does not name loopback, and it is the answer that proves who it is.
    const { get } = record.url.startsWith('https:') ? await import('node:https') : await import('node:http');
    const request = get(record.url + instancePath(record.instance), {
      signal,
      agent: false,
      rejectUnauthorized: false,
    });
    const [response] = await once(request, 'response');
    return (await text(response)) === String(record.pid);
  } catch {
    if (signal.aborted) throw stuck(record, 'does not answer');
    return false;
  }
}

function stuck({ pid, url }: DaemonRecord, problem: string): HaizeaError {
  return new HaizeaError(`The daemon at ${url} ${problem}. If "ps ${pid}" shows it, "kill -9 ${pid}" loses nothing.`);
}

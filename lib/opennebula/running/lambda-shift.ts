import { type Clock, systemClock, type Table } from '../../service/ports.ts';
import { FORMAT } from '../../service/storage/documents.ts';
import { type BridgeOptions, partitionOf } from '../ports.ts';
import { type CommandQueue, runAgent } from './agent.ts';
import { type Connection, openBridge } from './open.ts';

const KEY = 'shift';
const POLL_MS = 250;
/** After its planned end, a shift has this long to finish its round before another may begin regardless. */
const OVERTIME_MS = 20_000;
const SHIFT_MS = 65_000;

export interface ShiftOptions extends Omit<Connection, 'signal'>, Omit<BridgeOptions, 'oned' | 'clock'> {
  readonly commands: CommandQueue;
}

/** Runs the agent for one invocation of a function that is invoked every minute and has `remainingMs` left. */
export async function runShift(options: ShiftOptions, remainingMs: number): Promise<void> {
  const lengthMs = Math.floor(Math.max(0, Math.min(SHIFT_MS, Math.max(remainingMs - OVERTIME_MS, remainingMs / 2))));
  const untilMs = Date.now() + lengthMs;
  const bridge = await openBridge({ ...options, signal: AbortSignal.timeout(lengthMs) });
  const hasWorked = await inTurn({ ...options, clock: systemClock, untilMs }, () =>
    runAgent({ ...options, bridge, untilMs }),
  );
  if (!hasWorked) options.log.info('Another invocation was at work for the whole of this shift.');
}

/**
 * Runs `work` as the site's only bridge, once the shift before has ended. Shifts that start every minute and last a
 * little longer leave no gap:
 *
 *     first    |==== works ====|
 *     second               |...|==== works ====|
 *
 * @returns False if the turn had not come by `untilMs`.
 */
export async function inTurn(
  { site, table, clock, untilMs }: { site: string; table: Table; clock: Clock; untilMs: number },
  work: () => Promise<void>,
): Promise<boolean> {
  const partition = partitionOf(site);
  const item = (version: number, takenUntilMs: number) => {
    return { partition, key: KEY, version, body: JSON.stringify({ format: FORMAT, takenUntilMs }) };
  };
  for (; clock.nowMs() < untilMs; await clock.sleep(POLL_MS)) {
    const before = await table.get(partition, KEY);
    if (before && JSON.parse(before.body).takenUntilMs > clock.nowMs()) continue;
    const version = (before?.version ?? 0) + 1;
    if (!(await table.put(item(version, untilMs + OVERTIME_MS), before ? { version: before.version } : 'absent')))
      continue;
    try {
      await work();
    } finally {
      await table.put(item(version + 1, 0), { version });
    }
    return true;
  }
  return false;
}

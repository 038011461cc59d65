import { FEED_TOPIC } from '../concurrency/waiters.ts';
import { type Context, required } from '../context.ts';
import { outgoing } from '../messages/inbox.ts';
import type { Trouble } from '../options.ts';
import type { Clock } from '../ports.ts';
import type { Committed } from '../storage/replica.ts';
import { CLOCK_TOLERANCE_MS, disagreement } from './guarded-clock.ts';

const WAIT_MS = 20_000;

/** Whether a site has been to a time that, by this clock, is well in the future. */
export function isAhead({ latest }: Committed, clock: Clock): boolean {
  return latest !== undefined && latest.at * 1000 > clock.nowMs() + CLOCK_TOLERANCE_MS;
}

export function clockTrouble(committed: Committed, clock: Clock): Trouble | undefined {
  const siteMs = (committed.latest?.at ?? 0) * 1000;
  const message = clock.doubt?.() ?? (isAhead(committed, clock) ? disagreement(clock.nowMs() - siteMs) : undefined);
  return message === undefined ? undefined : { code: 'clock', message };
}

/** Takes the machine's clock to be right. A site that is ahead of it is set back by a pass, which this waits for. */
export async function acceptClock({ site, clock, inbox, replica, waiters }: Context): Promise<void> {
  clock.accept?.();
  await required(inbox, 'inbox').send([outgoing({ v: 1, site, kind: 'accept-clock', sentAtMs: clock.nowMs() })]);
  const look = () => replica.read((committed) => isAhead(committed, clock));
  await waiters.until(FEED_TOPIC, look, (ahead) => !ahead, WAIT_MS);
}

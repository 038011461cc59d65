/**
 * A queue delays by whole seconds, so a wake-up is sent to arrive just before its second and waits out the rest.
 * It carries no order: what is due follows from the stored plans, so an early, late or repeated one is harmless.
 */
import type { Time } from '../../core/index.ts';
import type { Context } from '../context.ts';
import { type InboxMessage, outgoing } from '../messages/inbox.ts';
import type { Clock } from '../ports.ts';
import type { Publication } from '../storage/journal.ts';

/** SQS's longest delay. Anything further off is reached in hops. */
const LONGEST_DELAY_SECONDS = 900;

/** Sleeps until the second of a wake-up that is about to be due, unless other messages would wait with it. */
export async function awaitSecond(clock: Clock, messages: readonly InboxMessage[]): Promise<void> {
  const times = messages.flatMap((message) => (message.kind === 'wake-up' ? [message.at * 1000] : []));
  if (times.length < messages.length) return;
  const soon = times.filter((ms) => ms - clock.nowMs() <= 1000);
  const dueMs = Math.max(0, ...soon);
  // A timer may fire a little before its time.
  while (clock.nowMs() < dueMs && dueMs - clock.nowMs() <= 1000) await clock.sleep(dueMs - clock.nowMs());
}

/** Sends a wake-up for `nextPassAt`, unless one that is on its way will come by then. */
export async function arm(
  context: Context,
  nextPassAt: Time | undefined,
  received: readonly InboxMessage[],
  publication: Publication,
): Promise<Publication> {
  const now = context.now();
  const arrived = (id: string) => received.some((message) => message.kind === 'wake-up' && message.id === id);
  const wakeUps = publication.wakeUps.filter(({ id, at }) => at > now && !arrived(id));
  if (context.wakeUps && nextPassAt !== undefined && !wakeUps.some(({ at }) => at <= nextPassAt)) {
    const wakeUp = { id: context.uniqueId(), at: Math.min(nextPassAt, now + LONGEST_DELAY_SECONDS) };
    const delaySeconds = Math.max(0, Math.floor(wakeUp.at - context.clock.nowMs() / 1000));
    await context.wakeUps.send([
      { ...outgoing({ v: 1, site: context.site, kind: 'wake-up', ...wakeUp }), delaySeconds },
    ]);
    wakeUps.push(wakeUp);
  }
  return { ...publication, wakeUps };
}

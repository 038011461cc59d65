import { allOf } from '../concurrency/settle-all.ts';
import { type Context, required } from '../context.ts';
import { outgoingCommand } from '../messages/command.ts';
import type { Commit, Head, Publication } from '../storage/journal.ts';
import { requestId } from '../storage/ledger.ts';

/** The most notifications that one pass gives the publisher out of a backlog. */
const BACKLOG_LIMIT = 1000;

/** Sends a committed entry's commands and writes what readers look up. Any pass may do it, any number of times. */
export async function publish(
  context: Context,
  head: Head,
  entry: Commit,
  progress: Publication,
): Promise<Publication> {
  await allOf([sendCommands(context, entry), writeResults(context, head, entry)]);
  if (head.base === head.commit && head.commit > 1) await context.journal.prune(head.base);
  return { ...progress, published: head.commit, fed: head.lastNotification };
}

async function sendCommands(context: Context, { commands }: Commit): Promise<void> {
  if (commands.length > 0) await required(context.commands, 'commands').send(commands.map(outgoingCommand));
}

async function writeResults(
  { documents, ledger, archive, waiters }: Context,
  head: Head,
  entry: Commit,
): Promise<void> {
  const outcomes = entry.outcomes.flatMap((outcome) => ledger.outcomeItems(outcome));
  await documents.putAll([...outcomes, ...archive.itemsOf(entry, head.commit)]);
  for (const { by, key } of entry.outcomes) waiters.wake(requestId(by, key));
  await documents.deleteAll(entry.settled);
}

/** Gives the publisher what it has not had. If it fails, scheduling goes on and a later pass catches up from the feed. */
export async function notify(context: Context, entry: Commit | undefined, progress: Publication): Promise<Publication> {
  const { publisher, archive } = context;
  const { notified, fed } = progress;
  if (!publisher || notified >= fed) return { ...progress, notified: Math.max(notified, fed) };
  try {
    const { notifications, cursor } =
      entry?.notifications.at(0)?.sequence === notified + 1
        ? { notifications: entry.notifications, cursor: notified + entry.notifications.length }
        : await archive.notifications(notified, fed, BACKLOG_LIMIT, context.now());
    if (notifications.length > 0) await publisher.publish(notifications);
    return { ...progress, notified: cursor };
  } catch (error) {
    context.warn('Notifications could not be published. The next pass will try again.', error);
    return progress;
  }
}

import { settleAll } from '../concurrency/settle-all.ts';
import { type Context, required } from '../context.ts';
import { outgoingCommand } from '../messages/command.ts';
import type { Commit, Head, Publication } from '../storage/journal.ts';
import { requestId } from '../storage/ledger.ts';
import type { Committed } from '../storage/replica.ts';

/** The most notifications that one pass gives the publisher out of a backlog. */
const BACKLOG_LIMIT = 1000;

/** Sends the latest commit's commands and writes what readers look up. Any pass may do it, any number of times. */
export async function publishIfNeeded(
  context: Context,
  { head, latest }: Committed,
  publication: Publication,
): Promise<Publication> {
  if (!head || !latest || publication.published >= head.commit) return publication;
  await settleAll([sendCommands(context, latest), writeResults(context, head, latest)]);
  if (head.base === head.commit && head.commit > 1) await context.journal.prune(head.base);
  return { ...publication, published: head.commit, fed: head.lastNotification };
}

async function sendCommands(context: Context, { commands }: Commit): Promise<void> {
  if (commands.length > 0) await required(context.commands, 'commands').send(commands.map(outgoingCommand));
}

/** Writes a commit's outcomes and what it adds to the archive, and lets go of the requests that it has settled. */
export async function writeResults(
  { documents, ledger, archive, waiters }: Context,
  head: Head,
  commit: Commit,
): Promise<void> {
  const outcomes = commit.outcomes.flatMap((outcome) => ledger.outcomeItems(outcome, head.commit));
  await documents.putAll([...outcomes, ...archive.itemsOf(commit, head.commit)]);
  for (const { by, key } of commit.outcomes) waiters.wake(requestId(by, key));
  await documents.deleteAll(commit.settled);
}

/** Gives the publisher what it has not had. If it fails, scheduling goes on and a later pass catches up from the feed. */
export async function notify(
  context: Context,
  commit: Commit | undefined,
  publication: Publication,
): Promise<Publication> {
  const { publisher, archive } = context;
  const { notified, fed } = publication;
  if (!publisher || notified >= fed) return { ...publication, notified: Math.max(notified, fed) };
  try {
    const { notifications, cursor } =
      commit?.notifications.at(0)?.sequence === notified + 1
        ? { notifications: commit.notifications, cursor: notified + commit.notifications.length }
        : await archive.notifications(notified, fed, BACKLOG_LIMIT, context.now());
    if (notifications.length > 0) await publisher.publish(notifications);
    return { ...publication, notified: cursor };
  } catch (error) {
    context.warn('Notifications could not be published. The next pass will try again.', error);
    return publication;
  }
}

import { FEED_TOPIC } from '../concurrency/waiters.ts';
import type { Context } from '../context.ts';
import type { FeedPage, FeedQuery } from '../use-cases.ts';

export function feed(context: Context, { after, limit, waitMs = 0 }: FeedQuery): Promise<FeedPage> {
  let cursor = after;
  const look = async () => {
    const { head, publication } = await context.journal.position();
    const last = head?.lastNotification ?? 0;
    cursor ??= last;
    // A cursor beyond the end comes from a store that has since been replaced.
    const page = await context.archive.notifications(cursor > last ? 0 : cursor, publication.fed, limit, context.now());
    cursor = page.cursor;
    return page;
  };
  return context.waiters.until(FEED_TOPIC, look, (page) => page.notifications.length > 0, waitMs);
}

import { isDeepStrictEqual } from 'node:util';
import type { Time } from '../../core/index.ts';
import { FEED_TOPIC } from '../concurrency/waiters.ts';
import { warnOfIdleQuotas } from '../configuration/idle-quotas.ts';
import type { Context } from '../context.ts';
import type { InboxMessage } from '../messages/inbox.ts';
import { troublesOf } from '../queries/site.ts';
import type { Commit, Publication } from '../storage/journal.ts';
import type { Committed } from '../storage/replica.ts';
import type { PassReport } from '../use-cases.ts';
import { decideAndCommit, PassOutrun } from './commit.ts';
import { gather, type Work } from './gather.ts';
import { notify, publishIfNeeded } from './publish.ts';
import { arm, awaitSecond } from './wake-ups.ts';

const MAX_ATTEMPTS = 5;

/** What a pass did, and the requests that it had no time for. */
interface Round {
  readonly report: PassReport;
  readonly deferred: readonly InboxMessage[];
}

/** Runs as many durable passes as a batch needs. Between two, whatever has fallen due starts, and readers get a turn. */
export async function pass(context: Context, messages: readonly InboxMessage[]): Promise<PassReport> {
  await awaitSecond(context.clock, messages);
  let { report, deferred } = await passOnce(context, messages);
  while (deferred.length > 0) {
    await context.clock.sleep(0);
    const round = await passOnce(context, deferred);
    report = together(report, round.report);
    deferred = round.deferred;
  }
  return report;
}

/** Starts again from the new head whenever another pass commits first. */
async function passOnce(context: Context, messages: readonly InboxMessage[]): Promise<Round> {
  for (let attempts = 0; attempts < MAX_ATTEMPTS; attempts++) {
    const round = await context.replica.use((committed, stored) => attempt(context, committed, stored, messages));
    if (round) return round;
  }
  throw new PassOutrun(`Another pass of site ${context.site} committed first, ${MAX_ATTEMPTS} times in a row.`);
}

async function attempt(context: Context, before: Committed, stored: Publication, messages: readonly InboxMessage[]) {
  let publication = await publishIfNeeded(context, before, stored);
  const work = await gather(context, before, messages);
  await context.documents.deleteAll(work.leftovers);

  const done = isIdle(before, work, context.now())
    ? { after: before, deferred: [] }
    : await decideAndCommit(context, before, work);
  if (!done) return undefined;
  const { after, deferred } = done;
  publication = await publishIfNeeded(context, after, publication);
  const report = reportOf(context, after, after === before ? undefined : after.latest);

  publication = await arm(context, after.site.nextPassAt, messages, publication);
  publication = await notify(context, after.latest, publication);
  if (!isDeepStrictEqual(publication, stored)) {
    await context.journal.record(publication);
    context.waiters.wake(FEED_TOPIC);
  }
  if (work.sweeping) await warnOfIdleQuotas(context, after.site);
  return { report, deferred };
}

function isIdle({ site, head }: Committed, work: Work, now: Time): boolean {
  if (!head || work.acceptsClock || work.restoredAtMs !== head.restoredAtMs) return false;
  if (work.tidying.needsBase || work.tidying.owesCheckpoint) return false;
  return work.reports.length === 0 && work.operations.length === 0 && now < (site.nextPassAt ?? Infinity);
}

function reportOf(context: Context, committed: Committed, made: Commit | undefined): PassReport {
  const { site } = committed;
  const commands = made?.commands ?? [];
  const starts = commands.filter(({ action }) => action === 'start' || action === 'resume');
  return {
    committed: made !== undefined,
    decided: made?.outcomes.length ?? 0,
    commands: commands.length,
    startLatenessMs: starts.map(({ at }) => Math.max(0, context.clock.nowMs() - at * 1000)),
    nextPassAt: site.nextPassAt,
    liveLeases: site.liveLeaseCount,
    queueLength: site.queueLength,
    troubles: troublesOf(context, committed),
  };
}

function together(earlier: PassReport, later: PassReport): PassReport {
  return {
    ...later,
    committed: earlier.committed || later.committed,
    decided: earlier.decided + later.decided,
    commands: earlier.commands + later.commands,
    startLatenessMs: [...earlier.startLatenessMs, ...later.startLatenessMs],
  };
}

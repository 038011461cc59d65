import { isDeepStrictEqual } from 'node:util';
import { isFinished, Site, type Time } from '../../core/index.ts';
import { HaizeaError } from '../../formats/errors.ts';
import { FEED_TOPIC } from '../concurrency/waiters.ts';
import type { Context } from '../context.ts';
import { beforePass, historyPart } from '../history/recording.ts';
import { commandMessage } from '../messages/command.ts';
import type { InboxMessage } from '../messages/inbox.ts';
import { notificationsOf } from '../messages/notification.ts';
import { type Commit, type Head, needsBase, type Publication } from '../storage/journal.ts';
import type { Committed } from '../storage/replica.ts';
import type { PassReport } from '../use-cases.ts';
import { type Decision, decide } from './decide.ts';
import { gather, type Work } from './gather.ts';
import { notify, publish } from './publish.ts';
import { arm, awaitSecond } from './wake-ups.ts';

const MAX_ATTEMPTS = 5;

/** Other passes kept committing first. Nothing is lost: the batch must be delivered again. */
class PassOutrun extends HaizeaError {}

/** Runs the durable pass, starting again from the new head whenever another pass commits first. */
export async function pass(context: Context, messages: readonly InboxMessage[]): Promise<PassReport> {
  await awaitSecond(context.clock, messages);
  for (let attempts = 0; attempts < MAX_ATTEMPTS; attempts++) {
    const report = await context.replica.use((committed, progress) => attempt(context, committed, progress, messages));
    if (report) return report;
  }
  throw new PassOutrun(`Another pass of site ${context.site} committed first, ${MAX_ATTEMPTS} times in a row.`);
}

async function attempt(context: Context, before: Committed, stored: Publication, messages: readonly InboxMessage[]) {
  let progress = await publishIfNeeded(context, before, stored);
  const work = await gather(context, before, messages);
  await context.documents.deleteAll(work.leftovers);

  const after = isIdle(before, work, context.now()) ? before : await decideAndCommit(context, before, work);
  if (!after) return undefined;
  progress = await publishIfNeeded(context, after, progress);
  const report = reportOf(context, after.site, after === before ? undefined : after.entry);

  progress = await arm(context, after.site.nextPassAt, messages, progress);
  progress = await notify(context, after.entry, progress);
  if (!isDeepStrictEqual(progress, stored)) {
    await context.journal.record(progress);
    context.waiters.wake(FEED_TOPIC);
  }
  return report;
}

async function publishIfNeeded(
  context: Context,
  { head, entry }: Committed,
  progress: Publication,
): Promise<Publication> {
  return head && entry && progress.published < head.commit ? publish(context, head, entry, progress) : progress;
}

function isIdle({ site, head }: Committed, work: Work, now: Time): boolean {
  if (!head || work.reconfigured || needsBase(head, work.sweeping)) return false;
  return work.reports.length === 0 && work.operations.length === 0 && now < (site.nextPassAt ?? Infinity);
}

/** Resolves to nothing if another pass has committed first. */
async function decideAndCommit(context: Context, before: Committed, work: Work): Promise<Committed | undefined> {
  const { journal, replica } = context;
  const { head } = before;
  const now = context.now();
  const past = beforePass(before.site, work.reconfigured ? undefined : before.entry?.history?.pass.at, now);
  replica.drop();
  const decision = await decide(context, before.site, work, now, () => reload(context, head));
  const epoch = head?.epoch ?? context.uniqueId();
  const isBase = !head || needsBase(head, work.sweeping);
  const results = entryOf(context.site, decision, work, {
    epoch,
    isBase,
    lastNotification: head?.lastNotification ?? 0,
  });
  const given = { at: results.at, inputs: decision.inputs, options: context.schedulingOptions };
  const entry = { ...results, history: historyPart(past, given, decision.site, results.records.leases) };
  const facts = {
    epoch,
    configuration: head && !work.reconfigured ? head.configuration : context.configuration.digest,
    lastNotification: (head?.lastNotification ?? 0) + entry.notifications.length,
    hostsReportedAtMs: work.hostsReportedAtMs,
  };
  const moved = await journal.commit(head, entry, facts, isBase);
  if (!moved) return undefined;
  const after = { site: decision.site, head: moved, entry };
  replica.keep(after);
  context.onCommit?.(decision.result, decision.site);
  return after;
}

async function reload({ journal, settings, site }: Context, head: Head | undefined): Promise<Site> {
  const entries = head ? await journal.entries(head.base, head) : [];
  if (!entries) throw new PassOutrun(`Another pass of site ${site} committed first.`);
  return new Site(
    settings,
    entries.map((entry) => entry.records),
  );
}

function entryOf(
  name: string,
  { site, result, outcomes, unborn }: Decision,
  { settled }: Work,
  { epoch, isBase, lastNotification }: { epoch: string; isBase: boolean; lastNotification: number },
): Commit {
  const records = isBase ? site.snapshot() : result.changes;
  const finished = isBase ? result.changes.leases.filter(isFinished) : [];
  const at = records.counters.now;
  const hosts = site.hosts();
  const events = [...result.events, ...unborn.map((lease) => ({ type: 'rejected' as const, at, lease }))];
  return {
    at,
    records: { ...records, leases: [...records.leases, ...finished, ...unborn] },
    commands: result.commands.map((command) =>
      commandMessage({ site: name, epoch }, command, (id) => hosts[id - 1].name),
    ),
    outcomes,
    notifications: notificationsOf(name, events, lastNotification),
    settled,
  };
}

function reportOf({ clock }: Context, site: Site, entry: Commit | undefined): PassReport {
  const commands = entry?.commands ?? [];
  const starts = commands.filter(({ action }) => action === 'start' || action === 'resume');
  return {
    committed: entry !== undefined,
    decided: entry?.outcomes.length ?? 0,
    commands: commands.length,
    startLatenessMs: starts.map(({ at }) => Math.max(0, clock.nowMs() - at * 1000)),
    nextPassAt: site.nextPassAt,
    liveLeases: site.liveLeaseCount,
    queueLength: site.queueLength,
  };
}

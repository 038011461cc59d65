import { isFinished, Site } from '../../core/index.ts';
import { HaizeaError } from '../../formats/errors.ts';
import { rewound } from '../clock/rewind.ts';
import { storeTerms } from '../configuration/stored.ts';
import type { Context } from '../context.ts';
import { beforePass, historyPart } from '../history/recording.ts';
import { commandMessage } from '../messages/command.ts';
import { notificationsOf } from '../messages/notification.ts';
import type { Commit, SiteFacts } from '../storage/journal.ts';
import { pendingKey } from '../storage/ledger.ts';
import type { Committed } from '../storage/replica.ts';
import { type Decision, decide } from './decide.ts';
import type { Work } from './gather.ts';

/** Other passes kept committing first. Nothing is lost: the batch must be delivered again. */
export class PassOutrun extends HaizeaError {}

/** Decides the work and commits the results. Resolves to nothing if another pass has committed first. */
export async function decideAndCommit(context: Context, before: Committed, work: Work) {
  const { journal, replica, configuration, documents } = context;
  const { head } = before;
  const { reconfiguration, rewinding, tidying } = work;
  const now = reconfiguration?.at ?? context.now();
  const terms = reconfiguration ? configuration.terms : before.terms;
  const isBreak = reconfiguration !== undefined || rewinding;
  const prepared = (site: Site) =>
    isBreak ? new Site(terms.settings, [rewinding ? rewound(site.snapshot(), now) : site.snapshot()]) : site;
  if (reconfiguration) await storeTerms(documents, configuration.digest, terms);

  replica.drop();
  const site = prepared(before.site);
  const checkpointAt = isBreak ? undefined : head?.checkpointAt;
  const past = beforePass(site, checkpointAt === undefined || tidying.mayCheckpoint ? checkpointAt : now, now);
  const reload = async () => prepared(await reloaded(context, before));
  const decision = await decide(context, { site, settings: terms.settings, reload }, work, now);
  const isBase = rewinding || tidying.needsBase;
  const known = {
    epoch: head?.epoch ?? context.uniqueId(),
    lastNotification: head?.lastNotification ?? 0,
  };
  const results = resultsOf(context.site, decision, known, isBase);
  const given = { at: results.at, inputs: decision.inputs, options: terms.options };
  const latest = { ...results, history: historyPart(past, given, decision.site, results.records.leases) };
  const facts: SiteFacts = {
    epoch: known.epoch,
    configuration: head && !reconfiguration ? head.configuration : configuration.digest,
    configuredAtMs: reconfiguration ? reconfiguration.configuredAtMs : head?.configuredAtMs,
    lastNotification: known.lastNotification + latest.notifications.length,
    hostsReportedAtMs: work.hostsReportedAtMs,
    restoredAtMs: work.restoredAtMs,
    clockMark: context.clock.mark?.(),
    checkpointAt: past.checkpoint ? results.at : checkpointAt,
  };
  const moved = await journal.commit(head, latest, facts, isBase);
  if (!moved) return undefined;
  const after: Committed = { site: decision.site, terms, head: moved, latest };
  replica.keep(after);
  context.onCommit?.(decision.result, decision.site);
  return { after, deferred: decision.deferred };
}

async function reloaded({ journal, site }: Context, { head, terms }: Committed): Promise<Site> {
  const commits = head ? await journal.commits(head.base, head) : [];
  if (!commits) throw new PassOutrun(`Another pass of site ${site} committed first.`);
  return new Site(
    terms.settings,
    commits.map(({ records }) => records),
  );
}

function resultsOf(
  name: string,
  { site, result, decided, outcomes, unborn }: Decision,
  { epoch, lastNotification }: Pick<SiteFacts, 'epoch' | 'lastNotification'>,
  isBase: boolean,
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
    settled: decided.map(pendingKey),
  };
}

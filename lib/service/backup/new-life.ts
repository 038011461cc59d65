/**
 * After a restore the world still holds things from the time that was lost: VMs, messages, mail with lease ids in it,
 * readers' cursors. The site cannot know how far it had counted by then, so it counts on from beyond any number that it
 * could have reached, and takes a new epoch, which tells the bridge to start afresh.
 */
import type { Command, Lease, SiteRecords, Time } from '../../core/index.ts';
import { hasStarted, plannedRun } from '../../core/model/progress.ts';
import type { Context } from '../context.ts';
import { commandMessage, originOf } from '../messages/command.ts';
import { writeResults } from '../pass/publish.ts';
import { StorageError } from '../storage/documents.ts';
import type { Commit, Head } from '../storage/journal.ts';
import { LEASE_IDS } from '../storage/ledger.ts';

/** No site gives out more lease ids than a million, and ten for each second, between a backup and its restore. */
const IDS_AT_ONCE = 1_000_000;
const IDS_PER_SECOND = 10;
/** Nor does it send more commands or notifications than this for each. */
const MESSAGES_PER_ID = 1000;
/** A bridge needs no notice of a lease that starts later than this: the command that starts it is complete in itself. */
const NOTICE_SECONDS = 86_400;

/** How far a site has counted. */
export interface Counts {
  readonly commit: number;
  readonly leaseId: number;
  readonly window: number;
  readonly command: number;
  readonly notification: number;
}

export function countsOf(head: Head | undefined, records: SiteRecords | undefined, leaseId: number): Counts {
  const { lastWindow: window = 0, lastCommand: command = 0 } = records?.counters ?? {};
  return { commit: head?.commit ?? 0, leaseId, window, command, notification: head?.lastNotification ?? 0 };
}

/** Beyond what a site that had counted to `then` can have reached since `thenMs`, and what is `known` to be used. */
export function beyond(then: Counts, thenMs: number, nowMs: number, known = then): Counts {
  const ids = IDS_AT_ONCE + Math.ceil((Math.max(0, nowMs - thenMs) / 1000) * IDS_PER_SECOND);
  return {
    commit: Math.max(then.commit, known.commit),
    leaseId: Math.max(then.leaseId + ids, known.leaseId),
    window: Math.max(then.window + ids, known.window),
    command: Math.max(then.command + ids * MESSAGES_PER_ID, known.command),
    notification: Math.max(then.notification + ids * MESSAGES_PER_ID, known.notification),
  };
}

/** Makes the next lease id follow `last`, unless it is already further on. */
export async function skipLeaseIds({ table, site }: Context, last: number): Promise<void> {
  const given = await lastLeaseId({ table, site });
  if (given < last) await table.increment(site, LEASE_IDS, last - given);
}

export async function lastLeaseId({ table, site }: Pick<Context, 'table' | 'site'>): Promise<number> {
  return (await table.get(site, LEASE_IDS))?.version ?? 0;
}

/** A commit that holds a whole site, and has nothing to publish. */
export function baseOf(records: SiteRecords): Commit {
  return { at: records.counters.now, records, commands: [], outcomes: [], notifications: [], settled: [] };
}

/** Commits, after `current`, the site that a backup had at its `head`. The next pass publishes the commit. */
export async function beginNewLife(
  context: Context,
  current: Head,
  { head, records }: { head: Head; records: SiteRecords },
  counts: Counts,
): Promise<void> {
  const { site, journal, clock } = context;
  const now = records.counters.now;
  const epoch = `${originOf(head.epoch)}~${context.uniqueId()}`;
  const commands = records.leases
    .filter((lease) => concernsBridge(lease, Math.max(now, context.now())))
    .map(
      (lease, i): Command => ({
        sequence: counts.command + i + 1,
        action: 'accept',
        at: now,
        until: now,
        hosts: [],
        lease,
      }),
    )
    .map((command) => commandMessage({ site, epoch }, command, (id) => records.hosts[id - 1].name))
    .map((command) => ({ ...command, restated: true }) as const);
  const counters = { ...records.counters, lastCommand: counts.command + commands.length, lastWindow: counts.window };
  const facts = {
    epoch,
    configuration: head.configuration,
    // Whatever deployed the site's last configuration may apply it again, and nothing older may.
    configuredAtMs: current.configuredAtMs && current.configuredAtMs - 1,
    lastNotification: counts.notification,
    hostsReportedAtMs: 0,
    restoredAtMs: current.importing ? current.restoredAtMs : clock.nowMs(),
  };
  await journal.record({
    published: current.commit,
    fed: counts.notification,
    notified: counts.notification,
    wakeUps: [],
  });
  const base = { ...baseOf({ ...records, counters }), commands };
  if (!(await journal.commit(current, base, facts, true))) {
    throw new StorageError(`Something else changed site ${site} during its restore. Try again.`);
  }
}

function concernsBridge(lease: Lease, now: Time): boolean {
  if (lease.state === 'Pending') return false;
  const isNear = (plannedRun(lease)?.start ?? Infinity) < now + NOTICE_SECONDS;
  return isNear || hasStarted(lease) || lease.vms !== undefined || lease.request.vmIds !== undefined;
}

/** Gives a new life to a site whose store may have been put back from a copy. No other process may be using it. */
export async function renew(context: Context): Promise<void> {
  const { site, head, latest } = await context.replica.read((committed) => committed);
  if (!head || !latest) return;
  await writeResults(context, head, latest);
  const records = site.snapshot();
  const counts = beyond(countsOf(head, records, await lastLeaseId(context)), latest.at * 1000, context.clock.nowMs());
  await skipLeaseIds(context, counts.leaseId);
  await beginNewLife(context, head, { head, records }, counts);
}

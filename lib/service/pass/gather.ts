import type { Input, Site, Time } from '../../core/index.ts';
import { isAhead } from '../clock/accept.ts';
import type { Reconfiguration } from '../configuration/configuration.ts';
import type { Context } from '../context.ts';
import type { InboxMessage, OperationMessage } from '../messages/inbox.ts';
import { idsNeeded } from '../requests/operation.ts';
import { targetOf } from '../requests/rights.ts';
import { creates, pendingKey, requestId } from '../storage/ledger.ts';
import type { Committed } from '../storage/replica.ts';
import { type Tidying, tidyingOf } from './tidying.ts';

/** The most held requests that one sweep takes up. */
const SWEEP_LIMIT = 5000;

/** What a batch of messages comes to, once repeats are taken out. */
export interface Work {
  /** The configuration's hosts, if they have changed, and the bridge's reports. */
  readonly reports: readonly Input[];
  /** Each new lease has its id, and comes before any operation on it. */
  readonly operations: readonly OperationMessage[];
  /** Pending keys of requests that already have an outcome. */
  readonly leftovers: readonly string[];
  readonly hostsReportedAtMs: number;
  readonly restoredAtMs?: number;
  readonly reconfiguration?: Reconfiguration;
  /** Whether an administrator has vouched for the clock. */
  readonly acceptsClock: boolean;
  /** Whether the site is to go back to the clock's time. */
  readonly rewinding: boolean;
  readonly sweeping: boolean;
  readonly tidying: Tidying;
}

/** Finds the work in a batch. Every earlier commit must be published, or its requests would pass for new ones. */
export async function gather(context: Context, committed: Committed, batch: readonly InboxMessage[]): Promise<Work> {
  const { head, site } = committed;
  const now = context.now();
  const nowMs = context.clock.nowMs();
  // The machine that imported the site may have a clock that is ahead.
  const restoredAtMs = head?.restoredAtMs && Math.min(head.restoredAtMs, nowMs);
  const messages = batch.filter((message) => sentAtMs(message) >= (restoredAtMs ?? 0));
  const sweep = messages.find((message) => message.kind === 'sweep');
  const acceptsClock = messages.some(({ kind }) => kind === 'accept-clock');
  const sweeping = sweep !== undefined;
  const held = sweeping ? await context.ledger.held(SWEEP_LIMIT, now) : [];
  held.sort((a, b) => a.receivedAtMs - b.receivedAtMs);
  const wereHeld = new Set(held);
  const received = [...held, ...messages.filter((message) => message.kind === 'operation')];
  const distinct = withoutRepeats(await withCreationsFirst(context, site, received, now));
  const fresh = new Set(await context.ledger.undecided(distinct, now));
  const { reports, hostsReportedAtMs } = currentReports(messages, head?.hostsReportedAtMs ?? 0);
  const reconfiguration = context.configuration.review(site, head, sweep && (sweep.configuredAtMs ?? 0), nowMs);
  return {
    reports: reconfiguration ? [reconfiguration.input, ...reports] : reports,
    operations: await numbered(context, [...fresh]),
    leftovers: distinct.filter((message) => !fresh.has(message) && wereHeld.has(message)).map(pendingKey),
    // A bridge whose clock was once far ahead must not have its later lists ignored.
    hostsReportedAtMs: Math.min(hostsReportedAtMs, nowMs),
    restoredAtMs,
    reconfiguration,
    acceptsClock,
    rewinding: acceptsClock && isAhead(committed, context.clock),
    sweeping,
    tidying: tidyingOf(committed, sweeping, now),
  };
}

function sentAtMs(message: InboxMessage): number {
  if (message.kind === 'operation') return message.receivedAtMs;
  return message.kind === 'reports' ? message.sentAtMs : Infinity;
}

/** A cancellation may overtake the request that it cancels. This fetches the request and puts it in front. */
async function withCreationsFirst(context: Context, site: Site, messages: readonly OperationMessage[], now: Time) {
  const ordered: OperationMessage[] = [];
  for (const message of messages) {
    const id = targetOf(message.operation);
    if (id !== undefined && !site.lease(id)) {
      const creation = messages.find((other) => creates(other, id)) ?? (await context.ledger.heldCreationOf(id, now));
      if (creation) ordered.push(creation);
    }
    ordered.push(message);
  }
  return ordered;
}

function withoutRepeats(messages: readonly OperationMessage[]): OperationMessage[] {
  const first = new Map<string, OperationMessage>();
  for (const message of messages) {
    const id = requestId(message.by.name, message.key);
    if (!first.has(id)) first.set(id, message);
  }
  return [...first.values()];
}

/** Gives ids to the requests of a bridge, which cannot reach the table. */
function numbered(context: Context, messages: readonly OperationMessage[]): Promise<OperationMessage[]> {
  return Promise.all(
    messages.map(async (message) => {
      const count = message.leaseId === undefined ? idsNeeded(message.operation) : 0;
      return count > 0 ? { ...message, leaseId: await context.leaseIds(count) } : message;
    }),
  );
}

/** The bridge's reports, without the lists of hosts that a later list has overtaken. */
function currentReports(messages: readonly InboxMessage[], lastHostsAtMs: number) {
  const reports: Input[] = [];
  let hostsReportedAtMs = lastHostsAtMs;
  for (const message of messages) {
    if (message.kind !== 'reports') continue;
    for (const report of message.reports) {
      if (report.kind === 'hosts') {
        if (message.sentAtMs < hostsReportedAtMs) continue;
        hostsReportedAtMs = message.sentAtMs;
      }
      reports.push(report);
    }
  }
  return { reports, hostsReportedAtMs };
}

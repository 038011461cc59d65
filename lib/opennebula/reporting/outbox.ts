import type { HostReport, Report, SiteRules } from '../../core/index.ts';
import { bridgeRequestMessage, reportsMessage } from '../../service/messages/inbox.ts';
import type { OutgoingMessage } from '../../service/ports.ts';
import type { Operation } from '../../service/requests/operation.ts';
import type { BridgeOptions } from '../ports.ts';

/** How often to repeat what the scheduler has not answered. */
const REPEAT_MS = 60_000;
const BYTES_PER_MESSAGE = 200_000;

/**
 * What the scheduler is yet to be told. It needs no storage: all that matters follows from the records and from
 * OpenNebula, so a restarted bridge says it again.
 */
export class Outbox {
  /** The hosts that have changed, by name; or all of them. */
  #hosts = new Map<string, HostReport>();
  #hasAllHosts = false;
  #lastHosts = new Map<string, string>();
  #rules?: SiteRules;
  #lastRules = '';
  /** By subject, so that a later report replaces one that is still waiting. */
  readonly #reports = new Map<string, Report>();
  readonly #operations = new Map<string, Operation>();
  readonly #saidAtMs = new Map<string, number>();

  constructor(private readonly options: BridgeOptions) {}

  get isEmpty(): boolean {
    return !this.#hasAllHosts && !this.#rules && this.#hosts.size + this.#reports.size + this.#operations.size === 0;
  }

  /** On a large site some host is always changing, so the whole list goes only once a minute, or when one has left. */
  hosts(hosts: readonly HostReport[]): void {
    const now = new Map(hosts.map((host) => [host.name, JSON.stringify(host)]));
    if (this.isDue('hosts') || [...this.#lastHosts.keys()].some((name) => !now.has(name))) this.#hasAllHosts = true;
    if (this.#hasAllHosts) this.#hosts.clear();
    for (const host of hosts) {
      if (this.#hasAllHosts || now.get(host.name) !== this.#lastHosts.get(host.name)) this.#hosts.set(host.name, host);
    }
    this.#lastHosts = now;
  }

  rules(rules: SiteRules): void {
    const json = JSON.stringify(rules);
    if (this.isDue('rules') || json !== this.#lastRules) this.#rules = rules;
    this.#lastRules = json;
  }

  report(report: Extract<Report, { leaseId: number }>): void {
    this.#reports.set(`${report.kind} ${report.leaseId}`, report);
  }

  /** Asks for something once a minute at most. The key makes repeats harmless. */
  ask(key: string, operation: Operation): void {
    if (this.isDue(key)) this.#operations.set(key, operation);
  }

  /** Whether a subject has gone unmentioned for long enough. If so, it counts as mentioned now. */
  isDue(subject: string): boolean {
    const nowMs = this.options.clock.nowMs();
    for (const [old, atMs] of this.#saidAtMs) {
      if (nowMs - atMs < REPEAT_MS) break;
      this.#saidAtMs.delete(old);
    }
    if (this.#saidAtMs.has(subject)) return false;
    this.#saidAtMs.set(subject, nowMs);
    return true;
  }

  /** Sends everything, the site first so that requests are judged against it. If it throws, all is kept for next time. */
  async flush(): Promise<void> {
    if (this.isEmpty) return;
    const { site, inbox, clock } = this.options;
    const nowMs = clock.nowMs();
    const hosts: Report = { kind: 'hosts', hosts: [...this.#hosts.values()], complete: this.#hasAllHosts };
    const batches = inBatches([
      ...(this.#hasAllHosts || this.#hosts.size > 0 ? [hosts] : []),
      ...(this.#rules ? [{ kind: 'rules' as const, ...this.#rules }] : []),
      ...this.#reports.values(),
    ]);
    const messages: OutgoingMessage[] = [
      ...batches.map((reports) => reportsMessage(site, reports, nowMs)),
      ...[...this.#operations].map(([key, operation]) => bridgeRequestMessage(site, key, operation, nowMs)),
    ];
    await inbox.send(messages);
    this.#hosts.clear();
    this.#hasAllHosts = false;
    this.#rules = undefined;
    this.#reports.clear();
    this.#operations.clear();
  }
}

function inBatches(reports: Iterable<Report>): Report[][] {
  const batches: Report[][] = [];
  let bytes = Infinity;
  for (const report of reports) {
    const size = Buffer.byteLength(JSON.stringify(report));
    if (bytes + size > BYTES_PER_MESSAGE) {
      batches.push([]);
      bytes = 0;
    }
    batches[batches.length - 1].push(report);
    bytes += size;
  }
  return batches;
}

import { setTimeout } from 'node:timers/promises';
import { messageOf } from '../formats/errors.ts';
import type { CommandMessage } from '../service/messages/command.ts';
import { Executor } from './commands/executor.ts';
import type { TrackedLease } from './commands/tracked-lease.ts';
import { VmFactory } from './commands/vm-factory.ts';
import { Inventory } from './inventory/inventory.ts';
import { VmPoller } from './inventory/vm-poller.ts';
import type { OneVm } from './oned/documents.ts';
import { OneRefusal, OneUnavailable } from './oned/errors.ts';
import type { BridgeHealth, BridgeOptions } from './ports.ts';
import { LeaseReporter } from './reporting/lease-reporter.ts';
import { Outbox } from './reporting/outbox.ts';
import { SiteReporter } from './reporting/site-reporter.ts';
import { Intake } from './requests/intake.ts';
import { Records } from './storage/records.ts';

/** Between rounds while a VM is on its way somewhere. */
const BUSY_POLL_MS = 250;
/** After a round that failed. */
const RETRY_MS = 1000;
/** A poll is followed by at least this many times its own length, to spare a slow `oned`. */
const POLL_REST = 4;
const MAX_POLL_REST_MS = 15_000;

/**
 * Makes OpenNebula follow the scheduler's commands, and tells the scheduler what happens there.
 *
 * A command only replaces its lease's stored goal. Each round then compares the VMs' real states with the goals and
 * takes one step, so repeats, reordering and restarts need no handling of their own.
 *
 * @example
 * const running = bridge.run(signal);
 * await bridge.receive(commands); // They can now be acknowledged.
 */
export class Bridge {
  readonly #records: Records;
  readonly #outbox: Outbox;
  readonly #inventory: Inventory;
  readonly #site: SiteReporter;
  readonly #poller: VmPoller;
  readonly #factory: VmFactory;
  readonly #intake: Intake;
  readonly #reporter: LeaseReporter;
  readonly #executor: Executor;
  #nextPollAtMs = 0;
  #outageAtMs = 0;
  #lastRoundAtMs = 0;
  #isInOutage = false;
  #wake?: () => void;

  constructor(private readonly options: BridgeOptions) {
    const records = new Records(options);
    this.#records = records;
    this.#outbox = new Outbox(options);
    const inventory = new Inventory(options.oned, options.settings);
    this.#inventory = inventory;
    this.#site = new SiteReporter(options, inventory, records, this.#outbox);
    this.#poller = new VmPoller(options.oned);
    this.#factory = new VmFactory(options, records, inventory);
    this.#intake = new Intake(options, records, inventory, this.#outbox);
    this.#reporter = new LeaseReporter(options, this.#outbox);
    this.#executor = new Executor(options, {
      records,
      inventory,
      factory: this.#factory,
      reporter: this.#reporter,
    });
  }

  /** Whether every command received has been enacted. */
  get settled(): boolean {
    return !this.#records.hasNewCommands && this.#unsettled().length === 0;
  }

  /** Whether there is no lease left, and no VM asking for one. */
  get idle(): boolean {
    const { leases, vmRequests, hasNewCommands } = this.#records;
    return !hasNewCommands && leases.size + vmRequests.length === 0 && this.#intake.isIdle;
  }

  get health(): BridgeHealth {
    return {
      isReachable: this.#lastRoundAtMs > 0 && !this.#isInOutage,
      lastRoundAtMs: this.#lastRoundAtMs,
      leases: this.#records.leases.size,
      unsettledLeases: this.#unsettled().length,
      refusedCalls: this.#executor.refusedCalls,
    };
  }

  /** Takes commands in any order, repeats included. They are durable when it resolves; it never waits for `oned`. */
  async receive(commands: readonly CommandMessage[]): Promise<void> {
    await this.#records.receive(commands);
    if (this.#records.hasNewCommands) this.#wake?.();
  }

  /** Runs rounds in real time until the signal aborts. */
  async run(signal: AbortSignal): Promise<void> {
    while (!signal.aborted) {
      const pause = new AbortController();
      const wake = () => pause.abort();
      this.#wake = wake;
      signal.addEventListener('abort', wake);
      const restMs = await this.step().catch((error) => {
        if (!signal.aborted && this.#outbox.isDue('error'))
          this.options.log.warn(`The bridge will try again: ${messageOf(error)}`);
        return RETRY_MS;
      });
      await setTimeout(restMs, undefined, { signal: pause.signal }).catch(() => undefined);
      signal.removeEventListener('abort', wake);
    }
  }

  /**
   * One round; only one may run at a time. It throws only if the table or the inbox does.
   * @returns The milliseconds until the next is due, unless a command comes first.
   */
  async step(): Promise<number> {
    const { clock, log } = this.options;
    for (const { command } of await this.#records.takeUpCommands()) {
      log.debug(`Lease ${command.lease.id}: command ${command.sequence} is ${command.action}.`);
    }
    await this.#round().catch((error) => this.#endure(error));
    await this.#outbox.flush();
    if (this.#isInOutage) return RETRY_MS;
    const untilPollMs = Math.max(0, this.#nextPollAtMs - clock.nowMs());
    return this.settled ? untilPollMs : Math.min(BUSY_POLL_MS, untilPollMs);
  }

  async #round(): Promise<void> {
    const { clock, settings, log } = this.options;
    const startedAtMs = clock.nowMs();
    const isPoll = startedAtMs >= this.#nextPollAtMs;
    if (!this.#inventory.isRead) await this.#site.reportRules();
    const all = [...this.#records.leases.values()];
    const inTurn = isPoll ? [...this.#poller.leases(all), ...all.filter((lease) => this.#factory.isNear(lease))] : [];
    const leases = [...new Set([...this.#unsettled(), ...inTurn])].sort(
      (a, b) => a.command.sequence - b.command.sequence,
    );
    const vms = settings['dry-run']
      ? await this.#pretend(leases, isPoll)
      : await this.#executor.advance(leases, { isPoll, outageAtMs: this.#outageAtMs });
    await this.#records.save(leases);
    await this.#retire(leases, vms);
    if (isPoll) {
      await this.#lookAround();
      const restMs = Math.min(MAX_POLL_REST_MS, POLL_REST * (clock.nowMs() - startedAtMs));
      this.#nextPollAtMs = clock.nowMs() + Math.max(settings['poll-interval'] * 1000, restMs);
    }
    if (this.#isInOutage) log.info('OpenNebula answers again.');
    this.#isInOutage = false;
    this.#lastRoundAtMs = clock.nowMs();
  }

  #unsettled(): TrackedLease[] {
    return [...this.#records.leases.values()].filter(({ attempts, isOver }) => !attempts.isSettled || isOver);
  }

  /** Finds new requests, stray VMs and changes to the site. */
  async #lookAround(): Promise<void> {
    try {
      await this.#site.reportRules();
      const vms = await this.#poller.vms();
      await this.#intake.consider(vms);
      if (!this.options.settings['dry-run']) await this.#factory.removeTwins(vms);
    } finally {
      this.#site.reportHosts();
    }
  }

  async #retire(leases: readonly TrackedLease[], vms: ReadonlyMap<number, OneVm>): Promise<void> {
    const over = leases.filter(({ isOver }) => isOver);
    if (over.length === 0) return;
    const refused = over.filter(({ command }) => command.goal === 'rejected' || this.options.settings['dry-run']);
    const answered = refused.flatMap(({ allVms }) => allVms);
    this.#intake.silence(answered.flatMap(({ id }) => vms.get(id) ?? []).filter(({ state }) => state !== 'DONE'));
    if (over.some(({ command }) => command.lease.pools)) this.#site.markStale();
    await this.#records.retire(over);
    // A group that asks again may have only seconds left.
    if (over.some(({ attempts }) => attempts.isWithdrawn)) this.#nextPollAtMs = 0;
  }

  /** The round of a dry run: it only reads, and takes every command as enacted. */
  async #pretend(leases: readonly TrackedLease[], isPoll: boolean): Promise<ReadonlyMap<number, OneVm>> {
    if (isPoll) await this.#inventory.readHosts();
    const news = leases.filter(({ attempts, isOver }) => !attempts.isSettled || isOver);
    const vms = await this.options.oned.vms(news.flatMap(({ allVms }) => allVms.map(({ id }) => id)));
    for (const { id, command, attempts } of news) {
      const where = command.hosts.length > 0 ? ` on ${[...new Set(command.hosts)].join(', ')}` : '';
      this.options.log.info(`Lease ${id}: dry run, so not enacting ${command.action}${where}.`);
      attempts.isSettled = true;
    }
    return vms;
  }

  /** Nothing can be judged while `oned` cannot be read, so the goals just wait. */
  async #endure(error: unknown): Promise<void> {
    if (!(error instanceof OneUnavailable || error instanceof OneRefusal)) throw error;
    const advice = error instanceof OneUnavailable ? error.advice : `${error.message} Run "haizea bridge --check".`;
    if (this.#outbox.isDue('outage') || !this.#isInOutage) this.options.log.warn(advice);
    this.#isInOutage = true;
    this.#outageAtMs = this.options.clock.nowMs();
    this.#nextPollAtMs = 0;
    const leases = this.#unsettled();
    for (const lease of leases) this.#reporter.outage(lease);
    await this.#records.save(leases);
  }
}

import { setTimeout } from 'node:timers/promises';
import { messageOf } from '../formats/errors.ts';
import type { CommandMessage } from '../service/messages/command.ts';
import { Enactor } from './commands/executor.ts';
import type { Enactment } from './commands/lease-plan.ts';
import { Factory } from './commands/vm-factory.ts';
import { Hosts } from './inventory/hosts.ts';
import { Survey } from './inventory/vm-polling.ts';
import type { OneVm } from './oned/documents.ts';
import { OneRefusal, OneUnavailable } from './oned/errors.ts';
import type { BridgeHealth, BridgeOptions } from './ports.ts';
import { Reporter } from './reporting/lease-reports.ts';
import { Outbox } from './reporting/outbox.ts';
import { Intake } from './requests/intake.ts';
import { Records } from './storage/records.ts';

/** Between rounds while a VM is on its way somewhere. */
const BUSY_POLL_MS = 250;
/** After a round that failed. */
const RETRY_MS = 1000;
/** A survey is followed by at least this many times its own length, to spare a slow `oned`. */
const SURVEY_REST = 4;
const MAX_SURVEY_REST_MS = 15_000;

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
  readonly #hosts: Hosts;
  readonly #survey: Survey;
  readonly #factory: Factory;
  readonly #intake: Intake;
  readonly #reporter: Reporter;
  readonly #enactor: Enactor;
  #nextSurveyAtMs = 0;
  #outageAtMs = 0;
  #lastRoundAtMs = 0;
  #isInOutage = false;
  #wake?: () => void;

  constructor(private readonly options: BridgeOptions) {
    const records = new Records(options);
    this.#records = records;
    this.#outbox = new Outbox(options);
    this.#hosts = new Hosts(options.oned);
    this.#survey = new Survey(options.oned);
    this.#factory = new Factory(options, records);
    this.#intake = new Intake(options, records, this.#outbox);
    this.#reporter = new Reporter(options, this.#outbox);
    this.#enactor = new Enactor(options, {
      records,
      hosts: this.#hosts,
      factory: this.#factory,
      reporter: this.#reporter,
    });
  }

  /** Whether every command received has been enacted. */
  get settled(): boolean {
    return !this.#records.hasNewOrders && this.#unsettled().length === 0;
  }

  /** Whether there is no lease left, and no VM asking for one. */
  get idle(): boolean {
    const { leases, claims, hasNewOrders } = this.#records;
    return !hasNewOrders && leases.size + claims.length === 0 && this.#intake.isIdle;
  }

  get health(): BridgeHealth {
    return {
      isReachable: this.#lastRoundAtMs > 0 && !this.#isInOutage,
      lastRoundAtMs: this.#lastRoundAtMs,
      leases: this.#records.leases.size,
      unsettledLeases: this.#unsettled().length,
      refusedCalls: this.#enactor.refusedCalls,
    };
  }

  /** Takes commands in any order, repeats included. They are durable when it resolves; it never waits for `oned`. */
  async receive(commands: readonly CommandMessage[]): Promise<void> {
    await this.#records.receive(commands);
    if (this.#records.hasNewOrders) this.#wake?.();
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
    for (const { order } of await this.#records.takeUpOrders()) {
      log.debug(`Lease ${order.lease.id}: command ${order.sequence} is ${order.action}.`);
    }
    await this.#round().catch((error) => this.#endure(error));
    await this.#outbox.flush();
    if (this.#isInOutage) return RETRY_MS;
    const untilSurveyMs = Math.max(0, this.#nextSurveyAtMs - clock.nowMs());
    return this.settled ? untilSurveyMs : Math.min(BUSY_POLL_MS, untilSurveyMs);
  }

  async #round(): Promise<void> {
    const { clock, settings, log } = this.options;
    const startedAtMs = clock.nowMs();
    const isSurvey = startedAtMs >= this.#nextSurveyAtMs;
    const inTurn = isSurvey ? this.#survey.leases([...this.#records.leases.values()]) : [];
    const leases = [...new Set([...this.#unsettled(), ...inTurn])].sort((a, b) => a.order.sequence - b.order.sequence);
    const vms = settings['dry-run']
      ? await this.#pretend(leases, isSurvey)
      : await this.#enactor.advance(leases, { isSurvey, outageAtMs: this.#outageAtMs });
    await this.#records.save(leases);
    await this.#retire(leases, vms);
    if (isSurvey) {
      await this.#lookAround();
      const restMs = Math.min(MAX_SURVEY_REST_MS, SURVEY_REST * (clock.nowMs() - startedAtMs));
      this.#nextSurveyAtMs = clock.nowMs() + Math.max(settings['poll-interval'] * 1000, restMs);
    }
    if (this.#isInOutage) log.info('OpenNebula answers again.');
    this.#isInOutage = false;
    this.#lastRoundAtMs = clock.nowMs();
  }

  #unsettled(): Enactment[] {
    return [...this.#records.leases.values()].filter(({ progress, isOver }) => !progress.isSettled || isOver);
  }

  /** Finds new requests, stray VMs and changes to the hosts. */
  async #lookAround(): Promise<void> {
    try {
      const vms = await this.#survey.vms();
      await this.#intake.consider(vms);
      if (!this.options.settings['dry-run']) await this.#factory.removeTwins(vms);
    } finally {
      // A VM that somebody has moved takes room on its new host that the scheduler has not booked.
      const holders = this.#records.holders();
      const leased = (id: number, host: string) =>
        (holders.get(id)?.home ?? host) === host ? holders.get(id)?.size : undefined;
      this.#outbox.hosts(this.#hosts.reports(leased));
    }
  }

  async #retire(leases: readonly Enactment[], vms: ReadonlyMap<number, OneVm>): Promise<void> {
    const over = leases.filter(({ isOver }) => isOver);
    if (over.length === 0) return;
    const tracks = over.flatMap(({ progress, tracks }) => (progress.isWithdrawn ? [] : tracks));
    this.#intake.silence(tracks.flatMap(({ id }) => vms.get(id) ?? []).filter(({ state }) => state !== 'DONE'));
    await this.#records.retire(over);
    // A group that asks again may have only seconds left.
    if (over.some(({ progress }) => progress.isWithdrawn)) this.#nextSurveyAtMs = 0;
  }

  /** The round of a dry run: it only reads, and takes every order as enacted. */
  async #pretend(leases: readonly Enactment[], isSurvey: boolean): Promise<ReadonlyMap<number, OneVm>> {
    if (isSurvey) await this.#hosts.readAll();
    const news = leases.filter(({ progress, isOver }) => !progress.isSettled || isOver);
    const vms = await this.options.oned.vms(news.flatMap(({ tracks }) => tracks.map(({ id }) => id)));
    for (const { id, order, progress } of news) {
      const where = order.hosts.length > 0 ? ` on ${[...new Set(order.hosts)].join(', ')}` : '';
      this.options.log.info(`Lease ${id}: dry run, so not enacting ${order.action}${where}.`);
      progress.isSettled = true;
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
    this.#nextSurveyAtMs = 0;
    const leases = this.#unsettled();
    for (const lease of leases) this.#reporter.outage(lease);
    await this.#records.save(leases);
  }
}

import type { Lease, PassResult, SiteRecords, Time } from '../core/index.ts';
import type { Config } from '../formats/config/schema.ts';
import { HaizeaError } from '../formats/errors.ts';
import { pause } from '../local/pause.ts';
import { startAccounting } from '../simulation/accounting/accounting.ts';
import { EventLog } from '../simulation/log.ts';
import type { Observer, RunEnd, SiteView } from '../simulation/observer.ts';
import { openingPass } from '../simulation/opening.ts';
import type { DaemonBridge } from './bridge.ts';
import type { DaemonLog } from './log.ts';

const CHECK_MS = 200;
const SETTLE_TIMEOUT_MS = 60_000;

/** The views of a daemon's passes: its log, its accounting, and the options that end it. */
export class Watchers implements Observer {
  readonly #eventLog: EventLog;
  #accounting: Observer | undefined;
  #failed: Lease | undefined;
  #hadLeases = false;
  #liveLeases = 0;

  constructor(
    private readonly config: Config,
    private readonly log: DaemonLog,
  ) {
    this.#eventLog = new EventLog(log, 60 * (config.simulation['status-message-interval'] ?? 0));
  }

  /** `at` is the earliest time that an event may have, which after an outage is in the past. */
  async start(at: Time, site: SiteView, records?: SiteRecords): Promise<void> {
    if (this.config.accounting.datafile !== undefined) this.#accounting = await startAccounting(this.config, at);
    if (records) this.#accounting?.pass(at, openingPass(records, at), site);
    this.#eventLog.pass(at, { events: [] }, site);
    this.#count(site);
  }

  pass(now: Time, result: PassResult, site: SiteView): void {
    this.#eventLog.pass(now, result, site);
    this.#failed ??= result.changes.leases.find(({ state }) => state === 'Fail');
    this.#count(site);
    try {
      this.#accounting?.pass(now, result, site);
    } catch (error) {
      // Leases matter more than their statistics.
      this.#accounting = undefined;
      this.log.warn('A probe failed, so accounting has stopped and no data file will be written.', error);
    }
  }

  finish(end: RunEnd): void {
    this.#eventLog.summarize(end.at);
    this.#accounting?.finish?.(end);
  }

  /** Resolves when the signal is aborted or `stop-when-no-more-leases` says so; rejects for `lease-failure-handling`. */
  async untilEnd(bridge: DaemonBridge, signal: AbortSignal): Promise<void> {
    const { general, opennebula } = this.config;
    const endsWhenEmpty = general.mode === 'opennebula' && opennebula['stop-when-no-more-leases'];
    for (; !signal.aborted; await pause(CHECK_MS, signal)) {
      if (this.#failed && general['lease-failure-handling'] !== 'cancel')
        await this.#fail(this.#failed, bridge, signal);
      if (endsWhenEmpty && this.#hadLeases && this.#liveLeases === 0 && bridge.idle) {
        return this.log.say('STATUS', 'RM', 'No leases are left (stop-when-no-more-leases).');
      }
    }
  }

  #count({ liveLeaseCount }: SiteView): void {
    this.#liveLeases = liveLeaseCount;
    this.#hadLeases ||= liveLeaseCount > 0;
  }

  /** Gives the bridge time to clear the lease's VMs away first. */
  async #fail({ id, reason }: Lease, bridge: DaemonBridge, signal: AbortSignal): Promise<never> {
    const deadlineMs = Date.now() + SETTLE_TIMEOUT_MS;
    do await pause(CHECK_MS, signal);
    while (!bridge.settled && !signal.aborted && Date.now() < deadlineMs);
    const handling = this.config.general['lease-failure-handling'];
    const message = `Lease ${id} failed: ${reason?.message} The daemon stops (lease-failure-handling: ${handling}).`;
    throw handling === 'exit' ? new HaizeaError(message) : new Error(message);
  }
}

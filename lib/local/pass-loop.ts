import { HaizeaError } from '../formats/errors.ts';
import { type InboxMessage, sweepMessage } from '../service/messages/inbox.ts';
import type { Trouble } from '../service/options.ts';
import { type Clock, systemClock, type Warn } from '../service/ports.ts';
import type { Service } from '../service/use-cases.ts';
import { pause } from './pause.ts';

export interface PassLoopOptions {
  /** The longest time between two passes. */
  readonly wakeUpMs: number;
  readonly warn: Warn;
  readonly clock?: Clock;
  /** Told when the next pass is due, after one that no message asked for. */
  readonly onSleep?: (untilMs: number, why: 'planned' | 'periodic') => void;
}

const SWEEP_MS = 60_000;
/** Timers stand still while a laptop sleeps and ignore a clock that is set, so we look at the time this often. */
const CLOCK_CHECK_MS = 1000;
const FIRST_RETRY_MS = 100;
const LONGEST_RETRY_MS = 5000;

/** Runs one pass at a time: as soon as messages wait, on the second of the next planned step, and for the sweep. */
export class PassLoop {
  #waiting: { readonly messages: readonly InboxMessage[]; readonly settle: (applied: boolean) => void }[] = [];
  #plannedMs = Number.POSITIVE_INFINITY;
  #passedMs = 0;
  #sweptMs = 0;
  #told: readonly Trouble[] = [];
  #ended = false;
  #wake = () => {};

  readonly #clock: Clock;

  constructor(private readonly options: PassLoopOptions) {
    this.#clock = options.clock ?? systemClock;
  }

  /** Resolves once a pass has committed the messages, and rejects if the loop ends first. */
  async deliver(messages: readonly InboxMessage[]): Promise<void> {
    const applied = new Promise<boolean>((settle) => this.#waiting.push({ messages, settle }));
    this.#wake();
    if (this.#ended || !(await applied)) throw new HaizeaError('The daemon is stopping.');
  }

  /** Passes until the signal is aborted. A batch that fails is tried again, with whatever has arrived since. */
  async run(service: Pick<Service, 'site' | 'pass'>, signal: AbortSignal): Promise<void> {
    signal.addEventListener('abort', () => this.#wake());
    for (let retryMs = FIRST_RETRY_MS; await this.#due(signal); ) {
      try {
        await this.pass(service);
        retryMs = FIRST_RETRY_MS;
      } catch (error) {
        this.options.warn(`A pass failed, and is tried again in ${retryMs} ms.`, error);
        await pause(retryMs, signal);
        retryMs = Math.min(2 * retryMs, LONGEST_RETRY_MS);
      }
    }
    this.#ended = true;
    for (const { settle } of this.#waiting.splice(0)) settle(false);
  }

  /** At once if the clock has been set back since the last sweep, or that would put off the next one; and to tell of a jump. */
  get #dueMs(): number {
    if (this.#clock.nowMs() < this.#sweptMs) return 0;
    if (this.#clock.doubt?.() && !this.#told.some(({ code }) => code === 'clock')) return 0;
    return Math.min(this.#plannedMs, this.#passedMs + this.options.wakeUpMs, this.#sweptMs + SWEEP_MS);
  }

  /** Waits until a pass is due; false if the loop is to end. */
  async #due(signal: AbortSignal): Promise<boolean> {
    while (!signal.aborted && this.#waiting.length === 0 && this.#clock.nowMs() < this.#dueMs) {
      await new Promise<void>((resolve) => {
        const timer = setTimeout(resolve, Math.min(this.#dueMs - this.#clock.nowMs(), CLOCK_CHECK_MS));
        this.#wake = () => {
          clearTimeout(timer);
          resolve();
        };
      });
    }
    return !signal.aborted;
  }

  /** One pass over what waits. Call it before `run`, to learn whether the stored site can be used at all. */
  async pass(service: Pick<Service, 'site' | 'pass'>): Promise<void> {
    const startedMs = this.#clock.nowMs();
    const sweeps = startedMs >= this.#sweptMs + SWEEP_MS || startedMs < this.#sweptMs;
    const deliveries = this.#waiting.length;
    const messages = this.#waiting.flatMap((delivery) => delivery.messages);
    const report = await service.pass(sweeps ? [...messages, sweepMessage(service.site)] : messages);
    this.#passedMs = startedMs;
    if (sweeps) this.#sweptMs = startedMs;
    this.#plannedMs = (report.nextPassAt ?? Number.POSITIVE_INFINITY) * 1000;
    for (const { settle } of this.#waiting.splice(0, deliveries)) settle(true);
    this.#tell(report.troubles);
    if (messages.length > 0) return;
    this.options.onSleep?.(this.#dueMs, this.#dueMs === this.#plannedMs ? 'planned' : 'periodic');
  }

  /** Warns of each trouble when it begins. */
  #tell(troubles: readonly Trouble[]): void {
    for (const { code, message } of troubles) {
      if (!this.#told.some((told) => told.code === code)) this.options.warn(message);
    }
    this.#told = troubles;
  }
}

import type { Clock } from '../../../lib/service/ports.ts';
import { T0 } from '../../support/service.ts';

/** Simulated time and chance. Nothing else moves or varies, so a seed always gives the same run. */
export class World implements Clock {
  #ms = T0 * 1000;
  #state: number;
  #ids = 0;
  #failure?: { error: unknown };
  /** The next one is last. */
  readonly #timers: { ms: number; fire: () => void }[] = [];

  constructor(seed: number) {
    this.#state = Math.imul(seed, 0x9e3779b1);
  }

  nowMs() {
    return this.#ms;
  }

  /** Since the run began. */
  get seconds() {
    return this.#ms / 1000 - T0;
  }

  sleep(delayMs: number) {
    const ms = this.#ms + delayMs;
    const place = this.#timers.findLastIndex((timer) => timer.ms > ms) + 1;
    return new Promise<void>((fire) => this.#timers.splice(place, 0, { ms, fire }));
  }

  /** Lets time pass in the middle of a computation. */
  spend(ms: number) {
    this.#ms += ms;
  }

  /** Starts a task in the background. An error that escapes it ends the run. */
  after(delayMs: number, task: () => unknown) {
    this.sleep(delayMs)
      .then(task)
      .catch((error) => this.fail(error));
  }

  /** Ends the run, even from inside code that would catch a throw. */
  fail(error: unknown) {
    this.#failure ??= { error };
  }

  /** Runs until no task has anything left to wait for. */
  async run() {
    for (let timer = this.#timers.pop(); timer; timer = this.#timers.pop()) {
      this.#ms = Math.max(this.#ms, timer.ms);
      timer.fire();
      await new Promise(setImmediate);
      if (this.#failure) throw this.#failure.error;
    }
  }

  /** From 0 to just under 1: a Weyl sequence through a multiplicative hash. */
  random() {
    this.#state = (this.#state + 0x9e3779b9) | 0;
    let x = Math.imul(this.#state ^ (this.#state >>> 16), 0x85ebca6b);
    x = Math.imul(x ^ (x >>> 13), 0xc2b2ae35);
    return ((x ^ (x >>> 16)) >>> 0) / 2 ** 32;
  }

  chance(probability: number) {
    return this.random() < probability;
  }

  /** Both ends included. */
  between(low: number, high: number) {
    return low + Math.floor(this.random() * (high - low + 1));
  }

  pick<T>(values: readonly T[]): T {
    return values[this.between(0, values.length - 1)];
  }

  uniqueId = () => `id-${++this.#ids}`;
}

import { spanText } from '../../core/model/phrases.ts';
import type { Clock, ClockMark } from '../ports.ts';

/** Clocks may disagree by this much, and a clock may be stepped by this much, without anything being wrong. */
export const CLOCK_TOLERANCE_MS = 60_000;
/** Reading the uptime costs a system call, which a clock that has hardly moved does not need. */
const CHECK_MS = 1000;

/**
 * The time of day, except that it does not follow a jump. It checks the machine's clock against the machine's uptime,
 * which nobody sets and which goes on while a laptop sleeps. When they part, it keeps time by the uptime until the clock
 * is back, or an administrator accepts it.
 */
export class GuardedClock implements Clock {
  /** The last time that was believed, and the uptime then. */
  #anchor: { readonly ms: number; readonly uptimeMs: number };
  #isInDoubt = false;
  /** Whether the anchor is only the earliest that the time can be. */
  #isLowerBound = false;

  constructor(
    private readonly machine: Clock,
    private readonly uptimeMs: () => number,
    private readonly boot?: string,
  ) {
    this.#anchor = { ms: machine.nowMs(), uptimeMs: uptimeMs() };
  }

  nowMs(): number {
    const ms = this.machine.nowMs();
    if (!this.#isInDoubt && this.#anchor.ms <= ms && ms < this.#anchor.ms + CHECK_MS) return ms;
    const expectedMs = Math.round(this.#anchor.ms + this.uptimeMs() - this.#anchor.uptimeMs);
    this.#isInDoubt =
      ms < expectedMs - CLOCK_TOLERANCE_MS || (!this.#isLowerBound && ms > expectedMs + CLOCK_TOLERANCE_MS);
    if (this.#isInDoubt) return expectedMs;
    this.accept();
    return ms;
  }

  sleep(ms: number): Promise<void> {
    return this.machine.sleep(ms);
  }

  mark(): ClockMark | undefined {
    const ms = this.nowMs();
    return this.boot === undefined || this.#isLowerBound
      ? undefined
      : { boot: this.boot, ms, uptimeMs: this.uptimeMs() };
  }

  /** Takes up the watch of an earlier process, if the machine has been up since. */
  continueFrom({ boot, ms, uptimeMs }: ClockMark): void {
    if (boot !== this.boot || uptimeMs > this.uptimeMs()) return;
    this.#anchor = { ms, uptimeMs };
    this.#isInDoubt = true;
  }

  /** Goes on from a time that has already been, if the machine's clock is well before it: it may not be set yet. */
  resumeFrom(ms: number): void {
    if (this.nowMs() >= ms - CLOCK_TOLERANCE_MS) return;
    this.#anchor = { ms, uptimeMs: this.uptimeMs() };
    this.#isInDoubt = true;
    this.#isLowerBound = true;
  }

  doubt(): string | undefined {
    const keptMs = this.nowMs();
    return this.#isInDoubt ? disagreement(this.machine.nowMs() - keptMs) : undefined;
  }

  accept(): void {
    this.#anchor = { ms: this.machine.nowMs(), uptimeMs: this.uptimeMs() };
    this.#isInDoubt = false;
    this.#isLowerBound = false;
  }
}

/** What to tell an operator whose machine's clock is ahead of the site's time by `leadMs`, or behind it. */
export function disagreement(leadMs: number): string {
  const gap = `${spanText(60 * Math.round(Math.abs(leadMs) / 60_000))} ${leadMs > 0 ? 'ahead of' : 'behind'}`;
  return `The machine's clock is ${gap} the site's time, and the site does not follow it. Correct the clock or, if it is right, run "haizea clock --accept".`;
}

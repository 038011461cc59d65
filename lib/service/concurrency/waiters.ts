import type { Clock } from '../ports.ts';

const FIRST_PAUSE_MS = 25;
const LONGEST_PAUSE_MS = 1000;

/** The topic of new notifications. That of a request is its `requestId`. */
export const FEED_TOPIC = 'feed';

/** Waits for the results of a pass: at once if it ran in this process, by polling if it ran in another. */
export class Waiters {
  readonly #waiting = new Map<string, Set<() => void>>();
  #firstPauseMs = FIRST_PAUSE_MS;

  constructor(private readonly clock: Clock) {}

  /** Looks until `isFinal` holds or the time is up, and gives the last thing seen. */
  async until<T>(topic: string, look: () => Promise<T>, isFinal: (seen: T) => boolean, waitMs: number): Promise<T> {
    const deadlineMs = this.clock.nowMs() + waitMs;
    for (let pauseMs = this.#firstPauseMs; ; pauseMs = Math.min(pauseMs * 1.5, LONGEST_PAUSE_MS)) {
      // Listening starts before the look, so that a pass in between is not missed.
      const { woken, stop } = this.#listen(topic);
      try {
        const seen = await look();
        const leftMs = deadlineMs - this.clock.nowMs();
        if (isFinal(seen) || leftMs <= 0) return seen;
        await Promise.race([woken, this.clock.sleep(Math.ceil(Math.min(pauseMs, leftMs)))]);
      } finally {
        stop();
      }
    }
  }

  /** Tells of news. In a process that makes the news itself, polling is only a safety net, so it slows down. */
  wake(topic: string): void {
    this.#firstPauseMs = LONGEST_PAUSE_MS;
    for (const wake of this.#waiting.get(topic) ?? []) wake();
  }

  #listen(topic: string): { woken: Promise<void>; stop(): void } {
    let wake = () => {};
    const woken = new Promise<void>((resolve) => {
      wake = resolve;
    });
    const listeners = this.#waiting.get(topic) ?? new Set();
    this.#waiting.set(topic, listeners.add(wake));
    const stop = () => {
      listeners.delete(wake);
      if (listeners.size === 0) this.#waiting.delete(topic);
    };
    return { woken, stop };
  }
}

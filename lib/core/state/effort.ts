import { odometer } from '../table/odometer.ts';

/**
 * The work that one input, one question or one round of rescues may spend on moving other promises. Once it is spent,
 * only room that needs none to move counts. It follows from the site's records, not from a clock or a cache, so decisions
 * are the same everywhere. A unit is a look at one VM on one host: about 30 ns.
 */
export class Effort {
  left = 0;
  private isOpen = false;

  get isSpent(): boolean {
    return this.left <= 0;
  }

  /** Runs `task` with so many units, unless it is part of a task that has its own. */
  within<T>(units: number, task: () => T): T {
    if (this.isOpen) return task();
    this.isOpen = true;
    this.left = units;
    try {
      return task();
    } finally {
      odometer.steps += units - this.left;
      this.isOpen = false;
      this.left = 0;
    }
  }
}

/** For one lease. */
export const CLAIM_EFFORT = 3_000_000;
/** For all the leases of a series, of a change of hosts or of a search for the longest extension. */
export const BATCH_EFFORT = 2 * CLAIM_EFFORT;

/**
 * A running count of the scheduler's work, in steps of about one mark on a timeline or one share of a host. The core has
 * no clock, so this is how a question knows when to stop. It depends on what is cached, so no decision may look at it.
 */
export const odometer = { steps: 0 };

/** Tells whether some more steps have yet to be used up. */
export function allow(steps: number): () => boolean {
  const limit = odometer.steps + steps;
  return () => odometer.steps < limit;
}

import { expect, it } from 'vitest';
import { simulateFaults } from './faults/simulation.ts';

const SEEDS = 80;

it(`keeps every guarantee under the faults of ${SEEDS} seeds`, { timeout: 900_000 }, async () => {
  const seen = new Set<string>();
  for (let seed = 1; seed <= SEEDS; seed++) {
    const { faults, commits } = await simulateFaults(seed);
    for (const fault of faults) seen.add(fault);
    for (const { outcomes, commands } of commits) {
      for (const { kind, status, refusal } of outcomes) seen.add(status === 'accepted' ? kind : refusal?.code);
      for (const { action } of commands) seen.add(action);
    }
  }

  // The runs prove little unless all of these have happened in them.
  const expected = [
    'repeat delay lostWakeUp throttle timeout lateWrite stall crash slowRequest',
    'deployment rollback restore damage clock-ignored clock-accepted',
    'request series cancel cancel-series release change forbidden over-quota',
    'drain-hosts restore-hosts remove-hosts add-host book-maintenance cancel-maintenance',
    'accept reject start suspend resume reset stop',
  ].flatMap((words) => words.split(' '));
  expect(expected.filter((word) => !seen.has(word))).toEqual([]);
});

it('gives the same run for the same seed', async () => {
  for (const seed of [3, 5]) expect(await simulateFaults(seed)).toEqual(await simulateFaults(seed));
});

import { afterEach, beforeEach, expect, onTestFinished, test, vi } from 'vitest';
import { PassLoop } from '../../lib/local/pass-loop.ts';
import { T0 } from '../support/service.ts';

const message = (id: string) => ({ v: 1, site: 'main', kind: 'wake-up', id, at: 0 }) as const;

beforeEach(() => void vi.useFakeTimers({ now: T0 * 1000, toFake: ['Date', 'setTimeout', 'clearTimeout'] }));
afterEach(() => void vi.useRealTimers());

/** A loop over a service that has steps planned at some seconds from now, and notes each pass. */
function runLoop({ planned = [] as number[], failures = 0 } = {}) {
  const passes: string[] = [];
  const pass = async (messages) => {
    const seconds = Date.now() / 1000 - T0;
    passes.push([seconds, ...messages.map(({ id, kind }) => id ?? kind)].join(' '));
    if (messages.some(({ id }) => id) && failures-- > 0) throw new Error('The disk is full.');
    const next = planned.find((at) => at > seconds);
    return { nextPassAt: next === undefined ? undefined : T0 + next, troubles: [] };
  };
  const stop = new AbortController();
  const loop = new PassLoop({ wakeUpMs: 3_600_000, warn: () => {} });
  const ended = loop.run({ site: 'main', pass }, stop.signal);
  onTestFinished(() => stop.abort());
  return { loop, passes, stop, ended };
}

test('it passes on the second of each planned step, and sweeps each minute', async () => {
  const { passes } = runLoop({ planned: [7, 8, 100] });
  await vi.advanceTimersByTimeAsync(130_000);
  expect(passes).toEqual(['0 sweep', '7', '8', '60 sweep', '100', '120 sweep']);
});

test('it notices within a second that the clock has jumped, either way', async () => {
  const { passes } = runLoop({ planned: [30] });
  await vi.advanceTimersByTimeAsync(0);
  vi.setSystemTime((T0 + 40) * 1000);
  await vi.advanceTimersByTimeAsync(1000);
  vi.setSystemTime((T0 - 3600) * 1000);
  await vi.advanceTimersByTimeAsync(1000);
  expect(passes).toEqual(['0 sweep', '41', '-3599 sweep']);
});

test('messages that wait share a pass, and one that fails gets them again', async () => {
  const { loop, passes } = runLoop({ failures: 1 });
  await vi.advanceTimersByTimeAsync(0);
  await Promise.all([loop.deliver([message('a')]), loop.deliver([message('b')])]);
  expect(passes).toEqual(['0 sweep', '0 a b', '0 a b']);
});

test('a sender learns that its messages were not applied before the end', async () => {
  const { loop, stop, ended } = runLoop({ failures: Number.POSITIVE_INFINITY });
  const delivery = loop.deliver([message('a')]).catch(({ message }) => message);
  stop.abort();
  await ended;
  expect(await delivery).toBe('The daemon is stopping.');
  await expect(loop.deliver([message('b')])).rejects.toThrow('stopping');
});

import { afterEach, beforeEach, expect, test, vi } from 'vitest';
import { time } from '../../../lib/cli/client/flags.ts';
import { firstStart } from '../../../lib/cli/client/series-start.ts';

beforeEach(() => {
  vi.stubEnv('TZ', 'Europe/Madrid');
  // A Saturday, and the clocks go forward that night.
  vi.useFakeTimers({ now: Date.parse('2030-03-30T17:30:10+01:00') });
});
afterEach(() => {
  vi.useRealTimers();
  vi.unstubAllEnvs();
});

test.each([
  ['tomorrow 9:00', '2030-03-31T09:00+02:00'],
  ['09:00', '2030-03-31T09:00+02:00'],
  ['18:00', '2030-03-30T18:00+01:00'],
  ['6pm', '2030-03-30T18:00+01:00'],
  ['Monday at 14:00', '2030-04-01T14:00+02:00'],
  ['tomorrow', '2030-03-31T00:00+01:00'],
  ['2 April 9:00', '2030-04-02T09:00+02:00'],
  ['in 2 hours', '2030-03-30T19:30:10+01:00'],
])('%s is %s', (text, expected) => {
  expect(time(text)).toBe(Date.parse(expected) / 1000);
});

test('a length of time is still a delay', () => {
  expect(['2h', '2 days', '+09:00:00', 'PT1M'].map(time)).toEqual(['+7200', '+172800', '+32400', '+60']);
});

test.each([
  '1/2/2031',
  '9.30',
  '25:00',
  'tomorow 9:00',
  'tomorrow evening',
  '9:00 CST',
  '9:00-11:00',
  'may',
  '2030-31-01',
])('%s is not guessed at', (text) => expect(() => time(text)).toThrow(/is not a/));

test("a series starts at a spoken time by its own zone's calendar", () => {
  expect(firstStart(time('tomorrow 9:00'), 'tomorrow 9:00', 'Asia/Tokyo')).toBe('2030-04-01T09:00:00');
});

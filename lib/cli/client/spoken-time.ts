import { createRequire } from 'node:module';
import type { Time } from '../../core/index.ts';

/** A flag's parser cannot await an import, and most commands never need the library. */
const require = createRequire(import.meta.url);

/** Dates in numbers other than YYYY-MM-DD differ by country, and parts of a day are no time. */
const UNSURE = /\d[/.-]\d+(?:[/.-]\d|\s|$)|\/|morning|afternoon|evening|(?<!mid)night/i;

/**
 * Reads English such as `tomorrow 9:00`, `friday 2pm` or `09:00`, in local time. What names no day is the first such
 * time after `now`. Nothing unless the whole text is one time.
 */
export function spokenTime(text: string, now: Date): Time | undefined {
  if (text.length > 64 || UNSURE.test(text)) return undefined;
  const { parse }: typeof import('chrono-node/en') = require('chrono-node/en');
  const [found] = parse(text, now, { forwardDate: true });
  if (!found || found.end || found.text.replace(/^(at|on) /i, '') !== text.replace(/^(at|on) /i, '')) return undefined;
  const { start } = found;
  // A zone goes with ISO 8601: names such as CST and IST mean several.
  if (start.isCertain('timezoneOffset') && !found.tags().has('result/relativeDate')) return undefined;
  const date = start.date();
  if (!start.isCertain('hour') && !/noon|^in /i.test(text)) {
    // A day alone begins at midnight, as a date in numbers does.
    if (!start.isCertain('day') && !start.isCertain('weekday')) return undefined;
    date.setHours(0, 0, 0);
  }
  return Math.floor(date.getTime() / 1000);
}

import type { TimeInput } from '../../client/index.ts';
import { formatTimestamp } from '../../formats/times.ts';
import { spokenTime } from './spoken-time.ts';

const WITHOUT_ZONE = /^(\d{4})-(\d\d?)-(\d\d?)(?:(?:t|\s+)(\d\d?):(\d\d)(?::(\d\d)(?:[.,]\d+)?)?)?$/i;

/** The first start of a series. A time that was typed without a zone goes without one, to be read in the series' own. */
export function firstStart(start: TimeInput, typed: string, timeZone: string): string {
  if (typeof start === 'string') return start;
  const fields = WITHOUT_ZONE.exec(typed.trim()) ?? WITHOUT_ZONE.exec(spokenThere(typed.trim(), timeZone));
  if (!fields) return new Date(start * 1000).toISOString();
  const [year, month, day, hour, minute, second] = fields.slice(1).map((field = '') => field.padStart(2, '0'));
  return `${year}-${month}-${day}T${hour}:${minute}:${second}`;
}

/** What the clocks of a zone show at a spoken time: `tomorrow` is their tomorrow. */
function spokenThere(typed: string, timeZone: string): string {
  try {
    const clocks = new Date(new Date().toLocaleString('sv', { timeZone }).replace(' ', 'T'));
    const time = spokenTime(typed, clocks);
    return time === undefined ? '' : formatTimestamp(time, 'local');
  } catch {
    // The server names what is wrong with the zone.
    return '';
  }
}

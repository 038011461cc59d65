import { RRuleTemporal } from 'rrule-temporal';
import { Temporal } from 'temporal-polyfill';
import type { Time } from '../core/index.ts';

/** A recurrence that cannot be expanded. */
export class RecurrenceError extends Error {
  override name = 'RecurrenceError';
  readonly field: keyof Recurrence;

  constructor(field: keyof Recurrence, message: string) {
    super(message);
    this.field = field;
  }
}

export interface Recurrence {
  /** An instant, or a local time such as `2030-01-31T09:00`. */
  readonly start: Time | string;
  /** An iCalendar RRULE with COUNT or UNTIL. */
  readonly rule: string;
  readonly timeZone: string;
}

/** Bounds on the search, which a rule such as "every 30 February" would never finish. */
const SEARCH = { maxIterations: 10_000, maxCandidateEvaluations: 100_000 };

const WEEKDAYS = ['MO', 'TU', 'WE', 'TH', 'FR', 'SA', 'SU'];
const WEEKDAY = `(${WEEKDAYS.join('|')})`;
const matching = (pattern: string) => (value: string) => new RegExp(`^${pattern}$`).test(value);
const within = (min: number, max: number) => (value: string) =>
  value.split(',').every((item) => {
    const number = /^[+-]?\d+$/.test(item) ? Number(item) : Number.NaN;
    return number >= min && number <= max && (number !== 0 || min === 0);
  });

/** The library skips parts and values that it does not know. A typing mistake must not book other dates. */
const PARTS = new Map<string, (value: string) => boolean>([
  ['FREQ', matching('(SECONDLY|MINUTELY|HOURLY|DAILY|WEEKLY|MONTHLY|YEARLY)')],
  ['COUNT', matching('0*[1-9]\\d{0,8}')],
  ['UNTIL', matching('\\d{8}(T\\d{6}Z?)?')],
  ['INTERVAL', matching('0*[1-9]\\d{0,5}')],
  ['BYDAY', (value) => value.split(',').every(matching(`([+-]?0?[1-9]\\d?)?${WEEKDAY}`))],
  ['BYMONTH', within(1, 12)],
  ['BYMONTHDAY', within(-31, 31)],
  ['BYYEARDAY', within(-366, 366)],
  ['BYWEEKNO', within(-53, 53)],
  ['BYHOUR', within(0, 23)],
  ['BYMINUTE', within(0, 59)],
  ['BYSECOND', within(0, 59)],
  ['BYSETPOS', within(-366, 366)],
  ['WKST', matching(WEEKDAY)],
]);

/**
 * The starts of a recurrence, in order. The rule runs on the wall clock of its zone. A local time that the clocks skip
 * moves later by the length of the gap; one that comes twice means its first coming (RFC 5545, section 3.3.5).
 *
 * @throws RecurrenceError
 */
export function expandRecurrence(recurrence: Recurrence, maxOccurrences: number): Time[] {
  const timeZone = canonicalZone(recurrence.timeZone);
  const parts = parseRule(recurrence.rule);
  const first = wallClockOf(recurrence.start, timeZone);
  const last = lastStart(parts.get('UNTIL'), timeZone);
  const starts = new Set<Time>();
  const until = Number.isFinite(last) ? latestWallClock(last, timeZone) : undefined;
  walk(parts, first, until, (wallClock) => {
    // A start given as an instant may be the second coming of a doubled time.
    const isGivenInstant = typeof recurrence.start === 'number' && wallClock.equals(first);
    const start = isGivenInstant ? Number(recurrence.start) : instantOf(wallClock, timeZone);
    if (start <= last) starts.add(start);
    return starts.size <= maxOccurrences;
  });
  if (starts.size === 0) throw new RecurrenceError('rule', 'gives no date from the start on');
  if (starts.size > maxOccurrences) throw new RecurrenceError('rule', `gives more than ${maxOccurrences} dates`);
  return [...starts].sort((a, b) => a - b);
}

/** A time on a zone's wall clock, with its offset: `2030-01-31T09:00:00+01:00`. */
export function localTime(time: Time, timeZone: string): string {
  return zoned(time, timeZone).toString({ timeZoneName: 'never' });
}

/** A zone's name as the IANA database spells it. @throws RecurrenceError */
export function canonicalZone(name: string): string {
  try {
    if (/^[A-Za-z][\w+/-]*$/.test(name.trim())) return zoned(0, name.trim()).timeZoneId;
  } catch {
    // Reported below.
  }
  throw new RecurrenceError('timeZone', `${JSON.stringify(name)} is not an IANA time zone, such as Europe/Madrid`);
}

function parseRule(rule: string): Map<string, string> {
  const parts = new Map<string, string>();
  const text = rule.toUpperCase().replace(/\s/g, '');
  for (const part of text
    .replace(/^RRULE:/, '')
    .split(';')
    .filter(Boolean)) {
    const [name, ...rest] = part.split('=');
    const value = name === 'UNTIL' ? rest.join('=').replace(/[-:]/g, '') : rest.join('=');
    const isValid = PARTS.get(name);
    if (!isValid) throw badRule(`has the unknown part ${JSON.stringify(name)}; use ${[...PARTS.keys()].join(', ')}`);
    if (!isValid(value)) throw badRule(`has the invalid ${name} ${JSON.stringify(value)}`);
    if (parts.has(name)) throw badRule(`has ${name} twice`);
    parts.set(name, value);
  }
  if (!parts.has('FREQ')) throw badRule('needs a FREQ, as in FREQ=DAILY;COUNT=10');
  if (parts.has('COUNT') === parts.has('UNTIL')) throw badRule('needs either COUNT or UNTIL, to say when it ends');
  return parts;
}

const badRule = (message: string) => new RecurrenceError('rule', message);

/** Visits wall-clock times while `visit` says so. They are expanded as if in UTC, where no time is missing. */
function walk(
  parts: ReadonlyMap<string, string>,
  first: Temporal.PlainDateTime,
  until: Temporal.PlainDateTime | undefined,
  visit: (wallClock: Temporal.PlainDateTime) => boolean,
): void {
  const basicUtc = (wallClock: Temporal.PlainDateTime) => `${wallClock.toString().replace(/[-:]/g, '')}Z`;
  const rule = [...parts]
    .filter(([name]) => name !== 'COUNT')
    .map(([name, value]) => `${name}=${name === 'UNTIL' && until ? basicUtc(until) : value}`);
  let left = Number(parts.get('COUNT') ?? Number.POSITIVE_INFINITY);
  try {
    const rruleString = `DTSTART:${basicUtc(anchorOf(parts, first))}\nRRULE:${rule.join(';')}`;
    new RRuleTemporal({ rruleString, strict: true, ...SEARCH }).all((date) => {
      const wallClock = Temporal.PlainDateTime.from(date.toPlainDateTime().toString());
      return Temporal.PlainDateTime.compare(wallClock, first) < 0 || (visit(wallClock) && --left > 0);
    });
  } catch (error) {
    const { message } = error as Error;
    throw badRule(/maximum/i.test(message) ? 'matches too rarely, or never' : `is not valid: ${message}`);
  }
}

/**
 * Where the library is to begin. It takes the calendar year of that day for the first year of numbered weeks, but the
 * days around New Year may be in a week of the year before or after. Such a start is replaced by an earlier day, of the
 * same weekday, in a year that the rule's interval leads from.
 */
function anchorOf(parts: ReadonlyMap<string, string>, first: Temporal.PlainDateTime): Temporal.PlainDateTime {
  if (!parts.has('BYWEEKNO')) return first;
  const daysIntoWeek = (first.dayOfWeek + 6 - WEEKDAYS.indexOf(parts.get('WKST') ?? 'MO')) % 7;
  const { year } = first.add({ days: 3 - daysIntoWeek });
  if (year === first.year) return first;
  const june = first.with({ year: year - Number(parts.get('INTERVAL') ?? 1), month: 6, day: 15 });
  return june.add({ days: first.dayOfWeek - june.dayOfWeek });
}

/** UNTIL is inclusive: an instant with `Z`, else a local time, or a local date to its end. */
function lastStart(until: string | undefined, timeZone: string): Time {
  if (until === undefined) return Number.POSITIVE_INFINITY;
  try {
    if (until.endsWith('Z')) return Temporal.Instant.from(until).epochMilliseconds / 1000;
    if (until.includes('T')) return instantOf(Temporal.PlainDateTime.from(until), timeZone);
    return instantOf(Temporal.PlainDateTime.from(until).add({ days: 1 }), timeZone) - 1;
  } catch {
    throw badRule(`has the invalid UNTIL "${until}"`);
  }
}

/** The latest that a zone's clocks have shown by some time, which is more than they show just after going back. */
function latestWallClock(time: Time, timeZone: string): Temporal.PlainDateTime {
  const now = wallClockOf(time, timeZone);
  const change = zoned(time + 1, timeZone).getTimeZoneTransition('previous');
  const before = change?.subtract({ seconds: 1 }).toPlainDateTime();
  return before && Temporal.PlainDateTime.compare(before, now) > 0 ? before : now;
}

function wallClockOf(start: Time | string, timeZone: string): Temporal.PlainDateTime {
  if (typeof start === 'number') return zoned(start, timeZone).toPlainDateTime();
  try {
    return Temporal.PlainDateTime.from(start.trim()).round({ smallestUnit: 'second', roundingMode: 'floor' });
  } catch {
    throw new RecurrenceError('start', `${JSON.stringify(start)} is not a date and time, such as 2030-01-31T09:00`);
  }
}

function zoned(time: Time, timeZone: string): Temporal.ZonedDateTime {
  return Temporal.Instant.fromEpochMilliseconds(time * 1000).toZonedDateTimeISO(timeZone);
}

function instantOf(wallClock: Temporal.PlainDateTime, timeZone: string): Time {
  return wallClock.toZonedDateTime(timeZone, { disambiguation: 'compatible' }).epochMilliseconds / 1000;
}

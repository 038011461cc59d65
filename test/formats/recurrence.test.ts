import { afterEach, describe, expect, it, vi } from 'vitest';
import { expandRecurrence, localTime } from '../../lib/formats/recurrence.ts';

const dates = (start, rule: string, timeZone = 'Europe/Madrid') =>
  expandRecurrence({ start, rule, timeZone }, 1000).map((time) => localTime(time, timeZone));

const CASES = {
  'the hour stays when the clocks change': [
    ['2030-03-30T09:00', 'FREQ=DAILY;COUNT=2'],
    ['2030-03-30T09:00:00+01:00', '2030-03-31T09:00:00+02:00'],
  ],
  'a missing time moves later by the gap, on that day only': [
    ['2030-03-30T02:30', 'FREQ=DAILY;COUNT=3'],
    ['2030-03-30T02:30:00+01:00', '2030-03-31T03:30:00+02:00', '2030-04-01T02:30:00+02:00'],
  ],
  'a missing first time does not shift the later ones': [
    ['2030-03-31T02:30', 'FREQ=DAILY;COUNT=2'],
    ['2030-03-31T03:30:00+02:00', '2030-04-01T02:30:00+02:00'],
  ],
  'a gap of half an hour': [
    ['2030-10-06T02:15', 'FREQ=DAILY;COUNT=1', 'Australia/Lord_Howe'],
    ['2030-10-06T02:45:00+11:00'],
  ],
  'a doubled time means the first': [
    ['2030-10-26T02:30', 'FREQ=DAILY;COUNT=3'],
    ['2030-10-26T02:30:00+02:00', '2030-10-27T02:30:00+02:00', '2030-10-28T02:30:00+01:00'],
  ],
  'a start given as an instant may be the second of a doubled time': [
    [Date.parse('2030-10-27T02:30:00+01:00') / 1000, 'FREQ=DAILY;COUNT=2'],
    ['2030-10-27T02:30:00+01:00', '2030-10-28T02:30:00+01:00'],
  ],
  'two times that meet after a gap are one': [
    ['2030-03-31T01:30', 'FREQ=HOURLY;COUNT=3'],
    ['2030-03-31T01:30:00+01:00', '2030-03-31T03:30:00+02:00'],
  ],
  'a date ends the series with its local day': [
    ['2030-01-07T23:00', 'FREQ=DAILY;UNTIL=20300108', 'America/New_York'],
    ['2030-01-07T23:00:00-05:00', '2030-01-08T23:00:00-05:00'],
  ],
  'an end in UTC is an instant, and inclusive': [
    ['2030-01-07T09:00', 'FREQ=DAILY;UNTIL=20300108T080000Z'],
    ['2030-01-07T09:00:00+01:00', '2030-01-08T09:00:00+01:00'],
  ],
  'an end just after the clocks go back keeps what came before it': [
    ['2030-10-26T02:30', 'FREQ=DAILY;UNTIL=20301027T011000Z'],
    ['2030-10-26T02:30:00+02:00', '2030-10-27T02:30:00+02:00'],
  ],
  'a start that the rule does not match is not a date': [
    ['2030-01-07T09:00', 'FREQ=WEEKLY;BYDAY=WE;COUNT=1'],
    ['2030-01-09T09:00:00+01:00'],
  ],
  'the last Friday, typed loosely': [
    ['2030-01-01 09:00', ' rrule:freq=monthly; byday=-1fr; until=2030-02-28; ', 'europe/madrid'],
    ['2030-01-25T09:00:00+01:00', '2030-02-22T09:00:00+01:00'],
  ],
};

afterEach(() => vi.unstubAllEnvs());

describe.each(['UTC', 'America/Los_Angeles', 'Europe/Madrid', 'Pacific/Chatham'])('under TZ=%s', (zone) => {
  it.each(Object.entries(CASES))('%s', (_, [given, expected]) => {
    vi.stubEnv('TZ', zone);
    expect(dates(...given)).toEqual(expected);
  });
});

it('gives as many dates as the limit allows', () => {
  expect(dates('2030-01-07T09:00', 'FREQ=WEEKLY;BYDAY=MO,TU,WE,TH,FR;COUNT=1000')).toHaveLength(1000);
});

it.each([
  ['FREQ=DAILY', 'either COUNT or UNTIL'],
  ['FREQ=DAILY;COUNT=2;UNTIL=20310101', 'either COUNT or UNTIL'],
  ['COUNT=2', 'needs a FREQ'],
  ['FREQ=DAILY;COUNT=0', 'invalid COUNT'],
  ['FREQ=DAILY;COUNT=2;COUNT=3', 'COUNT twice'],
  ['FREQ=WEEKLY;BYDAYS=MO;COUNT=2', 'unknown part "BYDAYS"'],
  ['FREQ=DAILY;BYHOUR=25;COUNT=2', 'invalid BYHOUR'],
  ['FREQ=MONTHLY;BYMONTHDAY=0;COUNT=2', 'invalid BYMONTHDAY'],
  ['FREQ=WEEKLY;BYDAY=2MO;COUNT=2', 'is not valid'],
  ['FREQ=DAILY;UNTIL=20300231', 'invalid UNTIL'],
  ['FREQ=DAILY;UNTIL=20200101', 'gives no date'],
  ['FREQ=SECONDLY;UNTIL=20990101', 'more than 1000 dates'],
  ['FREQ=DAILY;BYMONTH=2;BYMONTHDAY=30;COUNT=1', 'too rarely, or never'],
])('refuses %s', (rule, words) => {
  expect(() => dates('2030-01-07T09:00', rule)).toThrow(words);
});

it.each(['Madrid', '+01:00', '2030-01-01T00:00[Europe/Madrid]', ''])('refuses the zone "%s"', (zone) => {
  expect(() => dates('2030-01-07T09:00', 'FREQ=DAILY;COUNT=1', zone)).toThrow('not an IANA time zone');
});

it('refuses a day that does not exist', () => {
  expect(() => dates('2030-02-30T09:00', 'FREQ=DAILY;COUNT=1')).toThrow('not a date and time');
});

it.each([
  ['2038-01-01', 'BYWEEKNO=53;BYDAY=FR', ['2038-01-01', '2044-01-01']],
  ['2038-01-01', 'BYWEEKNO=53', ['2038-01-01', '2044-01-01']],
  ['2038-01-02', 'BYWEEKNO=53;BYDAY=FR,SU', ['2038-01-03', '2044-01-01']],
  ['2034-01-01', 'BYWEEKNO=-1;BYDAY=SU;INTERVAL=2', ['2034-01-01', '2035-12-30']],
  ['2030-12-30', 'BYWEEKNO=1;BYDAY=MO;INTERVAL=2', ['2030-12-30', '2033-01-03']],
  ['2038-01-02', 'BYWEEKNO=52;BYDAY=SA;WKST=SU', ['2038-01-02', '2039-01-01']],
])('a start on %s, in a week of another year, counts for %s', (day, rule, expected) => {
  const found = dates(`${day}T09:00`, `FREQ=YEARLY;${rule};COUNT=2`, 'UTC');
  expect(found.map((date) => date.slice(0, 10))).toEqual(expected);
});

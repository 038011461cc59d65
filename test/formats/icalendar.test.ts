import { expect, it } from 'vitest';
import { writeCalendar } from '../../lib/formats/icalendar.ts';

const event = { uid: 'one@test', start: 86_400, end: 90_000, summary: 'Demo', description: 'A', tentative: false };
const linesOf = async (events) => (await writeCalendar('Leases', events, 0)).replaceAll('\r\n ', '').split('\r\n');

it('writes events in UTC', async () => {
  expect(await linesOf([event])).toEqual(
    expect.arrayContaining(['UID:one@test', 'DTSTART:19700102T000000Z', 'DTEND:19700102T010000Z', 'STATUS:CONFIRMED']),
  );
});

it("keeps a user's text inside its property", async () => {
  const lines = await linesOf([{ ...event, summary: 'a;b,c\\d\rEND:VEVENT' }]);
  expect(lines).toContain('SUMMARY:a\\;b\\,c\\\\d\\nEND:VEVENT');
  expect(lines.filter((line) => line === 'END:VEVENT')).toHaveLength(1);
});

it('folds lines at 75 bytes without splitting a character', async () => {
  const summary = 'ñ日本😀'.repeat(40);
  const text = await writeCalendar('Leases', [{ ...event, summary }], 0);
  expect(Math.max(...text.split('\r\n').map((line) => Buffer.byteLength(line)))).toBeLessThanOrEqual(75);
  expect(Buffer.from(text).toString().replaceAll('\r\n ', '')).toContain(summary);
  expect(text.endsWith('END:VCALENDAR\r\n')).toBe(true);
});

it('a long calendar has each event once, inside one calendar', async () => {
  const lines = await linesOf(Array.from({ length: 250 }, (_, i) => ({ ...event, uid: `lease-${i}` })));
  expect(lines.filter((line) => line.startsWith('UID:'))).toEqual(
    Array.from({ length: 250 }, (_, i) => `UID:lease-${i}`),
  );
  expect(lines.filter((line) => /VCALENDAR|^VERSION/.test(line))).toEqual([
    'BEGIN:VCALENDAR',
    'VERSION:2.0',
    'END:VCALENDAR',
  ]);
});

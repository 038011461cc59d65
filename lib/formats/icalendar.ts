import { setImmediate } from 'node:timers/promises';
import { ICalAlarmType, ICalCalendar, ICalEventStatus } from 'ical-generator';
import type { Time } from '../core/index.ts';

export interface CalendarEvent {
  /** The same in every export, so that a calendar updates the event instead of adding another. */
  readonly uid: string;
  /** Higher after each change, so that a calendar takes the new times. */
  readonly sequence?: number;
  readonly start: Time;
  /** Absent if it has no planned end. */
  readonly end?: Time;
  readonly summary: string;
  readonly description: string;
  readonly url?: string;
  /** In seconds; 0 for none. */
  readonly alarms?: { readonly beforeStart?: number; readonly beforeEnd?: number };
  /** Whether its time may still change. */
  readonly tentative: boolean;
}

/** How often a program that subscribes is asked to look again. */
const REFRESH_SECONDS = 900;

/** Thousands of events take seconds to write, so other work gets a turn after this many. */
const EVENTS_AT_A_TIME = 100;
const LAST_LINE = 'END:VCALENDAR';

/** The text of an `.ics` file, with every time in UTC. */
export async function writeCalendar(name: string, events: readonly CalendarEvent[], now: Time): Promise<string> {
  const head = calendarOf(name, [], now).slice(0, -LAST_LINE.length);
  let text = head;
  for (let first = 0; first < events.length; first += EVENTS_AT_A_TIME) {
    if (first > 0) await setImmediate();
    text += calendarOf(name, events.slice(first, first + EVENTS_AT_A_TIME), now).slice(head.length, -LAST_LINE.length);
  }
  return `${text}${LAST_LINE}\r\n`;
}

function calendarOf(name: string, events: readonly CalendarEvent[], now: Time): string {
  const date = (time: Time) => new Date(time * 1000);
  const calendar = new ICalCalendar({
    name,
    ttl: REFRESH_SECONDS,
    prodId: { company: 'haizea-serverless', product: 'leases' },
  });
  for (const { uid, sequence, start, end, summary, description, url, alarms, tentative } of events) {
    const event = calendar.createEvent({
      id: uid,
      sequence,
      url,
      stamp: date(now),
      start: date(start),
      end: end === undefined ? null : date(end),
      summary,
      description,
      status: tentative ? ICalEventStatus.TENTATIVE : ICalEventStatus.CONFIRMED,
    });
    const remind = (trigger: number | Date, what: string) =>
      event.createAlarm({ type: ICalAlarmType.display, trigger, description: `${summary} ${what} soon` });
    if (alarms?.beforeStart) remind(alarms.beforeStart, 'starts');
    // Many programs count every delay from the start, so this alarm is given as a time.
    if (alarms?.beforeEnd && end !== undefined) remind(date(Math.max(start, end - alarms.beforeEnd)), 'ends');
  }
  return calendar.toString();
}

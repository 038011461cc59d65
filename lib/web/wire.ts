import type { LeaseView, OfferView, ScheduleView } from '../client/index.ts';
import type { Slot, Time } from '../core/index.ts';
import { Dates } from '../report/browser/dates.ts';
import type { Chart, Closure } from '../report/chart/model.ts';
import { counted } from '../report/chart/words.ts';

/** The calendar writes every time in the reader's zone. */
export const dates = new Dates(false);

export function timeOf(iso: string): Time {
  return Date.parse(iso) / 1000;
}

export function slotsOf({ slots }: LeaseView): Slot[] {
  return slots.map((slot) => ({ ...slot, start: timeOf(slot.start), end: timeOf(slot.end) }));
}

/** A removed host keeps its row only while something that ran on it is in the range. */
export function chartOf({ now, hosts, windows, leases }: ScheduleView): Chart {
  const used = new Set(leases.flatMap(({ slots }) => slots.flatMap((slot) => slot.hosts)));
  const outages = hosts
    .filter(({ status }) => status !== 'up')
    .map(
      ({ id, status }): Closure => ({ kind: 'outage', hosts: [id], start: timeOf(now), end: Infinity, note: status }),
    );
  const maintenance = windows.map(
    (window): Closure => ({ ...window, kind: 'maintenance', start: timeOf(window.start), end: timeOf(window.end) }),
  );
  return {
    hosts: hosts.filter(({ id, status }) => status !== 'removed' || used.has(id)),
    closures: [...outages, ...maintenance],
    leases: leases.map((lease) => ({ ...lease, slots: slotsOf(lease) })),
  };
}

/** The site writes the times in its sentences in UTC; here they are put as the rest of the page puts them. */
export function localized(sentence = ''): string {
  return sentence.replace(/(\d{4}-\d\d-\d\d) (\d\d:\d\d:\d\d) UTC/g, (text, day, clock) => {
    const time = timeOf(`${day}T${clock}Z`);
    return Number.isNaN(time) ? text : dates.moment(time, Date.now() / 1000);
  });
}

/** `Sat 25 Nov 13:05 (estimate)` */
export function describeExpectedStart({ expectedStart }: LeaseView, now: Time): string | undefined {
  return expectedStart && `${dates.moment(timeOf(expectedStart.at), now)} (${expectedStart.certainty})`;
}

const EFFECT_VERBS: Readonly<Record<OfferView['effects'][number]['effect'], string>> = {
  suspended: 'Suspends',
  requeued: 'Requeues',
  moved: 'Moves',
  cut: 'Cuts short',
  'at-risk': 'Endangers',
  failed: 'Ends',
};

/** `Suspends leases 3, 4. Moves lease 9.` */
export function describeEffects(effects: OfferView['effects']): string {
  return Object.entries(EFFECT_VERBS)
    .flatMap(([name, verb]) => {
      const ids = effects.filter(({ effect }) => effect === name).map(({ leaseId }) => leaseId);
      if (ids.length > 4) return `${verb} ${counted(ids.length, 'lease')}.`;
      return ids.length > 0 ? `${verb} lease${ids.length > 1 ? 's' : ''} ${ids.join(', ')}.` : [];
    })
    .join(' ');
}

import type { LeaseView, OfferView, SiteView } from '../../client/index.ts';
import type { LeaseState, LeaseType, Slot, Time } from '../../core/index.ts';
import { kindOf, modelOf } from '../../core/model/resources.ts';
import { Dates } from '../../report/browser/dates.ts';
import { counted, describeAmount, resourceLabel } from '../../report/chart/words.ts';

/** The page writes every time in the reader's zone. */
export const dates = new Dates(false);

export function timeOf(iso: string): Time {
  return Date.parse(iso) / 1000;
}

export function slotsOf({ slots }: LeaseView): Slot[] {
  return slots.map((slot) => ({ ...slot, start: timeOf(slot.start), end: timeOf(slot.end) }));
}

/** The value of a `datetime-local` input, which is in the reader's zone. */
export function toLocalInput(time: Time): string {
  const date = new Date(time * 1000);
  return new Date(date.getTime() - date.getTimezoneOffset() * 60_000).toISOString().slice(0, 16);
}

export function fromLocalInput(value: string): Time {
  return new Date(value).getTime() / 1000;
}

/** The first multiple of some minutes after a time. */
export function roundedUp(time: Time, minutes: number): Time {
  return (Math.floor(time / (minutes * 60)) + 1) * minutes * 60;
}

/** Nobody books to the second, so the page writes times to the minute. */
export function describeTime(time: Time | string, now: Time): string {
  return dates.moment(toMinute(time), now);
}

export function describePeriod(start: Time | string, end: Time | string = Infinity): string {
  return dates.range(toMinute(start), toMinute(end));
}

function toMinute(time: Time | string): Time {
  return Math.floor((typeof time === 'string' ? timeOf(time) : time) / 60) * 60;
}

/** The site writes times in UTC and sizes in its own units; here they are put as the rest of the page puts them. */
export function localized(sentence = ''): string {
  return sentence
    .replace(/(\d{4}-\d\d-\d\d) (\d\d:\d\d:\d\d) UTC/g, (text, day, clock) => {
      const time = timeOf(`${day}T${clock}Z`);
      return Number.isNaN(time) ? text : describeTime(time, Date.now() / 1000);
    })
    .replace(/\b(CPU|Memory|GPU\S*) is short: it needs (\d+), with (\d+) free/, (_, name, ...amounts) => {
      const [needed, free] = amounts.slice(0, 2).map((amount) => describeAmount(name, Number(amount)));
      return `That takes ${needed}, with ${free} free`;
    })
    .replace(/\b(CPU|Memory|GPU(?::\S+)?) (\d+)\b/g, (_, name, amount) => describeAmount(name, Number(amount)));
}

/** `cores`, `memory`, `GPUs`, `A100 GPUs` */
export function resourceNoun(name: string): string {
  if (kindOf(name) === 'GPU') return `${modelOf(name) ?? ''} GPUs`.trim();
  return name === 'CPU' ? 'cores' : name === 'Memory' ? 'memory' : resourceLabel(name);
}

/** `ana` for `ana@lab.org`, and for an ARN that ends in `/ana`. */
export function shortName(id: string): string {
  return id.replace(/^arn:.*\//, '').replace(/(.)@.*/, '$1');
}

export const TYPE_WORDS: Readonly<Record<LeaseType, string>> = {
  immediate: 'Booked on the spot',
  reservation: 'Reservation',
  'best-effort': 'When free',
  deadline: 'By a deadline',
};

const STATE_WORDS: Partial<Record<LeaseState, readonly [word: string, tone?: string]>> = {
  New: ['Asked for'],
  Pending: ['Asked for'],
  Queued: ['Waiting'],
  Scheduled: ['Booked', 'calm'],
  Preparing: ['Booked', 'calm'],
  Ready: ['Booked', 'calm'],
  Active: ['Running', 'good'],
  Done: ['Ended'],
  Cancelled: ['Cancelled'],
  Rejected: ['Refused', 'bad'],
  Fail: ['Failed', 'bad'],
};

/** The scheduler's eighteen states in the few that matter to an owner. All the rest lie between two runs. */
export function describeState({ state, type }: LeaseView): readonly [word: string, tone?: string] {
  const words = STATE_WORDS[state] ?? ['Paused', 'warning'];
  // Best-effort work may have a planned time, but can still lose it.
  return type === 'best-effort' && words[0] === 'Booked' ? ['Waiting'] : words;
}

export function hasStarted({ slots }: LeaseView): boolean {
  return slots.some(({ kind, status, discarded }) => kind === 'run' && status !== 'planned' && !discarded);
}

/** When a lease runs or ran or, if it waits, when it should start. */
export function describeWhen({ start, end, expectedStart, requestedStart, finishedAt }: LeaseView, now: Time): string {
  if (expectedStart?.certainty === 'estimate') return `Should start ${describeTime(expectedStart.at, now)}`;
  if (start) return describePeriod(start, end);
  const time = requestedStart ?? finishedAt;
  return time ? describeTime(time, now) : 'No time yet';
}

const EFFECT_VERBS: Readonly<Record<OfferView['effects'][number]['effect'], string>> = {
  suspended: 'Pauses',
  requeued: 'Sends back to the queue',
  moved: 'Moves',
  cut: 'Cuts short',
  'at-risk': 'Endangers',
  failed: 'Ends',
};

/** What a booking would cost others. A reservation that goes to other hosts keeps its time, and so loses nothing. */
export function describeHarm(effects: OfferView['effects']): string {
  return describeEffects(effects.filter(({ effect }) => effect !== 'moved'));
}

/** `Pauses leases 3, 4. Moves lease 9.` */
export function describeEffects(effects: OfferView['effects']): string {
  return Object.entries(EFFECT_VERBS)
    .flatMap(([name, verb]) => {
      const ids = effects.filter(({ effect }) => effect === name).map(({ leaseId }) => leaseId);
      if (ids.length > 4) return `${verb} ${counted(ids.length, 'lease')}.`;
      return ids.length > 0 ? `${verb} lease${ids.length > 1 ? 's' : ''} ${ids.join(', ')}.` : [];
    })
    .join(' ');
}

/** Whether a lease is over and has left its VMs, to be booked again. */
export function hasKeptVms({ keep, finishedAt, vms }: LeaseView): boolean {
  return Boolean(keep && finishedAt && vms?.length);
}

/** Whether a bridge makes VMs for the site's leases. Without one, there is nothing to keep or to put keys in. */
export function makesVms({ templates, images }: SiteView): boolean {
  return Boolean(templates?.length || images?.length);
}

import type { LeaseView, OfferView, ReasonView, Verdict } from '../../client/index.ts';
import type { Labels, Resources } from '../../core/index.ts';
import { spanText } from '../../core/model/phrases.ts';
import { formatTimestamp, parseTimestamp } from '../../formats/times.ts';
import { table } from './output.ts';

/** A time of the API in seconds since 1970. */
export const secondsAt = (iso: string) => Date.parse(iso) / 1000;

/** A time as the user would type it: local, but in UTC if it lies in the second of two hours of the same name. */
export function when(iso: string): string {
  const local = formatTimestamp(secondsAt(iso), 'local').slice(0, -'.00'.length);
  return parseTimestamp(local, 'local') === secondsAt(iso) ? local : iso;
}

/** The sentence of a reason, with its times as {@link when} gives them. */
export function sentence({ message }: Pick<ReasonView, 'message'>): string {
  return message.replace(/(\d{4}-\d\d-\d\d) (\d\d:\d\d:\d\d) UTC/g, (_, day, time) => when(`${day}T${time}Z`));
}

/** `CPU:100 Memory:1024`, as in a configuration. */
export function amounts(resources: Resources): string {
  return Object.entries(resources)
    .map(([name, amount]) => `${name}:${amount}`)
    .join(' ');
}

/** `rack=b nvlink=yes` */
export function labelText(labels: Labels): string {
  return Object.entries(labels)
    .map(([name, value]) => `${name}=${value}`)
    .join(' ');
}

/** When a waiting lease should start or resume, and how sure that is. */
export function plannedStart({ expectedStart }: LeaseView): string | undefined {
  return expectedStart && `${when(expectedStart.at)} (${expectedStart.certainty})`;
}

/** A lease's times, as the end of a sentence whose subject it is. */
export function timing(lease: LeaseView): string {
  const { start, end, state, unlimited } = lease;
  if (lease.finishedAt) return `is ${state}`;
  const underway = lease.slots.find(({ status }) => status === 'current');
  if (underway?.kind === 'shutdown') return `shuts down until ${when(underway.end)}`;
  const length = unlimited ? 'until it is released' : `for ${spanText(lease.durationSeconds)}`;
  const until = unlimited || !end ? ` ${length}` : ` to ${when(end)} (${spanText(lease.durationSeconds)})`;
  const isFixed = lease.type === 'reservation' || lease.type === 'immediate' || state === 'Active';
  if (start && isFixed) return `runs from ${when(start)}${until}`;
  const expected = plannedStart(lease) ?? (start && `${when(start)} (estimate)`);
  if (lease.workedSeconds > 0 && expected) return `should resume at ${expected}, to run ${length} in all`;
  return `${expected ? `should start at ${expected}` : 'waits in the queue'}, to run ${length}`;
}

const EFFECTS: Readonly<Record<Verdict['effects'][number]['effect'], string>> = {
  suspended: 'suspended',
  requeued: 'back in the queue',
  moved: 'moved',
  cut: 'cut short',
  'at-risk': 'left without a place',
  failed: 'failed',
};

/** What happens to other leases, one phrase for each kind of effect: `leases 3, 4 suspended`. */
export function effectPhrases(effects: Verdict['effects']): string[] {
  return Object.entries(EFFECTS).flatMap(([kind, words]) => {
    const ids = effects.filter(({ effect }) => effect === kind).map(({ leaseId }) => leaseId);
    return ids.length === 0 ? [] : `${ids.length === 1 ? 'lease' : 'leases'} ${ids.join(', ')} ${words}`;
  });
}

export function offerTable(offers: readonly OfferView[]): string[] {
  const rows = offers.map(({ start, end, effects }) => [
    when(start),
    when(end),
    effectPhrases(effects).join('; ') || 'none',
  ]);
  return table([['Start', 'End', 'Effect on others'], ...rows]);
}

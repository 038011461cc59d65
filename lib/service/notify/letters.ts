import type { Lease, Reason, Time } from '../../core/index.ts';
import { countText, spanText } from '../../core/model/phrases.ts';
import { printable } from '../../formats/text.ts';
import type { Connection } from '../api/schemas/people.ts';
import { spanOf } from '../api/views.ts';
import type { Notification } from '../messages/notification.ts';
import type { Mail } from '../people/ports.ts';
import { HAPPENINGS } from './topics.ts';

/** The words of a mail. */
export type Letter = Pick<Mail, 'subject' | 'text'>;

const MAX_LISTED = 10;
const YEAR_SECONDS = 366 * 86_400;

function letter(subject: string, ...paragraphs: (string | false | undefined)[]): Letter {
  return { subject, text: `${paragraphs.filter(Boolean).join('\n\n')}\n` };
}

export function invitationLetter({ by, url, isOneUse }: { by: string; url: string; isOneUse: boolean }): Letter {
  return letter(
    'You are invited to book machines',
    `${printable(by)} has invited you to book machines with Haizea. Sign in here:`,
    url,
    isOneUse && 'The link works once, within a week. Whoever has it can sign in as you, so do not pass it on.',
  );
}

export function signInLetter(url: string): Letter {
  return letter(
    'Your link to sign in to Haizea',
    url,
    'The link works once, within 15 minutes. If you did not ask for it, you need do nothing.',
  );
}

/** What a letter about a lease draws on. */
export interface News {
  readonly notification: Notification;
  readonly lease: Lease;
  /** The leases that the letter speaks for: several if they are occurrences of a series. */
  readonly series: readonly Lease[];
  readonly connection?: Connection;
  readonly timeZone?: string;
  readonly now: Time;
  /** The address of one of the page's views. */
  link(view: string): string;
}

export function leaseLetter(news: News): Letter {
  const { notification, lease, series, link } = news;
  const isWarning = notification.type === 'ending-soon';
  const [subject, ...paragraphs] =
    series.length > 1 ? seriesWords(news) : isWarning ? warningWords(news) : leaseWords(news);
  return letter(
    subject,
    ...paragraphs,
    isWarning ? `To extend it: ${link(`leases/${lease.id}/extend`)}` : `See it: ${link(`leases/${lease.id}`)}`,
    `To choose which mail you get: ${link('profile')}`,
  );
}

/** A subject, then paragraphs. */
type Words = Parameters<typeof letter>;

function seriesWords({ notification, lease, series, timeZone, now }: News): Words {
  const title = `Series ${lease.seriesId}${nameOf(lease)}`;
  const times = countText(series.length, 'time');
  const refused = series.filter(({ state }) => state === 'Rejected');
  const isCancelled = notification.type === 'cancelled';
  const subject = `${title}: ${isCancelled ? `${times} cancelled` : `${series.length - refused.length} of ${times} booked`}`;
  const why = refused
    .slice(0, MAX_LISTED)
    .map(({ request, reason }) => `${timeIn(request.start ?? now, timeZone)}: ${sentenceOf(reason, timeZone)}`);
  return [subject, `${subject}.`, why.length > 0 && `Not booked:\n${why.join('\n')}`];
}

function warningWords({ notification, lease, timeZone, now }: News): Words {
  const { end = now } = notification;
  const title = `Lease ${lease.id}${nameOf(lease)}`;
  const left = end - now < 60 ? 'under a minute' : spanText(Math.round((end - now) / 60) * 60);
  const fate = lease.request.keep ? 'Its VMs will be stopped and kept.' : 'Save your work before then.';
  return [`${title} ends in ${left}`, `${title} ends at ${timeIn(end, timeZone)}. ${fate}`];
}

function leaseWords({ notification: { type, reason, start }, lease, connection, timeZone, now }: News): Words {
  const isQueued = type === 'accepted' && lease.request.type === 'best-effort';
  const subject = `Lease ${lease.id}${nameOf(lease)} ${isQueued ? 'is in the queue' : HAPPENINGS[type]}`;
  const { end } = spanOf(lease);
  const commands = connection?.vms.slice(0, MAX_LISTED).flatMap(({ command }) => command ?? []) ?? [];
  return [
    subject,
    `${subject}. ${sentenceOf(reason, timeZone)}`.trim(),
    type === 'accepted' && start !== undefined && `It starts at ${timeIn(start, timeZone)}.`,
    connection && end !== undefined && end - now < YEAR_SECONDS && `It runs until ${timeIn(end, timeZone)}.`,
    commands.length > 0 && `To connect:\n${commands.join('\n')}`,
    connection?.instructions,
  ];
}

function nameOf({ request: { name } }: Lease): string {
  return name ? ` (${printable(name.replace(/\s+/g, ' ').slice(0, 80))})` : '';
}

/** The scheduler writes its times in UTC. */
function sentenceOf(reason: Reason | undefined, timeZone: string | undefined): string {
  const local = (_: string, day: string, time: string) => timeIn(Date.parse(`${day}T${time}Z`) / 1000 || 0, timeZone);
  return printable(reason?.message ?? '').replace(/(\d{4}-\d\d-\d\d) (\d\d:\d\d:\d\d) UTC/g, local);
}

/** `Mon 21 Dec, 09:30 CET` */
function timeIn(time: Time, timeZone: string | undefined): string {
  const parts = { weekday: 'short', day: 'numeric', month: 'short', hour: '2-digit', minute: '2-digit' } as const;
  return new Date(time * 1000).toLocaleString('en-GB', { ...parts, timeZone, timeZoneName: 'short' });
}

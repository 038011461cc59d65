import type { Lease, Time } from '../../core/index.ts';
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
  /** Its fellow occurrences, if the letter speaks for a whole series. */
  readonly series?: readonly Lease[];
  readonly connection?: Connection;
  readonly timeZone?: string;
  readonly now: Time;
  /** The address of one of the page's views. */
  link(view: string): string;
}

export function leaseLetter(news: News): Letter {
  const { notification, lease, series, connection, timeZone, now, link } = news;
  const { type, reason, start, end } = notification;
  const when = (time: Time) => timeIn(time, timeZone);
  const name = lease.request.name ? ` (${printable(lease.request.name.replace(/\s+/g, ' ')).slice(0, 80)})` : '';
  const footer = `To choose which mail you get: ${link('profile')}`;
  const view = link(`leases/${lease.id}`);
  if (series) {
    const refused = series.filter(({ state }) => state === 'Rejected');
    const why = refused
      .slice(0, MAX_LISTED)
      .map(({ request, reason }) => `${when(request.start ?? now)}: ${printable(reason?.message ?? '')}`);
    const subject = `Series ${lease.id}${name}: ${series.length - refused.length} of ${countText(series.length, 'time')} booked`;
    return letter(
      subject,
      `${subject}.`,
      why.length > 0 && `Not booked:\n${why.join('\n')}`,
      `See it: ${view}`,
      footer,
    );
  }
  const title = `Lease ${lease.id}${name}`;
  if (type === 'ending-soon' && end !== undefined) {
    const left = end - now < 60 ? 'under a minute' : spanText(Math.round((end - now) / 60) * 60);
    const fate = lease.request.keep
      ? 'Its VMs will be stopped and kept.'
      : 'Save your work: its VMs will be shut down.';
    const extend = `To extend it: ${link(`leases/${lease.id}/extend`)}`;
    return letter(`${title} ends in ${left}`, `${title} ends at ${when(end)}. ${fate}`, extend, footer);
  }
  const isQueued = type === 'accepted' && lease.request.type === 'best-effort';
  const subject = `${title} ${isQueued ? 'is in the queue' : HAPPENINGS[type]}`;
  const until = spanOf(lease).end;
  const commands = connection?.vms.slice(0, MAX_LISTED).flatMap(({ command }) => command ?? []) ?? [];
  return letter(
    subject,
    `${subject}.${reason ? ` ${printable(reason.message)}` : ''}`,
    type === 'accepted' && start !== undefined && `It starts at ${when(start)}.`,
    connection && until !== undefined && until - now < YEAR_SECONDS && `It runs until ${when(until)}.`,
    commands.length > 0 && `To connect:\n${commands.join('\n')}`,
    connection?.instructions,
    `See it: ${view}`,
    footer,
  );
}

const YEAR_SECONDS = 366 * 86_400;

/** `Mon 21 Dec, 09:30 CET` */
function timeIn(time: Time, timeZone: string | undefined): string {
  const parts = { weekday: 'short', day: 'numeric', month: 'short', hour: '2-digit', minute: '2-digit' } as const;
  return new Date(time * 1000).toLocaleString('en-GB', { ...parts, timeZone, timeZoneName: 'short' });
}

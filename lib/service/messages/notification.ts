import type { Lease, LeaseEvent, LeaseState, Reason, SiteEvent, Time } from '../../core/index.ts';

export const NOTIFICATION_TYPES = [
  'accepted',
  'rejected',
  'started',
  'suspended',
  'resumed',
  'requeued',
  'changed',
  'flagged',
  'ending-soon',
  'ended',
  'cancelled',
  'failed',
] as const;
export type NotificationType = (typeof NOTIFICATION_TYPES)[number];

/** Something that a lease's owner would want to hear. */
export interface Notification {
  readonly v: 1;
  readonly site: string;
  /** Counts the site's notifications from 1; only a restore leaves a gap. It is the feed's cursor. */
  readonly sequence: number;
  readonly type: NotificationType;
  readonly at: Time;
  readonly leaseId: number;
  readonly state: LeaseState;
  readonly owner?: string;
  readonly name?: string;
  /** The planned run, if there is one. */
  readonly start?: Time;
  readonly end?: Time;
  readonly reason?: Reason;
}

/** The notifications among a pass's events, numbered from `lastSequence + 1`. */
export function notificationsOf(site: string, events: readonly SiteEvent[], lastSequence: number): Notification[] {
  const notifications: Notification[] = [];
  for (const event of events) {
    if (!('lease' in event)) continue;
    const type = typeOf(event);
    if (!type) continue;
    const sequence = lastSequence + notifications.length + 1;
    notifications.push({ v: 1, site, sequence, type, at: event.at, ...describe(event.lease) });
  }
  return notifications;
}

function describe({ id, state, request: { owner, name }, plan, reason }: Lease) {
  const run = plan.find((slot) => slot.kind === 'run');
  return { leaseId: id, state, owner, name, start: run?.start, end: run?.end, reason };
}

function typeOf(event: LeaseEvent): NotificationType | undefined {
  switch (event.type) {
    case 'accepted':
    case 'rejected':
    case 'changed':
    case 'flagged':
    case 'ending-soon':
      return event.type;
    case 'displaced':
      return event.effect === 'requeued' ? 'requeued' : undefined;
    case 'slot-began':
      if (event.slot.kind !== 'run') return undefined;
      return event.lease.history.at(-1)?.kind === 'resume' ? 'resumed' : 'started';
    case 'slot-ended':
      return event.slot.kind === 'suspend' && !event.slot.discarded ? 'suspended' : undefined;
    case 'finished':
      if (event.lease.state === 'Fail') return 'failed';
      return event.lease.state === 'Cancelled' ? 'cancelled' : 'ended';
    default:
      return undefined;
  }
}

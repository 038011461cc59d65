import type { Topic } from '../../formats/config/sections/people.ts';
import type { Notification, NotificationType } from '../messages/notification.ts';

/** What follows "Lease 7" in a sentence. */
export const HAPPENINGS: Readonly<Record<NotificationType, string>> = {
  accepted: 'is booked',
  rejected: 'was refused',
  started: 'has started',
  suspended: 'was suspended',
  resumed: 'is running again',
  requeued: 'is back in the queue',
  changed: 'has changed',
  flagged: 'needs attention',
  'ending-soon': 'ends soon',
  ended: 'has ended',
  cancelled: 'was cancelled',
  failed: 'has failed',
};

/** The topic of a notification. A change and a timely end have none. */
export function topicOf({ type, reason }: Notification): Topic | undefined {
  switch (type) {
    case 'accepted':
    case 'rejected':
      return 'verdict';
    case 'started':
    case 'resumed':
      return 'start';
    case 'ending-soon':
      return 'ending';
    case 'suspended':
    case 'requeued':
    case 'flagged':
    case 'failed':
      return 'trouble';
    case 'cancelled':
      // It may be the work of an administrator or of a fellow member, so it is always told.
      return reason ? 'trouble' : 'verdict';
    case 'ended':
      return reason && reason.code !== 'released' ? 'trouble' : undefined;
    case 'changed':
      return undefined;
  }
}

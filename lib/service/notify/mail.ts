import { isFinished, type Lease } from '../../core/index.ts';
import type { Config } from '../../formats/config/schema.ts';
import { TOPICS } from '../../formats/config/sections/people.ts';
import { LIMITS } from '../api/limits.ts';
import { spanOf } from '../api/views.ts';
import type { Notification } from '../messages/notification.ts';
import { isShutOut } from '../people/admission.ts';
import { connectionTo } from '../people/connection.ts';
import type { People } from '../people/people.ts';
import type { Service } from '../use-cases.ts';
import type { Channel } from './channel.ts';
import { leaseLetter } from './letters.ts';
import { topicOf } from './topics.ts';

/** Mails each owner what they have chosen to hear. There is no such channel without a mailer. */
export function mailChannel(service: Service, config: Pick<Config, 'connect'>, people: People): Channel | undefined {
  const { send, directory, options } = people;
  if (!send) return undefined;
  return {
    key: 'mail',
    name: 'the mail server',
    async send(notification) {
      const { owner, leaseId } = notification;
      const topic = topicOf(notification);
      const person = topic && owner !== undefined ? await directory.get(owner) : undefined;
      if (!topic || !person?.email || isShutOut(person, options.config)) return false;
      if (!(person.notify ?? TOPICS).includes(topic)) return false;
      const lease = await service.lease(leaseId);
      if (!lease || isStale(notification, lease)) return false;
      // One verdict speaks for a whole series.
      const isSeries = topic === 'verdict' && lease.seriesId !== undefined;
      if (isSeries && lease.seriesId !== lease.id) return false;
      const letter = leaseLetter({
        notification,
        lease,
        series: isSeries ? await occurrencesOf(service, lease.id) : undefined,
        connection: topic === 'start' ? await connectionTo(service, lease, config.connect) : undefined,
        timeZone: lease.request.timeZone ?? options.config.mail['time-zone'],
        now: people.now(),
        link: (view) => people.link(view, service.site),
      });
      await send({ to: person.email, ...letter });
      return true;
    },
  };
}

/** After an outage, nobody is invited to connect to a lease that is over, or warned of an end that has moved. */
function isStale({ type, end }: Notification, lease: Lease): boolean {
  if (type === 'ending-soon') return isFinished(lease) || spanOf(lease).end !== end;
  return (type === 'started' || type === 'resumed') && isFinished(lease);
}

async function occurrencesOf(service: Service, seriesId: number): Promise<Lease[]> {
  const leases: Lease[] = [];
  for (let after: number | undefined = seriesId - 1; after !== undefined && after < seriesId + LIMITS.occurrences; ) {
    const page = await service.leases({ scope: 'all', seriesId, after, limit: LIMITS.occurrences });
    leases.push(...page.leases);
    after = page.next;
  }
  return leases;
}

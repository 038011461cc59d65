import { isFinished, type Lease } from '../../core/index.ts';
import type { Config } from '../../formats/config/schema.ts';
import { TOPICS } from '../../formats/config/sections/people.ts';
import { seriesLeases } from '../api/lookup.ts';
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
      const series = topic === 'verdict' ? await fellowsOf(service, notification, lease) : [lease];
      if (!series) return false;
      const letter = leaseLetter({
        notification,
        lease,
        series,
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
  const isGoodNews = type === 'started' || type === 'resumed' || (type === 'accepted' && lease.seriesId === undefined);
  return isGoodNews && isFinished(lease);
}

/** The occurrences that got a verdict together share one mail, the first one's. For the others there is nothing. */
async function fellowsOf(service: Service, { type }: Notification, lease: Lease): Promise<Lease[] | undefined> {
  const { id, seriesId, finishedAt } = lease;
  if (seriesId === undefined) return [lease];
  const isFellow = (other: Lease) =>
    type !== 'cancelled' || (other.state === 'Cancelled' && other.finishedAt === finishedAt);
  const before = id > seriesId ? await service.lease(id - 1) : undefined;
  if (before && isFellow(before)) return undefined;
  return (await seriesLeases({ service }, seriesId)).filter((other) => other.id >= id && isFellow(other));
}

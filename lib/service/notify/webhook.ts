import type { Config } from '../../formats/config/schema.ts';
import { isSecretSource } from '../../formats/config/sections/people.ts';
import { HaizeaError } from '../../formats/errors.ts';
import { iso } from '../api/times.ts';
import { notificationView } from '../api/views.ts';
import type { Notification } from '../messages/notification.ts';
import { hashOf } from '../people/credentials.ts';
import type { People } from '../people/people.ts';
import { type ReadSecret, Undeliverable } from '../people/ports.ts';
import type { Channel } from './channel.ts';
import { HAPPENINGS, topicOf } from './topics.ts';

const TIMEOUT_MS = 10_000;
const MIN_KEY_BYTES = 24;
/** The receiver has understood, and will never take this message. */
const FINAL_STATUSES = [400, 413, 422];

/** Posts notifications to each of the operator's addresses, in order, signed as Standard Webhooks has it. */
export function webhookChannels({ urls, secret = '', topics }: Config['webhooks'], people: People): Channel[] {
  const { readSecret, clock } = people.options;
  return [...new Set(urls)].map((source) => ({
    key: `webhook/${hashOf(source).slice(0, 16)}`,
    name: `the webhook at ${isSecretSource(source) ? source : new URL(source).host}`,
    async send(notification) {
      if (topics && !topics.some((topic) => topic === topicOf(notification))) return false;
      const { site, sequence, at } = notification;
      const id = `${site}-${sequence}-${at}`;
      const body = JSON.stringify(payloadOf(notification, people));
      const sentAt = new Date(clock.nowMs());
      const response = await fetch(await addressAt(source, readSecret), {
        method: 'POST',
        headers: {
          'content-type': 'application/json',
          'webhook-id': id,
          'webhook-timestamp': String(Math.floor(sentAt.getTime() / 1000)),
          'webhook-signature': (await signerAt(secret, readSecret)).sign(id, sentAt, body),
        },
        body,
        // Only the operator says where messages go.
        redirect: 'manual',
        signal: AbortSignal.timeout(TIMEOUT_MS),
      }).catch((error) => Promise.reject(error.cause ?? error));
      await response.body?.cancel();
      if (response.ok) return true;
      const message = `It answered ${response.status}.`;
      throw FINAL_STATUSES.includes(response.status) ? new Undeliverable(message) : new HaizeaError(message);
    },
  }));
}

/** Chat services show `text`, and act on its markup, so it holds nothing that a user has written. */
function payloadOf(notification: Notification, people: People) {
  const { site, type, at, leaseId, owner } = notification;
  const url = people.link(`leases/${leaseId}`, site);
  const whose = owner === undefined ? '' : ` of ${owner.replace(/^@|[^\w@.+-]/g, '_')}`;
  const text = `Lease ${leaseId}${whose} ${HAPPENINGS[type]}: ${url}`;
  return { type: `lease.${type}`, timestamp: iso(at), text, data: { site, url, ...notificationView(notification) } };
}

/** The address that a source is or holds. */
export async function addressAt(source: string, readSecret: ReadSecret): Promise<string> {
  const url = isSecretSource(source) ? await readSecret(source) : source;
  if (/^https?:\/\/[^@/]+(\/|$)/i.test(url) && URL.canParse(url)) return url;
  throw new HaizeaError(`The webhook at ${source} is not an http:// or https:// URL without a user.`);
}

/** What signs with the key at a source. */
export async function signerAt(source: string, readSecret: ReadSecret) {
  const key = Buffer.from((await readSecret(source)).replace(/^whsec_/, ''), 'base64');
  if (key.length < MIN_KEY_BYTES) {
    throw new HaizeaError(`The webhook key at ${source} is too short. Make one with "openssl rand -base64 32".`);
  }
  const { Webhook } = await import('standardwebhooks');
  return new Webhook(key, { format: 'raw' });
}

import type { Config } from '../../formats/config/schema.ts';
import { settleAll } from '../concurrency/settle-all.ts';
import type { People } from '../people/people.ts';
import type { Service } from '../use-cases.ts';
import { type Channel, ChannelRun } from './channel.ts';
import { mailChannel } from './mail.ts';
import { webhookChannels } from './webhook.ts';

/** One site, and the deployment's people. */
export interface DeliverySite {
  readonly service: Service;
  readonly config: Pick<Config, 'webhooks' | 'connect'>;
  readonly people: People;
}

/** When to stop, even with more to send. A message that is under way is finished first. */
export interface DeliveryLimits {
  readonly forMs?: number;
  readonly signal?: AbortSignal;
}

export interface DeliveryReport {
  readonly sent: number;
  /** The names of the channels whose latest attempt failed. */
  readonly failing: readonly string[];
}

/** Where a site's notifications go. */
export function channelsOf({ service, config, people }: DeliverySite): Channel[] {
  return [mailChannel(service, config, people) ?? [], webhookChannels(config.webhooks, people)].flat();
}

/**
 * Sends the mail and the webhooks that are due. It only reads the feed, so no pass ever waits for it, and each channel
 * has a place of its own there, so none waits for another. Any number of processes may call it at once.
 */
export async function deliver(
  site: DeliverySite,
  { forMs = Infinity, signal }: DeliveryLimits = {},
  channels = channelsOf(site),
): Promise<DeliveryReport> {
  const { options } = site.people;
  const untilMs = options.clock.nowMs() + forMs;
  const isOver = () => signal?.aborted === true || options.clock.nowMs() >= untilMs;
  const runs = channels.map((channel) => new ChannelRun(site.service, channel, options, isOver));
  await settleAll(runs.map((run) => run.run()));
  return {
    sent: runs.reduce((sum, { sent }) => sum + sent, 0),
    failing: runs.filter((run) => run.isFailing).map(({ channel }) => channel.name),
  };
}

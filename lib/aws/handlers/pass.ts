import type { ScheduledEvent, SQSBatchResponse, SQSEvent, SQSRecord } from 'aws-lambda';
import { type InboxMessage, parseInboxMessage, sweepMessage } from '../../service/messages/inbox.ts';
import { UnreadableMessage } from '../../service/messages/parse.ts';
import type { PassReport, Service } from '../../service/use-cases.ts';
import type { Telemetry } from '../telemetry.ts';
import { Batch, type ConsumerOptions } from './batch.ts';
import { type Handler, handlerOf } from './handler.ts';

export type PassService = Pick<Service, 'site' | 'pass'>;

export interface PassHandlerOptions extends ConsumerOptions {
  readonly services: readonly PassService[];
  /** Whether the queue that a message came from may speak for its site. Any may, if absent. */
  readonly admits?: (queueArn: string, message: InboxMessage) => boolean;
}

/** A batch from an inbox or the wake-up queue, or the minute's tick. */
export type PassEvent = SQSEvent | Pick<ScheduledEvent, 'source'>;

/**
 * Runs one pass for each site that a batch mentions; on a tick, a sweep of every site. One function takes all three
 * kinds of event so that they share its warm copy of each site.
 */
export function createPassHandler(options: PassHandlerOptions): Handler<PassEvent, SQSBatchResponse> {
  const { services, telemetry } = options;
  return handlerOf(telemetry, async (event: PassEvent) => {
    const batch = new Batch(options);
    if ('Records' in event) await batch.hold(event.Records, () => consume(event.Records, batch, options));
    else await Promise.all(services.map((service) => runPass(service, [sweepMessage(service.site)], telemetry)));
    return batch.finish();
  });
}

async function consume(records: readonly SQSRecord[], batch: Batch, options: PassHandlerOptions): Promise<void> {
  const received: { record: SQSRecord; message: InboxMessage }[] = [];
  for (const record of records) {
    try {
      received.push({ record, message: read(record, options) });
    } catch (error) {
      await batch.bury(record, error);
    }
  }
  const passes = options.services.map(async (service) => {
    const own = received.filter(({ message }) => message.site === service.site);
    const messages = own.map(({ message }) => message);
    if (own.length > 0 && !(await runPass(service, messages, options.telemetry))) {
      batch.fail(own.map(({ record }) => record));
    }
  });
  await Promise.all(passes);
}

function read({ body, eventSourceARN }: SQSRecord, { services, admits }: PassHandlerOptions): InboxMessage {
  const message = parseInboxMessage(body);
  if (services.some(({ site }) => site === message.site) && (admits?.(eventSourceARN, message) ?? true)) return message;
  throw new UnreadableMessage(`This queue does not serve the site ${JSON.stringify(message.site)}.`);
}

/** Resolves to whether the pass succeeded. One site's failure must not reach another's. */
async function runPass(service: PassService, messages: readonly InboxMessage[], telemetry: Telemetry) {
  const { site } = service;
  try {
    report(site, await service.pass(messages), telemetry);
    return true;
  } catch (error) {
    telemetry.error('The pass failed.', { site, messages: messages.length, error });
    telemetry.measure(site, { FailedPasses: 1 });
    return false;
  }
}

function report(site: string, { startLatenessMs, ...figures }: PassReport, telemetry: Telemetry): void {
  const latenessMs = startLatenessMs.length > 0 ? startLatenessMs.reduce((a, b) => Math.max(a, b)) : undefined;
  if (figures.committed) telemetry.info('The pass was committed.', { site, ...figures, latenessMs });
  telemetry.measure(site, {
    LiveLeases: figures.liveLeases,
    QueueLength: figures.queueLength,
    StartLateness: latenessMs,
  });
}

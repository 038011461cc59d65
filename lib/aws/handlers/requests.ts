import type { SQSBatchResponse, SQSEvent, SQSRecord } from 'aws-lambda';
import type { ApiSite } from '../../service/api/handler.ts';
import { UnreadableMessage } from '../../service/messages/parse.ts';
import type { Clock } from '../../service/ports.ts';
import { receiveFromProducer } from '../../service/requests/producer.ts';
import type { Identify } from '../identity.ts';
import { Batch, type ConsumerOptions } from './batch.ts';
import { type Handler, handlerOf } from './handler.ts';

export interface RequestsHandlerOptions extends ConsumerOptions {
  readonly sites: readonly ApiSite[];
  readonly clock: Clock;
  readonly identify: Identify;
}

/** What would only be thrown again: a fault of the message, or a bug that it has found. */
const LASTING_ERRORS = [UnreadableMessage, TypeError, RangeError];

/**
 * Submits what producers send, in the name of the sender that SQS itself recorded. A message that must be tried again
 * takes the rest of its FIFO group with it, to keep their order; a bad one holds up nothing.
 */
export function createRequestsHandler(options: RequestsHandlerOptions): Handler<SQSEvent, SQSBatchResponse> {
  return handlerOf(options.telemetry, async ({ Records }: SQSEvent) => {
    const batch = new Batch(options);
    for (const record of Records) {
      if (batch.hasFailedBefore(record)) batch.fail([record]);
      else await receive(record, batch, options);
    }
    return batch.finish();
  });
}

async function receive(record: SQSRecord, batch: Batch, options: RequestsHandlerOptions): Promise<void> {
  const { sites, clock, identify, telemetry } = options;
  const sender = identify(record.attributes.SenderId);
  const fields = { messageId: record.messageId, owner: sender.id };
  try {
    const result = await receiveFromProducer(sites, clock, { body: record.body, sender });
    telemetry.info('Received.', { ...fields, result });
  } catch (error) {
    if (LASTING_ERRORS.some((kind) => error instanceof kind)) return batch.bury(record, error);
    telemetry.error('A request could not be submitted. It will come again.', { ...fields, error });
    batch.fail([record]);
  }
}

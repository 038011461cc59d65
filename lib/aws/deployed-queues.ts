import type { SQSClient } from '@aws-sdk/client-sqs';
import type { SQSRecord } from 'aws-lambda';
import type { InboxMessage } from '../service/messages/inbox.ts';
import { functionClientOptions } from './clients.ts';
import { environment } from './deployed-sites.ts';
import type { Redelivery } from './handlers/batch.ts';
import { deadLettersOf, QUEUES } from './names.ts';
import { SqsQueue, sqsClient } from './sqs-queue.ts';

const LONGEST_PAUSE_SECONDS = 180;

/** The queues of one deployment, whose URLs all start alike. */
export class DeployedQueues implements Redelivery {
  constructor(
    private readonly client: SQSClient = sqsClient(functionClientOptions()),
    private readonly urlPrefix = environment('HAIZEA_QUEUE_PREFIX'),
  ) {}

  /** `suffix` is one of `QUEUES`. */
  open(suffix: string): SqsQueue {
    return new SqsQueue(this.client, this.urlPrefix + suffix);
  }

  /** A site's bridge can write to that site's inbox, and must not reach another site through it. */
  admits(queueArn: string, { site }: InboxMessage): boolean {
    return [QUEUES.inbox(site), QUEUES.wakeUps].includes(this.suffixOf(queueArn));
  }

  bury({ eventSourceARN, body, messageId, attributes }: SQSRecord): Promise<void> {
    const message = { body, group: attributes.MessageGroupId ?? '', deduplicationId: messageId };
    return this.open(deadLettersOf(this.suffixOf(eventSourceARN))).send([message]);
  }

  /** Retries come after 1, 2, 4… seconds. The records of one invocation are all from one queue. */
  hasten(records: readonly SQSRecord[], atLeastSeconds = 0): Promise<void> {
    const [{ eventSourceARN, attributes }] = records;
    const pause = Math.min(LONGEST_PAUSE_SECONDS, 2 ** (Number(attributes.ApproximateReceiveCount) - 1));
    const receipts = records.map(({ receiptHandle }) => ({ receipt: receiptHandle }));
    return this.open(this.suffixOf(eventSourceARN)).hide(receipts, Math.max(pause, atLeastSeconds));
  }

  private suffixOf(queueArn: string): string {
    const namePrefix = this.urlPrefix.slice(this.urlPrefix.lastIndexOf('/') + 1);
    return queueArn.slice(queueArn.lastIndexOf(':') + 1 + namePrefix.length);
  }
}

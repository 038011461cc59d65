import { Duration } from 'aws-cdk-lib';
import type { IFunction } from 'aws-cdk-lib/aws-lambda';
import { SqsEventSource } from 'aws-cdk-lib/aws-lambda-event-sources';
import { DeduplicationScope, FifoThroughputLimit, Queue, QueueEncryption, type QueueProps } from 'aws-cdk-lib/aws-sqs';
import { Construct } from 'constructs';
import { deadLettersOf } from '../lib/aws/names.ts';

/** The time limit of every function that consumes a queue. */
export const CONSUMER_TIMEOUT_SECONDS = 60;

const COMMON: QueueProps = {
  encryption: QueueEncryption.SQS_MANAGED,
  enforceSSL: true,
  retentionPeriod: Duration.days(14),
};

export interface ServiceQueueProps extends QueueProps {
  /** With pauses that double up to three minutes, the default outlasts an outage of half an hour. */
  readonly attempts?: number;
}

/**
 * Repeats are dropped within a group only, so that one producer's message is never taken for another's. Only its sender
 * can bring a message back from the dead letters, so it is tried for a day.
 */
export const FOR_PRODUCERS: ServiceQueueProps = {
  contentBasedDeduplication: true,
  deduplicationScope: DeduplicationScope.MESSAGE_GROUP,
  fifoThroughputLimit: FifoThroughputLimit.PER_MESSAGE_GROUP_ID,
  attempts: 500,
};

/**
 * The least that Lambda allows. AWS advises six times as much for a consumer that may be throttled, but the pass has
 * its concurrency reserved, and a function that fails to start would leave its site deaf for all that time.
 */
export const FOR_THE_PASS: ServiceQueueProps = { visibilityTimeout: Duration.seconds(CONSUMER_TIMEOUT_SECONDS) };

/** A queue and its dead-letter queue. Both are FIFO if the name ends in `.fifo`. */
export class ServiceQueue extends Construct {
  readonly queue: Queue;
  readonly deadLetters: Queue;

  constructor(scope: Construct, id: string, queueName: string, { attempts = 20, ...props }: ServiceQueueProps = {}) {
    super(scope, id);
    this.deadLetters = new Queue(this, 'DeadLetters', { ...COMMON, queueName: deadLettersOf(queueName) });
    this.queue = new Queue(this, 'Queue', {
      ...COMMON,
      queueName,
      visibilityTimeout: Duration.seconds(6 * CONSUMER_TIMEOUT_SECONDS),
      deadLetterQueue: { queue: this.deadLetters, maxReceiveCount: attempts },
      ...props,
    });
  }

  /** Has a function consume the queue, and lets it set aside what it cannot read. */
  feed(consumer: IFunction, maxConcurrency?: number): void {
    const options = { batchSize: 10, reportBatchItemFailures: true, maxConcurrency };
    consumer.addEventSource(new SqsEventSource(this.queue, options));
    this.deadLetters.grant(consumer, 'sqs:SendMessage');
  }
}

import type { SQSBatchResponse, SQSRecord } from 'aws-lambda';
import type { Telemetry } from '../telemetry.ts';

/** What can be done with a message besides acknowledging it. */
export interface Redelivery {
  /** Moves a message that can never succeed to the dead-letter queue, so that it holds up no others. */
  bury(record: SQSRecord): Promise<void>;
  /**
   * Has messages come back sooner than their visibility timeout, during which their FIFO group stands still.
   * The pause grows with each attempt.
   */
  hasten(records: readonly SQSRecord[], atLeastSeconds?: number): Promise<void>;
}

/** What every consumer of a queue needs. */
export interface ConsumerOptions {
  readonly telemetry: Telemetry;
  /** Without it, an unreadable message is logged and dropped. */
  readonly redelivery?: Redelivery;
}

const HOLD_SECONDS = 12;
const RENEWAL_MS = 4000;

/** Settles the records of one invocation. Those that are neither failed nor buried are acknowledged. */
export class Batch {
  readonly #failed: SQSRecord[] = [];

  constructor(private readonly options: ConsumerOptions) {}

  fail(records: readonly SQSRecord[]): void {
    this.#failed.push(...records);
  }

  /**
   * Hides the records a few seconds at a time while `work` runs. A function that crashes cannot hand its messages
   * back, and their FIFO group would stand still until the queue's visibility timeout.
   */
  async hold(records: readonly SQSRecord[], work: () => Promise<void>): Promise<void> {
    const { telemetry, redelivery } = this.options;
    const hide = () =>
      redelivery
        ?.hasten(records, HOLD_SECONDS)
        .catch((error) => telemetry.warn('The hold was not renewed.', { error }));
    let hiding = hide();
    const timer = setInterval(() => {
      hiding = hiding?.then(hide);
    }, RENEWAL_MS);
    try {
      await work();
    } finally {
      clearInterval(timer);
      await hiding;
    }
  }

  /** Whether an earlier record of the same FIFO group has failed. */
  hasFailedBefore({ attributes }: SQSRecord): boolean {
    return this.#failed.some((failed) => failed.attributes.MessageGroupId === attributes.MessageGroupId);
  }

  async bury(record: SQSRecord, error: unknown): Promise<void> {
    const { telemetry, redelivery } = this.options;
    const fields = { messageId: record.messageId, sender: record.attributes.SenderId };
    telemetry.error('A message cannot be read.', { ...fields, error });
    await redelivery?.bury(record).catch((cause) => {
      telemetry.error('It could not be moved to the dead-letter queue.', { ...fields, error: cause });
      this.fail([record]);
    });
  }

  async finish(): Promise<SQSBatchResponse> {
    const { telemetry, redelivery } = this.options;
    if (this.#failed.length > 0) {
      await redelivery?.hasten(this.#failed).catch((error) => telemetry.warn('The retry will be slow.', { error }));
    }
    return { batchItemFailures: this.#failed.map(({ messageId }) => ({ itemIdentifier: messageId })) };
  }
}

import type { Time } from '../core/index.ts';
import type { Notification } from './messages/notification.ts';

/** One item of the table. Items are found by partition and ordered within it by key. */
export interface Item {
  readonly partition: string;
  readonly key: string;
  /** What conditional writes compare. */
  readonly version: number;
  /** At most `MAX_ITEM_BYTES` of UTF-8. */
  readonly body: string;
  /** Seconds since 1970 after which the table may delete the item. */
  readonly expiresAt?: number;
}

/** DynamoDB's 400 KB, less room for the keys. */
export const MAX_ITEM_BYTES = 380_000;

/** What must be stored for a write to happen: no item, one of exactly this version, or none above a version. */
export type Condition = 'absent' | { readonly version: number } | { readonly atMost: number };

export interface KeyRange {
  /** The only keys in it that are wanted, in order. A table that is quicker at single items may read just those. */
  readonly wanted?: readonly string[];
  /** Both inclusive. */
  readonly from: string;
  readonly to: string;
  readonly limit?: number;
  readonly descending?: boolean;
}

/** A strongly consistent table without transactions. A call that throws may still have taken effect. */
export interface Table {
  get(partition: string, key: string): Promise<Item | undefined>;
  /** Resolves once the item is durable; to false, having written nothing, if the condition does not hold. */
  put(item: Item, condition?: Condition): Promise<boolean>;
  /** Unconditional and not atomic. */
  putAll(items: readonly Item[]): Promise<void>;
  deleteAll(partition: string, keys: readonly string[]): Promise<void>;
  /** Every item in the range, up to the limit, however many pages that takes. */
  query(partition: string, range: KeyRange): Promise<Item[]>;
  /** Atomically adds to an item's version, counted from 0 if it is absent, and resolves to the sum. */
  increment(partition: string, key: string, by: number): Promise<number>;
}

export interface OutgoingMessage {
  readonly body: string;
  /** The FIFO group: the site's name. */
  readonly group: string;
  /** A FIFO queue drops a second message with this id for five minutes. */
  readonly deduplicationId: string;
  /** Only the wake-up queue honours this: at most 900. */
  readonly delaySeconds?: number;
}

/** The sending end of a queue that delivers at least once. */
export interface Queue {
  /** Resolves once every message is accepted. After a rejection some may have been sent. */
  send(messages: readonly OutgoingMessage[]): Promise<void>;
}

/** A time, with the machine's uptime then. `boot` names the period from one boot to the next. */
export interface ClockMark {
  readonly boot: string;
  readonly ms: number;
  readonly uptimeMs: number;
}

export interface Clock {
  /** Milliseconds since 1970. */
  nowMs(): number;
  sleep(ms: number): Promise<void>;
  /** For a clock that does not follow the machine's blindly: why it does not just now, and how to make it. */
  doubt?(): string | undefined;
  accept?(): void;
  /** What a later process on the same machine can check its clock against. */
  mark?(): ClockMark | undefined;
}

/** Where notifications go besides the feed. It may be given a notification twice. */
export interface Publisher {
  /** Resolves once every notification is accepted. */
  publish(notifications: readonly Notification[]): Promise<void>;
}

/** Where the service says what went wrong without stopping it. */
export type Warn = (message: string, error?: unknown) => void;

/** The time of day. */
export const systemClock: Clock = {
  nowMs: () => Date.now(),
  sleep: (ms) => new Promise((resolve) => setTimeout(resolve, ms)),
};

/** A clock's time as the core counts it. */
export function secondsOf(clock: Clock): Time {
  return Math.floor(clock.nowMs() / 1000);
}

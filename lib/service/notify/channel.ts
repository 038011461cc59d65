import { setImmediate } from 'node:timers/promises';
import type { Time } from '../../core/index.ts';
import { messageOf } from '../../formats/errors.ts';
import type { Notification } from '../messages/notification.ts';
import type { PeopleOptions } from '../people/people.ts';
import { Undeliverable } from '../people/ports.ts';
import { secondsOf } from '../ports.ts';
import { Documents } from '../storage/documents.ts';
import type { Service } from '../use-cases.ts';

/** Somewhere that notifications go. */
export interface Channel {
  /** What its place in the feed is stored under. */
  readonly key: string;
  /** For the log. It holds no secret. */
  readonly name: string;
  /** Resolves to whether the notification concerned it. Any error but `Undeliverable` is the whole channel's. */
  send(notification: Notification): Promise<boolean>;
}

/** How far a channel has got. */
interface Position {
  readonly cursor: number;
  /** Older notifications are from before the channel was set up. */
  readonly since: Time;
  /** Attempts that have failed in a row. */
  readonly failures: number;
  /** No process starts on the channel before this: another is at work, or it is resting after a failure. */
  readonly notBefore: Time;
  /** Messages that were turned away for now, as by a full mailbox, and that the others need not wait for. */
  readonly deferred: readonly { readonly notification: Notification; readonly retryAt: Time }[];
}

const PAGE = 100;
const MAX_DEFERRED = 100;
/** Longer than one message can take. */
const HOLD_SECONDS = 60;
const LONGEST_REST_SECONDS = 300;
const GIVE_UP_SECONDS = 86_400;
/** A new channel's first run may come after the first notifications that were meant for it. */
const LOOK_BACK_SECONDS = 120;

class Overtaken extends Error {}

/**
 * One process's turn at a channel. It holds the channel by a conditional write, and notes each message once it is
 * sent. So a crash repeats at most one message, and loses none.
 */
export class ChannelRun {
  sent = 0;
  #position: Position = { cursor: 0, since: 0, failures: 0, notBefore: 0, deferred: [] };
  #version?: number;
  #holds = false;
  readonly #documents: Documents;
  readonly #key: string;

  constructor(
    private readonly service: Service,
    readonly channel: Channel,
    private readonly ports: Pick<PeopleOptions, 'table' | 'clock' | 'warn'>,
    private readonly isOver: () => boolean,
  ) {
    this.#documents = new Documents(ports.table, service.site);
    this.#key = `delivery/${channel.key}`;
  }

  get isFailing(): boolean {
    return this.#position.failures > 0;
  }

  /** Sends what is due, until it has caught up, the channel fails or its time is over. */
  async run(): Promise<void> {
    try {
      // Another process may have come for a new notification just as this one let go, and have left it.
      do {
        this.#holds = false;
        await this.#load();
        if (this.#position.notBefore <= this.#now()) await this.#sendAll();
      } while (this.#holds && !this.isFailing && !this.isOver());
    } catch (error) {
      if (!(error instanceof Overtaken)) throw error;
    }
  }

  async #load(): Promise<void> {
    const item = await this.ports.table.get(this.service.site, this.#key);
    const stored = item && (await this.#documents.valueOf<Position>(item));
    this.#version = item?.version;
    if (stored) {
      // A clock that was once ahead must not stop the channel until that time comes.
      const isSane = stored.notBefore <= this.#now() + LONGEST_REST_SECONDS + HOLD_SECONDS;
      this.#position = { ...stored, notBefore: isSane ? stored.notBefore : 0 };
      if (stored.since > this.#now()) await this.#save({ since: this.#now() - LOOK_BACK_SECONDS });
      return;
    }
    const { cursor } = await this.service.feed({ limit: 1 });
    await this.#save({ cursor: Math.max(0, cursor - PAGE), since: this.#now() - LOOK_BACK_SECONDS });
  }

  async #sendAll(): Promise<void> {
    const storedCursor = this.#position.cursor;
    try {
      for (const { notification, retryAt } of this.#position.deferred) {
        if (retryAt <= this.#now() && !this.isOver()) await this.#send(notification, this.#position.cursor);
      }
      while (!this.isOver()) {
        const after = this.#position.cursor;
        const { notifications, cursor } = await this.service.feed({ after, limit: PAGE });
        for (const notification of notifications) {
          if (!this.isOver()) await this.#send(notification, notification.sequence);
        }
        if (this.isOver() || cursor === after) break;
        this.#position = { ...this.#position, cursor };
        await setImmediate();
      }
      if (this.#holds || this.#position.cursor !== storedCursor) await this.#save({ notBefore: 0 });
    } catch (error) {
      if (error instanceof Overtaken) throw error;
      const { failures } = this.#position;
      const restSeconds = Math.min(2 ** failures, LONGEST_REST_SECONDS);
      this.ports.warn(`Delivery to ${this.channel.name} failed, and is tried again in ${restSeconds} s.`, error);
      await this.#save({ failures: failures + 1, notBefore: this.#now() + restSeconds });
    }
  }

  async #send(notification: Notification, cursor: number): Promise<void> {
    const { at, sequence, leaseId } = notification;
    const { since, notBefore } = this.#position;
    const age = this.#now() - at;
    const deferred = this.#position.deferred.filter((kept) => kept.notification.sequence !== sequence);
    if (!this.#holds || notBefore - this.#now() < HOLD_SECONDS / 2) await this.#hold();
    let wasTried = false;
    try {
      wasTried = at >= since && age < GIVE_UP_SECONDS && (await this.channel.send(notification));
      if (wasTried) this.sent++;
    } catch (error) {
      if (!(error instanceof Undeliverable)) throw error;
      const isKept = error.temporary && deferred.length < MAX_DEFERRED;
      if (isKept) deferred.push({ notification, retryAt: this.#now() + Math.min(Math.max(age, 30), 3600) });
      const fate = isKept ? 'It will be tried again.' : 'It is dropped.';
      this.ports.warn(`A message on lease ${leaseId} was refused by ${this.channel.name}: ${messageOf(error)} ${fate}`);
      wasTried = true;
    }
    this.#position = { ...this.#position, cursor, deferred };
    if (wasTried) await this.#hold({ failures: 0 });
  }

  async #hold(change: Partial<Position> = {}): Promise<void> {
    await this.#save({ ...change, notBefore: this.#now() + HOLD_SECONDS });
    this.#holds = true;
  }

  async #save(change: Partial<Position>): Promise<void> {
    const position = { ...this.#position, ...change };
    const version = (this.#version ?? 0) + 1;
    const [item] = this.#documents.items(this.#key, JSON.stringify(position), { version });
    const condition = this.#version === undefined ? 'absent' : { version: this.#version };
    if (!(await this.ports.table.put(item, condition))) throw new Overtaken();
    this.#position = position;
    this.#version = version;
  }

  #now(): Time {
    return secondsOf(this.ports.clock);
  }
}

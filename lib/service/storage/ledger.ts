import { hash } from 'node:crypto';
import type { Time } from '../../core/index.ts';
import type { OperationMessage } from '../messages/inbox.ts';
import type { Item } from '../ports.ts';
import { idsNeeded, type RequestStatus } from '../requests/operation.ts';
import { type Documents, padded, startingWith } from './documents.ts';

/** A key is remembered for longer than SQS and a dead-letter queue together can keep a message. */
const KEY_LIFETIME_SECONDS = 30 * 86_400;
/** Its version is the last lease id that was given out. */
export const LEASE_IDS = 'lease-ids';
export const PENDING = 'pending/';
const PENDING_LEASES = `${PENDING}lease/`;
const PENDING_OTHERS = `${PENDING}other/`;

/** The first use of a request key. */
export interface KeyUse {
  /** A digest of what was asked. */
  readonly content: string;
  readonly message: OperationMessage;
}

/** All that is stored about a request key. */
export interface KeyRecord {
  readonly firstUse?: KeyUse;
  readonly outcome?: RequestStatus;
  readonly invalid?: RequestStatus;
  /** The version of the first use's item, which may still be there after it has expired. */
  readonly firstUseVersion?: number;
}

/** A short, fixed-length stand-in for any text. */
export function digest(text: string): string {
  return hash('sha256', text).slice(0, 32);
}

/** Identifies a request within its site. */
export function requestId(by: string, key: string): string {
  return digest(JSON.stringify([by, key]));
}

/** Where a request is kept from its acknowledgement to its verdict. */
export function pendingKey({ by, key, leaseId }: OperationMessage): string {
  return leaseId === undefined ? PENDING_OTHERS + requestId(by.name, key) : PENDING_LEASES + padded(leaseId);
}

/** Whether a message asks for the lease `id`, alone or in a series. */
export function creates({ leaseId, operation }: OperationMessage, id: number): boolean {
  return leaseId !== undefined && leaseId <= id && id < leaseId + idsNeeded(operation);
}

/** When a request came, if the item is one of those that are written without a pass. */
export async function arrivalMsOf(item: Item, documents: Documents): Promise<number | undefined> {
  if (item.key.startsWith(PENDING)) return (await documents.valueOf<OperationMessage>(item))?.receivedAtMs;
  const [, name] = /^request\/.*\/(\w+)$/.exec(item.key) ?? [];
  if (name === 'claim') return (await documents.valueOf<KeyUse>(item))?.message.receivedAtMs;
  const invalid = name === 'invalid' ? await documents.valueOf<RequestStatus>(item) : undefined;
  return invalid && (invalid.at + 1) * 1000;
}

const prefixOf = (by: string, key: string) => `request/${requestId(by, key)}/`;

/** The requests of a site: which keys are taken, which await a verdict, and the verdicts. */
export class Ledger {
  readonly #lifetimeSeconds: number;

  constructor(
    private readonly documents: Documents,
    retentionSeconds: number,
  ) {
    this.#lifetimeSeconds = Math.max(retentionSeconds, KEY_LIFETIME_SECONDS);
  }

  async lookUp(by: string, key: string, now: Time): Promise<KeyRecord> {
    const prefix = prefixOf(by, key);
    const wanted = ['claim', 'invalid', 'outcome'].map((name) => prefix + name);
    const items = await this.documents.query({ ...startingWith(prefix), wanted });
    const named = (name: string) => items.filter((item) => item.key.endsWith(`/${name}`));
    const [firstUse] = await this.documents.valuesOf<KeyUse>(named('claim'), now);
    const [outcome] = await this.documents.valuesOf<RequestStatus>(named('outcome'), now);
    const [invalid] = await this.documents.valuesOf<RequestStatus>(named('invalid'), now);
    return { firstUse, outcome, invalid, firstUseVersion: named('claim').at(0)?.version };
  }

  /** Those of the messages that have no published outcome. */
  async undecided(messages: readonly OperationMessage[], now: Time): Promise<OperationMessage[]> {
    const keys = messages.map(({ by, key }) => `${prefixOf(by.name, key)}outcome`);
    const outcomes = await inSlices(keys, (key) => this.documents.get(key, now));
    return messages.filter((_, i) => outcomes[i] === undefined);
  }

  /** Takes a key that `lookUp` found free. Resolves to false if someone else was quicker. */
  async takeKey(firstUse: KeyUse, { firstUseVersion }: KeyRecord, now: Time): Promise<boolean> {
    const [item, ...parts] = this.#firstUseItems(firstUse, now);
    await this.documents.putAll(parts);
    return this.documents.table.put(item, firstUseVersion === undefined ? 'absent' : { version: firstUseVersion });
  }

  /** Stores a request until its verdict. A key that the service made up needs no race, so its first use goes along. */
  async hold(message: OperationMessage, now: Time, firstUse?: KeyUse): Promise<void> {
    const pending = this.documents.items(pendingKey(message), JSON.stringify(message));
    await this.documents.putAll(firstUse ? [...pending, ...this.#firstUseItems(firstUse, now)] : pending);
  }

  /** The held request that makes the lease `id`, if any. */
  async heldCreationOf(id: number, now: Time): Promise<OperationMessage | undefined> {
    const range = { from: PENDING_LEASES, to: PENDING_LEASES + padded(id), descending: true, limit: 1 };
    const held = await this.documents.valuesOf<OperationMessage>(await this.documents.query(range), now);
    return held.find((message) => creates(message, id));
  }

  /** Held requests: those for new leases first, in id order. */
  async held(limit: number, now: Time): Promise<OperationMessage[]> {
    return this.documents.valuesOf(await this.documents.query({ ...startingWith(PENDING), limit }), now);
  }

  /** Up to `limit` held requests whose first lease comes after `id`. */
  async heldCreationsAfter(id: number, limit: number, now: Time): Promise<OperationMessage[]> {
    const range = { from: PENDING_LEASES + padded(id + 1), to: `${PENDING_LEASES}~`, limit };
    return this.documents.valuesOf(await this.documents.query(range), now);
  }

  /** Their version is the commit that decided it. */
  outcomeItems(outcome: RequestStatus, commit: number): Item[] {
    const expiresAt = outcome.at + this.#lifetimeSeconds;
    return this.documents.items(`${prefixOf(outcome.by, outcome.key)}outcome`, JSON.stringify(outcome), {
      version: commit,
      expiresAt,
    });
  }

  /** Keeps the latest reason why a key's message was not understood. It does not use the key up. */
  async noteInvalid(status: RequestStatus): Promise<void> {
    const key = `${prefixOf(status.by, status.key)}invalid`;
    const expiresAt = status.at + this.#lifetimeSeconds;
    await this.documents.putAll(this.documents.items(key, JSON.stringify(status), { expiresAt }));
  }

  #firstUseItems(firstUse: KeyUse, now: Time): Item[] {
    const key = `${prefixOf(firstUse.message.by.name, firstUse.message.key)}claim`;
    return this.documents.items(key, JSON.stringify(firstUse), {
      version: now,
      expiresAt: now + this.#lifetimeSeconds,
    });
  }
}

/** Maps with a bounded number of calls in flight. */
async function inSlices<T, R>(values: readonly T[], call: (value: T) => Promise<R>): Promise<R[]> {
  const results: R[] = [];
  for (let i = 0; i < values.length; i += 50) results.push(...(await Promise.all(values.slice(i, i + 50).map(call))));
  return results;
}

import { deflateSync, inflateSync } from 'node:zlib';
import type { Time } from '../../core/index.ts';
import { HaizeaError } from '../../formats/errors.ts';
import { type Item, MAX_ITEM_BYTES, type Table } from '../ports.ts';

/**
 * The version of every stored record. A release must read the earlier versions. Format 2 only adds fields to format 1,
 * but a release that overlooked them would break promises, such as that of a lease to run only on certain hosts.
 */
export const FORMAT = 2;

/** The end of a message about damaged data. */
export const RESTORE = 'Restore a backup with "haizea import".';

/** Longer JSON is deflated, because DynamoDB charges by the kilobyte. */
const PLAIN_CHARACTERS = 16_000;
const PART_CHARACTERS = MAX_ITEM_BYTES - 100;

type Body<T> = { readonly format: number } & (
  | { readonly value: T }
  | { readonly deflated: string; readonly furtherParts: number }
);

/** The table holds something that this release cannot use. */
export class StorageError extends HaizeaError {}

/** A number as part of a key, so that keys sort as numbers do. */
export function padded(number: number): string {
  return String(number).padStart(16, '0');
}

/** The range of the keys that start with `prefix`. */
export function startingWith(prefix: string): { from: string; to: string } {
  return { from: prefix, to: `${prefix}~` };
}

/** Where the further parts of the document at `key` are kept. */
export function partsOf(key: string): string {
  return `part/${key}`;
}

function isExpired(item: Item, now: Time): boolean {
  return item.expiresAt !== undefined && item.expiresAt <= now;
}

/** JSON values of any size in one site's partition. One that outgrows an item continues in further parts. */
export class Documents {
  constructor(
    readonly table: Table,
    readonly partition: string,
  ) {}

  /** The items that store some JSON: the document's own, then any further parts. */
  items(key: string, json: string, fields: Partial<Pick<Item, 'version' | 'expiresAt'>> = {}): Item[] {
    const item = { partition: this.partition, version: 1, ...fields };
    if (json.length <= PLAIN_CHARACTERS) return [{ ...item, key, body: `{"format":${FORMAT},"value":${json}}` }];
    const text = deflateSync(json, { level: 1 }).toString('base64');
    const count = Math.ceil(text.length / PART_CHARACTERS);
    return Array.from({ length: count }, (_, i) => {
      const deflated = text.slice(i * PART_CHARACTERS, (i + 1) * PART_CHARACTERS);
      const body = JSON.stringify({ format: FORMAT, deflated, furtherParts: count - 1 - i });
      return { ...item, key: i === 0 ? key : `${partsOf(key)}/${padded(i)}`, body };
    });
  }

  /** The value of a document, or nothing if a part of it is not there (yet, or any more). */
  async valueOf<T>(item: Item): Promise<T | undefined> {
    const body = bodyOf<T>(item);
    if ('value' in body) return body.value;
    const parts = body.furtherParts ? await this.query(startingWith(`${partsOf(item.key)}/`)) : [];
    if (parts.length !== body.furtherParts) return undefined;
    const text = [body, ...parts.map(bodyOf)].map((part) => ('deflated' in part ? part.deflated : '')).join('');
    return intact(item, () => JSON.parse(inflateSync(Buffer.from(text, 'base64')).toString()));
  }

  /** The values of those items that have not expired. */
  async valuesOf<T>(items: readonly Item[], now: Time): Promise<T[]> {
    const values: T[] = [];
    for (const item of items) {
      const value = isExpired(item, now) ? undefined : await this.valueOf<T>(item);
      if (value !== undefined) values.push(value);
    }
    return values;
  }

  async get<T>(key: string, now: Time): Promise<T | undefined> {
    const item = await this.table.get(this.partition, key);
    return item && !isExpired(item, now) ? this.valueOf<T>(item) : undefined;
  }

  query(range: Parameters<Table['query']>[1]): Promise<Item[]> {
    return this.table.query(this.partition, range);
  }

  async putAll(items: readonly Item[]): Promise<void> {
    if (items.length > 0) await this.table.putAll(items);
  }

  async deleteAll(keys: readonly string[]): Promise<void> {
    if (keys.length > 0) await this.table.deleteAll(this.partition, keys);
  }
}

function intact<T>({ partition, key }: Item, read: () => T): T {
  try {
    return read();
  } catch (cause) {
    throw new StorageError(`The item ${key} of site ${partition} is damaged. ${RESTORE}`, { cause });
  }
}

function bodyOf<T>(item: Item): Body<T> {
  const body = intact(item, (): Body<T> => JSON.parse(item.body));
  if (body.format <= FORMAT) return body;
  throw new StorageError(
    `Site ${item.partition} is stored in format ${body.format}, and this release reads up to format ${FORMAT}. Upgrade haizea-serverless.`,
  );
}

import { type Condition, type Item, type KeyRange, MAX_ITEM_BYTES, type Table } from '../ports.ts';

interface Partition {
  readonly items: Map<string, Item>;
  readonly sortedKeys: string[];
}

/** A table that lasts as long as the process. */
export class MemoryTable implements Table {
  readonly #partitions = new Map<string, Partition>();

  async get(partition: string, key: string): Promise<Item | undefined> {
    return this.#partition(partition).items.get(key);
  }

  async put(item: Item, condition?: Condition): Promise<boolean> {
    if (!holds(condition, this.#partition(item.partition).items.get(item.key))) return false;
    this.#store(item);
    return true;
  }

  async putAll(items: readonly Item[]): Promise<void> {
    for (const item of items) this.#store(item);
  }

  async deleteAll(partition: string, keys: readonly string[]): Promise<void> {
    const { items, sortedKeys } = this.#partition(partition);
    for (const key of keys) if (items.delete(key)) sortedKeys.splice(positionOf(sortedKeys, key), 1);
  }

  async query(partition: string, { from, to, limit = Infinity, descending }: KeyRange): Promise<Item[]> {
    const { items, sortedKeys } = this.#partition(partition);
    const first = positionOf(sortedKeys, from);
    const end = positionOf(sortedKeys, `${to}\u0000`);
    const keys = descending
      ? sortedKeys.slice(Math.max(first, end - limit), end).reverse()
      : sortedKeys.slice(first, Math.min(end, first + limit));
    return keys.flatMap((key) => items.get(key) ?? []);
  }

  async increment(partition: string, key: string, by: number): Promise<number> {
    const stored = this.#partition(partition).items.get(key) ?? { partition, key, version: 0, body: '' };
    this.#store({ ...stored, version: stored.version + by });
    return stored.version + by;
  }

  /** Deletes the items whose time is up. */
  expire(nowSeconds: number): void {
    for (const partition of this.#partitions.values()) {
      const { items, sortedKeys } = partition;
      let kept = 0;
      for (const key of sortedKeys) {
        if ((items.get(key)?.expiresAt ?? Infinity) < nowSeconds) items.delete(key);
        else sortedKeys[kept++] = key;
      }
      sortedKeys.length = kept;
    }
  }

  #store(item: Item): void {
    if (Buffer.byteLength(item.body) > MAX_ITEM_BYTES) throw new RangeError(`Item ${item.key} is too large.`);
    const { items, sortedKeys } = this.#partition(item.partition);
    if (!items.has(item.key)) sortedKeys.splice(positionOf(sortedKeys, item.key), 0, item.key);
    items.set(item.key, item);
  }

  #partition(name: string): Partition {
    const partition = this.#partitions.get(name) ?? { items: new Map(), sortedKeys: [] };
    this.#partitions.set(name, partition);
    return partition;
  }
}

/** Whether a conditional write may replace `stored`. */
export function holds(condition: Condition | undefined, stored: Item | undefined): boolean {
  if (condition === undefined) return true;
  if (condition === 'absent') return stored === undefined;
  if ('atMost' in condition) return stored === undefined || stored.version <= condition.atMost;
  return stored?.version === condition.version;
}

/** The index of the first key that is not before `key`. */
function positionOf(sortedKeys: readonly string[], key: string): number {
  let low = 0;
  let high = sortedKeys.length;
  while (low < high) {
    const middle = (low + high) >>> 1;
    if (sortedKeys[middle] < key) low = middle + 1;
    else high = middle;
  }
  return low;
}

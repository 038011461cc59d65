import type { ClassicLevel } from 'classic-level';
import type { Time } from '../core/index.ts';
import { type Condition, type Item, type KeyRange, MAX_ITEM_BYTES, type Table } from '../service/ports.ts';
import { holds } from '../service/storage/memory-table.ts';
import { GroupCommit } from './group-commit.ts';
import { ALL_ITEMS, type Seal } from './seal.ts';
import { openStoreFolder } from './store-folder.ts';

const SCAN_PAGE_ITEMS = 500;

/** The table of a local daemon: LevelDB in a folder, which one process at a time can open. */
export class EmbeddedTable implements Table {
  readonly #level: ClassicLevel;
  readonly #seal: Seal;
  readonly #writes: GroupCommit;

  private constructor({ level, seal }: { level: ClassicLevel; seal: Seal }) {
    this.#seal = seal;
    this.#level = level;
    this.#writes = new GroupCommit(level, seal);
  }

  /** Opens the store at `path`, creating it if need be. */
  static async open(path: string): Promise<EmbeddedTable> {
    return new EmbeddedTable(await openStoreFolder(path));
  }

  /** Whether the folder may have been put back from a copy. It counts as one at each start, until it is adopted. */
  get isCopy(): boolean {
    return this.#seal.isCopy;
  }

  adopt(): Promise<void> {
    return this.#seal.adopt();
  }

  /** Aborted once a write has failed. The table then takes no more until it is opened again. */
  get failure(): AbortSignal {
    return this.#writes.failure;
  }

  async get(partition: string, key: string): Promise<Item | undefined> {
    return this.#read(partition, key);
  }

  #read(partition: string, key: string): Item | undefined {
    return decode(partition, key, this.#level.getSync(levelKey(partition, key)));
  }

  async put(item: Item, condition?: Condition): Promise<boolean> {
    const [key, value] = encode(item);
    return this.#writes.run((draft) => {
      if (condition && !holds(condition, decode(item.partition, item.key, draft.get(key)))) return false;
      draft.set(key, value);
      return true;
    });
  }

  async putAll(items: readonly Item[]): Promise<void> {
    const entries = items.map(encode);
    if (entries.length === 0) return;
    await this.#writes.run((draft) => {
      for (const [key, value] of entries) draft.set(key, value);
    });
  }

  async deleteAll(partition: string, keys: readonly string[]): Promise<void> {
    if (keys.length === 0) return;
    await this.#writes.run((draft) => {
      for (const key of keys) draft.set(levelKey(partition, key), undefined);
    });
  }

  async query(partition: string, { from, to, limit, descending, wanted }: KeyRange): Promise<Item[]> {
    if (wanted) return wanted.flatMap((key) => this.#read(partition, key) ?? []);
    const prefix = levelKey(partition, '');
    const range = { gte: prefix + from, lte: prefix + to, limit, reverse: descending };
    const entries = await this.#level.iterator(range).all();
    return entries.flatMap(([key, value]) => decode(partition, key.slice(prefix.length), value) ?? []);
  }

  increment(partition: string, key: string, by: number): Promise<number> {
    return this.#writes.run((draft) => {
      const stored = decode(partition, key, draft.get(levelKey(partition, key)));
      const version = (stored?.version ?? 0) + by;
      draft.set(...encode({ partition, key, body: '', ...stored, version }));
      return version;
    });
  }

  /** Deletes the items whose time is up, a page at a time so that other work goes on. */
  async expire(now: Time, signal?: AbortSignal): Promise<void> {
    const hasExpired = (value: string | undefined) => (decode('', '', value)?.expiresAt ?? now) < now;
    const scan = this.#level.iterator({ ...ALL_ITEMS, fillCache: false });
    try {
      while (!signal?.aborted) {
        const page = await scan.nextv(SCAN_PAGE_ITEMS);
        if (page.length === 0) return;
        const expired = page.filter(([, value]) => hasExpired(value));
        await this.#writes.run((draft) => {
          // The scan reads a snapshot, so an item may have been renewed since.
          for (const [key] of expired) if (hasExpired(draft.get(key))) draft.set(key, undefined);
        });
      }
    } finally {
      await scan.close();
    }
  }

  /** Finishes the writes under way and frees the store for another process. */
  async close(): Promise<void> {
    await Promise.allSettled([this.#writes.run(() => {})]);
    this.#seal.close();
    await this.#level.close();
  }
}

/** In JSON no partition's name is the beginning of another's. */
function levelKey(partition: string, key: string): string {
  return JSON.stringify(partition) + key;
}

/** A value is `VERSION EXPIRY`, a line end, and the body. */
function encode({ partition, key, version, expiresAt, body }: Item): [key: string, value: string] {
  if (Buffer.byteLength(body) > MAX_ITEM_BYTES) throw new RangeError(`Item ${key} is too large.`);
  return [levelKey(partition, key), `${version} ${expiresAt ?? ''}\n${body}`];
}

function decode(partition: string, key: string, value: string | undefined): Item | undefined {
  if (value === undefined) return undefined;
  const headerEnd = value.indexOf('\n');
  const [version, expiresAt] = value.slice(0, headerEnd).split(' ');
  const item = { partition, key, version: Number(version), body: value.slice(headerEnd + 1) };
  return expiresAt === '' ? item : { ...item, expiresAt: Number(expiresAt) };
}

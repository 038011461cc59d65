import { setImmediate as nextTurn } from 'node:timers/promises';
import type { ClassicLevel } from 'classic-level';
import { SEAL_KEY, type Seal } from './seal.ts';

/** The store as it will be after the writes before this one. `undefined` is no value. */
export interface Draft {
  get(key: string): string | undefined;
  set(key: string, value: string | undefined): void;
}

/**
 * Makes writes durable in groups: all those that arrive during one sync of the disk share the next.
 * They take effect in order, and no reader sees one before it is on disk.
 *
 * After a write has failed, every later one is refused. LevelDB would append it to the torn end of its log, where
 * recovery could not read it, and so lose what we had acknowledged.
 */
export class GroupCommit {
  #gathering: { readonly edits: ((draft: Draft) => void)[]; readonly synced: Promise<void> } | undefined;
  #previous: Promise<unknown> = Promise.resolve();
  readonly #failure = new AbortController();

  constructor(
    private readonly level: ClassicLevel,
    private readonly seal: Seal,
  ) {}

  /** Aborted, with the error as its reason, once a write has failed. */
  get failure(): AbortSignal {
    return this.#failure.signal;
  }

  /** Resolves to what `edit` returns, once its group is on disk. If the group fails, all its writes reject. */
  async run<T>(edit: (draft: Draft) => T): Promise<T> {
    this.#gathering ??= this.#newGroup();
    const results: T[] = [];
    this.#gathering.edits.push((draft) => results.push(edit(draft)));
    await this.#gathering.synced;
    return results[0];
  }

  #newGroup() {
    const edits: ((draft: Draft) => void)[] = [];
    const synced = this.#previous.then(() => nextTurn()).then(() => this.#commit(edits));
    this.#previous = synced.catch(() => {});
    return { edits, synced };
  }

  async #commit(edits: readonly ((draft: Draft) => void)[]): Promise<void> {
    this.#gathering = undefined;
    this.failure.throwIfAborted();
    const changes = new Map<string, string | undefined>();
    const draft: Draft = {
      get: (key) => (changes.has(key) ? changes.get(key) : this.level.getSync(key)),
      set: (key, value) => changes.set(key, value),
    };
    for (const edit of edits) edit(draft);
    if (changes.size === 0) return;
    const tally = this.seal.after(changes);
    const batch = this.level.batch();
    batch.put(SEAL_KEY, JSON.stringify(tally));
    for (const [key, value] of changes) {
      if (value === undefined) batch.del(key);
      else batch.put(key, value);
    }
    await batch
      .write({ sync: true })
      .then(() => this.seal.note(tally))
      .catch((error) => this.#failure.abort(error));
    this.failure.throwIfAborted();
  }
}

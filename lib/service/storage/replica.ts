import { type Settings, Site } from '../../core/index.ts';
import { StorageError } from './documents.ts';
import type { Commit, Head, Journal, Publication } from './journal.ts';

/** A site as of one commit. A site that has never been stored has no head and no entry. */
export interface Committed {
  readonly site: Site;
  readonly head?: Head;
  /** The head's entry: the only one that may not be published yet. */
  readonly entry?: Commit;
}

/** The copy of a site that a process keeps between calls. It is checked against the head before each use. */
export class Replica {
  #kept?: Committed;
  #checksBegun = 0;
  #lastGoodCheck = 0;
  #turn: Promise<unknown> = Promise.resolve();

  constructor(
    private readonly journal: Journal,
    private readonly settings: Partial<Settings>,
  ) {}

  /** Runs `work` on the latest commit. Callers take turns, so none sees what another has yet to commit. */
  use<T>(work: (committed: Committed, progress: Publication) => Promise<T>): Promise<T> {
    return this.#inTurn(async () => {
      const progress = await this.#check();
      return work(this.#committed(), progress);
    });
  }

  /** Like `use`, but readers that wait together share one look at the head: any that began after they asked will do. */
  read<T>(ask: (committed: Committed) => T): Promise<T> {
    const checksBefore = this.#checksBegun;
    return this.#inTurn(async () => {
      if (!this.#kept || this.#lastGoodCheck <= checksBefore) await this.#check();
      return ask(this.#committed());
    });
  }

  /** Forgets the copy. Whoever changes the site calls this first, and `keep` only once the change is committed. */
  drop(): void {
    this.#kept = undefined;
  }

  keep(committed: Committed): void {
    this.#kept = committed;
  }

  #committed(): Committed {
    return this.#kept ?? { site: new Site(this.settings) };
  }

  #inTurn<T>(work: () => Promise<T>): Promise<T> {
    const result = this.#turn.then(work);
    this.#turn = result.catch(() => {});
    return result;
  }

  async #check(): Promise<Publication> {
    const check = ++this.#checksBegun;
    const progress = await this.#refresh();
    this.#lastGoodCheck = check;
    return progress;
  }

  async #refresh(): Promise<Publication> {
    let broken: Head | undefined;
    for (;;) {
      const { head, progress } = await this.journal.position();
      if (!head) this.drop();
      if (!head || head.token === this.#kept?.head?.token || (await this.#follow(head))) return progress;
      // Entries go missing when a newer base replaces them. If the head has not moved, they are lost.
      if (head.token === broken?.token) {
        throw new StorageError(`The journal lacks an entry before commit ${head.commit}. Restore it from a backup.`);
      }
      broken = head;
    }
  }

  /** Brings the copy up to `head`, reading only the entries that it lacks if they are still there. */
  async #follow(head: Head): Promise<boolean> {
    const kept = this.#kept;
    const known = kept?.head && head.base <= kept.head.commit && kept.head.commit < head.commit ? kept.head : undefined;
    const entries = await this.journal.entries(known ? known.commit + 1 : head.base, head);
    this.drop();
    if (!entries || (known && entries[0].previous !== known.token)) return false;
    const records = entries.map((entry) => entry.records);
    const site = known && kept ? kept.site : new Site(this.settings, records);
    if (known) for (const changes of records) site.apply(changes);
    this.keep({ site, head, entry: entries.at(-1) });
    return true;
  }
}

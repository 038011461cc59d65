import { Site } from '../../core/index.ts';
import type { Terms } from '../configuration/stored.ts';
import { RESTORE, StorageError } from './documents.ts';
import { type Commit, type Head, type Journal, type Publication, requireWhole } from './journal.ts';

/** A site as of one commit. A site that has never been stored has no head and no commit. */
export interface Committed {
  readonly site: Site;
  /** Those of the configuration that the site runs under, which need not be this process's. */
  readonly terms: Terms;
  readonly head?: Head;
  /** The head's commit: the only one that may not be published yet. */
  readonly latest?: Commit;
}

/** The copy of a site that a process keeps between calls. It is checked against the head before each use. */
export class Replica {
  #kept?: Committed;
  #checksBegun = 0;
  #lastGoodCheck = 0;
  #turn: Promise<unknown> = Promise.resolve();

  constructor(
    private readonly journal: Journal,
    private readonly ownTerms: Terms,
    private readonly termsOf: (head: Head) => Promise<Terms>,
  ) {}

  /** Runs `work` on the latest commit. Callers take turns, so none sees what another has yet to commit. */
  use<T>(work: (committed: Committed, publication: Publication) => Promise<T>): Promise<T> {
    return this.#inTurn(async () => {
      const publication = await this.#check();
      return work(this.#committed(), publication);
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
    return this.#kept ?? { site: new Site(this.ownTerms.settings), terms: this.ownTerms };
  }

  #inTurn<T>(work: () => Promise<T>): Promise<T> {
    const result = this.#turn.then(work);
    this.#turn = result.catch(() => {});
    return result;
  }

  async #check(): Promise<Publication> {
    const check = ++this.#checksBegun;
    const publication = await this.#refresh();
    this.#lastGoodCheck = check;
    return publication;
  }

  async #refresh(): Promise<Publication> {
    let broken: Head | undefined;
    for (;;) {
      const { head, publication } = await this.journal.position();
      requireWhole(head);
      if (!head) this.drop();
      if (!head || head.token === this.#kept?.head?.token || (await this.#follow(head))) return publication;
      // Commits go missing when a newer base replaces them. If the head has not moved, they are lost.
      if (head.token === broken?.token) {
        throw new StorageError(`The journal lacks a commit before number ${head.commit}. ${RESTORE}`);
      }
      broken = head;
    }
  }

  /** Brings the copy up to `head`, reading only the commits that it lacks if they are still there. */
  async #follow(head: Head): Promise<boolean> {
    const kept = canFollow(this.#kept?.head, head) ? this.#kept : undefined;
    const commits = await this.journal.commits(kept?.head ? kept.head.commit + 1 : head.base, head);
    const terms = kept?.terms ?? (await this.termsOf(head));
    this.drop();
    if (!commits || (kept && commits[0].previous !== kept.head?.token)) return false;
    const records = commits.map((commit) => commit.records);
    const site = kept?.site ?? new Site(terms.settings, records);
    if (kept) for (const changes of records) site.apply(changes);
    this.keep({ site, terms, head, latest: commits.at(-1) });
    return true;
  }
}

/** Whether a copy that is at `known` gets to `head` by applying the commits in between. */
function canFollow(known: Head | undefined, head: Head): boolean {
  return known?.configuration === head.configuration && head.base <= known.commit && known.commit < head.commit;
}

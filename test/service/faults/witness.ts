import assert from 'node:assert/strict';
import type { Lease } from '../../../lib/core/index.ts';
import type { Condition, Item } from '../../../lib/service/ports.ts';
import { Documents } from '../../../lib/service/storage/documents.ts';
import { type Commit, type Head, Journal } from '../../../lib/service/storage/journal.ts';
import { MemoryTable } from '../../../lib/service/storage/memory-table.ts';

type Witnessed = Commit & { readonly head: Head };

/** A table that keeps every commit that is ever made. That list is the truth that all else is held against. */
export class WitnessTable extends MemoryTable {
  readonly everCommitted: Witnessed[] = [];
  /** What a restore undoes: the commits after its backup's, and the time from the start of the export to the closing. */
  lostTime?: { readonly after: number; readonly fromMs: number; toMs?: number };
  isDamaged = false;

  override async put(item: Item, condition?: Condition) {
    const written = await super.put(item, condition);
    if (written && item.key === 'head') {
      const documents = new Documents(this, item.partition);
      const head = await documents.valueOf<Head>(item);
      const commits = await new Journal(documents, String).commits(head.commit, head);
      assert.ok(commits, 'The head has moved to a commit that is missing.');
      assert.equal(
        this.everCommitted.push({ ...commits[0], head }),
        head.commit,
        'Two passes have made the same commit.',
      );
    }
    return written;
  }

  /** Those that no restore has undone. */
  get commits() {
    const { after = Infinity } = this.lostTime ?? {};
    const last = this.everCommitted.findLastIndex(({ head }) => head.importing) + 1;
    return this.everCommitted.filter(({ head }) => head.commit <= after || head.commit > last);
  }

  get commands() {
    return this.everCommitted.flatMap((commit) => commit.commands);
  }

  /** The last record of every lease. */
  get leases() {
    return new Map<number, Lease>(this.commits.flatMap(({ records }) => records.leases.map((l) => [l.id, l] as const)));
  }
}

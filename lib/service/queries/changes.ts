import type { SiteRecords } from '../../core/index.ts';
import type { Journal } from '../storage/journal.ts';

/** What has been committed to a site since a reader last looked. */
export interface Changes {
  /** Names the latest commit. */
  readonly version: string;
  /** Those of each pass since the version that was given, in order. Absent if the journal no longer tells. */
  readonly records?: readonly SiteRecords[];
}

/** Reads the journal alone, so it neither waits for the scheduler nor makes it wait. */
export async function changesSince({ journal }: { journal: Journal }, since: string | undefined): Promise<Changes> {
  const { head } = await journal.position();
  const version = head ? `${head.commit}.${head.token}` : '0';
  if (since === version) return { version, records: [] };
  const [, commit, token] = /^(\d{1,15})\.(.+)$/.exec(since ?? '') ?? [];
  if (!head || !(head.base <= Number(commit) && Number(commit) < head.commit)) return { version };
  const commits = await journal.commits(Number(commit) + 1, head);
  // A restore may have put another history under the same numbers.
  return commits?.[0].previous === token ? { version, records: commits.map(({ records }) => records) } : { version };
}

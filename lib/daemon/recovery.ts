import { HaizeaError } from '../formats/errors.ts';
import { EmbeddedTable } from '../local/embedded-table.ts';
import { renew } from '../service/backup/new-life.ts';
import type { GuardedClock } from '../service/clock/guarded-clock.ts';
import { previewConfiguration } from '../service/configuration/preview.ts';
import { createContext } from '../service/context.ts';
import type { ServiceOptions } from '../service/use-cases.ts';
import type { DaemonLog } from './log.ts';

/** What a daemon makes sure of before its first pass: its time, its configuration, and whether its store was restored. */
export async function recover(options: ServiceOptions & { clock: GuardedClock }, log: DaemonLog): Promise<void> {
  const { table, clock } = options;
  const context = createContext(options);
  const { site, head, latest } = await context.replica.read((committed) => committed);
  // Without leases, a jump while no daemon ran can have broken no promise.
  if (head?.clockMark && site.liveLeaseCount > 0) clock.continueFrom(head.clockMark);
  clock.resumeFrom(1000 * (latest?.at ?? 0));
  const { refusal } = await previewConfiguration(context);
  if (refusal) throw new HaizeaError(refusal);
  if (!(table instanceof EmbeddedTable && table.isCopy)) return;
  await renew(context);
  await table.adopt();
  log.warn(
    'The store has been copied or repaired since it was last used, so it is taken for a backup: new leases skip the ids that may have been used.',
  );
}

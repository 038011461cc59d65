import { setTimeout as sleep } from 'node:timers/promises';
import { settleAll } from '../service/concurrency/settle-all.ts';

/** What one call to AWS may carry. */
export interface BatchLimits<T> {
  readonly entries: number;
  readonly bytes?: number;
  readonly bytesOf?: (entry: T) => number;
}

/** The entries that a batch call left undone, and AWS's reason. */
export interface Leftovers<T> {
  readonly entries: readonly T[];
  readonly why: string;
}

const MAX_ATTEMPTS = 7;
const FIRST_BACKOFF_MS = 25;

/** Splits entries into batches, in order. An entry over the byte limit travels alone. */
export function toBatches<T>(entries: readonly T[], limits: BatchLimits<T>): T[][] {
  const batches: T[][] = [];
  let bytes = 0;
  for (const entry of entries) {
    const size = limits.bytesOf?.(entry) ?? 0;
    const last = batches.at(-1);
    if (last && last.length < limits.entries && bytes + size <= (limits.bytes ?? Number.POSITIVE_INFINITY)) {
      last.push(entry);
      bytes += size;
    } else {
      batches.push([entry]);
      bytes = size;
    }
  }
  return batches;
}

/**
 * Repeats a batch call until nothing is left over. AWS answers 200 to a batch that partly failed, so the SDK's own
 * retries never see it. Only a call that achieves nothing counts against the limit on attempts.
 */
export async function finishBatch<T>(
  batch: readonly T[],
  call: (entries: readonly T[]) => Promise<Leftovers<T>>,
): Promise<void> {
  let pending = batch;
  for (let attempt = 1; ; attempt++) {
    const { entries, why } = await call(pending);
    if (entries.length === 0) return;
    if (entries.length < pending.length) attempt = 1;
    if (attempt === MAX_ATTEMPTS) throw new Error(`${entries.length} of ${batch.length} entries failed: ${why}`);
    pending = entries;
    await sleep(Math.random() * FIRST_BACKOFF_MS * 2 ** (attempt - 1));
  }
}

/** Works through the batches a few at a time. It settles only when no call is still under way. */
export async function inParallel<T>(batches: readonly T[], work: (batch: T) => Promise<void>): Promise<void> {
  const remaining = batches.values();
  const workers = Array.from({ length: Math.min(8, batches.length) }, async () => {
    for (const batch of remaining) await work(batch);
  });
  await settleAll(workers);
}

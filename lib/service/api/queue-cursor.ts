/**
 * Between two pages of the queue, leases leave it and, under fair share, change places. A cursor that counted places
 * would skip some, so it holds the ids that have been listed, as runs, and a page is the first of the others.
 */
import { deflateRawSync, inflateRawSync } from 'node:zlib';
import type { Lease } from '../../core/index.ts';
import { countBelow } from '../../core/state/id-order.ts';
import { invalid } from './problem.ts';

/** A cursor must fit in a URL. Past this length pages go by id, which only joins its runs. */
const LONG_CURSOR = 2000;
const MAX_INFLATED_BYTES = 1_000_000;

/** The leases of a queue that no earlier page has listed, in the order in which to list them. @throws Problem */
export function unlisted(queue: readonly Lease[], cursor: string | undefined): readonly Lease[] {
  if (cursor === undefined) return queue;
  const edges = edgesIn(cursor);
  const left = queue.filter(({ id }) => countBelow(edges, id + 1) % 2 === 0);
  return cursor.length > LONG_CURSOR ? left.sort((a, b) => a.id - b.id) : left;
}

/** The cursor that leads to the leases that are left, if any are. */
export function cursorFor(queue: readonly Lease[], left: readonly Lease[]): string | undefined {
  if (left.length === 0) return undefined;
  const isLeft = new Set(left.map(({ id }) => id));
  const ids = Float64Array.from(queue, ({ id }) => id).sort();
  const steps: number[] = [];
  let edge = 0;
  for (const id of ids) {
    const isInRun = steps.length % 2 === 1;
    if (isInRun !== isLeft.has(id)) continue;
    steps.push(id - edge);
    edge = id;
  }
  if (steps.length % 2 === 1) steps.push(ids[ids.length - 1] + 1 - edge);
  return deflateRawSync(steps.join()).toString('base64url');
}

/** The first id of each run and the first after it, rising. */
function edgesIn(cursor: string): number[] {
  let text = '';
  try {
    text = inflateRawSync(Buffer.from(cursor, 'base64url'), { maxOutputLength: MAX_INFLATED_BYTES }).toString();
  } catch {}
  if (!/^[\d,]+$/.test(text)) throw invalid('cursor', 'must be the nextCursor of an earlier page');
  const edges = text.split(',').map(Number);
  for (let i = 1; i < edges.length; i++) edges[i] += edges[i - 1];
  return edges;
}

/**
 * A lease is first a held request, then part of the site, then in the archive, and it is in the next place before it
 * leaves the last. Reading the three in that order therefore cannot miss it.
 */
import { isFinished, type Lease, type Time } from '../../core/index.ts';
import type { Context } from '../context.ts';
import { pendingLeases } from '../requests/pending.ts';
import type { Scan } from '../storage/archive.ts';
import type { LeasePage, LeaseQuery } from '../use-cases.ts';

/** The most items of one kind that a call reads. */
const SEARCH_LIMIT = 2000;

/** Most leases have their verdict, so a first look spares the search of the held requests. */
export async function lease(context: Context, id: number): Promise<Lease | undefined> {
  const now = context.now();
  const decided = await decidedLease(context, id, now);
  if (decided) return decided;
  const held = await context.ledger.heldCreationOf(id, now);
  return (await decidedLease(context, id, now)) ?? (held && pendingLeases(held).find((asked) => asked.id === id));
}

async function decidedLease({ replica, archive }: Context, id: number, now: Time): Promise<Lease | undefined> {
  const current = await replica.read(
    ({ site, latest }) => site.lease(id) ?? archive.leasesOf(latest, now).find((finished) => finished.id === id),
  );
  return current ?? archive.lease(id, now);
}

export async function leases(context: Context, query: LeaseQuery): Promise<LeasePage> {
  const { scope = 'live', descending = false, after = descending ? Number.MAX_SAFE_INTEGER : 0, limit } = query;
  const now = context.now();
  const pending = scope === 'finished' ? { values: [] } : await pendingBeyond(context, query, now);
  const current = await context.replica.read(({ site, latest }) => [
    { values: pending.values.flatMap(({ id }) => site.lease(id) ?? []) },
    scope === 'finished' ? { values: [] } : firstMatches(site.leasesBeyond(after, descending), query),
    { values: context.archive.leasesOf(latest, now) },
  ]);
  const archived = scope === 'live' ? { values: [] } : await archivedBeyond(context, after, query, now);
  const scans: Scan<Lease>[] = [pending, ...current, archived];
  const sign = descending ? -1 : 1;
  const searchedTo = Math.min(...scans.map(({ stoppedAt }) => (stoppedAt === undefined ? Infinity : sign * stoppedAt)));
  const latest = new Map(scans.flatMap(({ values }) => values).map((found) => [found.id, found]));
  const found = [...latest.values()]
    .filter((lease) => sign * after < sign * lease.id && sign * lease.id <= searchedTo && matches(lease, query))
    .sort((a, b) => sign * (a.id - b.id));
  if (found.length > limit) return { leases: found.slice(0, limit), next: found[limit - 1].id };
  return searchedTo === Infinity ? { leases: found } : { leases: found, next: sign * searchedTo };
}

/** One match more than a page, which tells that another page follows. */
function firstMatches(leases: Iterable<Lease>, query: LeaseQuery): Scan<Lease> {
  const values: Lease[] = [];
  for (const lease of leases) {
    if (matches(lease, query) && values.push(lease) > query.limit) return { values, stoppedAt: lease.id };
  }
  return { values };
}

function matches(lease: Lease, { scope = 'live', states, type, owner, seriesId, where }: LeaseQuery): boolean {
  return (
    (scope === 'all' || isFinished(lease) === (scope === 'finished')) &&
    (!states || states.includes(lease.state)) &&
    (type === undefined || lease.request.type === type) &&
    (owner === undefined || lease.request.owner === owner) &&
    (seriesId === undefined || lease.seriesId === seriesId) &&
    (!where || where(lease))
  );
}

/** Held requests are few and new, so a search downwards takes them all. */
async function pendingBeyond({ ledger }: Context, query: LeaseQuery, now: Time): Promise<Scan<Lease>> {
  const [after, limit] = query.descending ? [0, SEARCH_LIMIT] : [query.after ?? 0, query.limit + 1];
  const series = after > 0 ? await ledger.heldCreationOf(after, now) : undefined;
  const held = await ledger.heldCreationsAfter(after, limit, now);
  const undecided = await ledger.undecided(series ? [series, ...held] : held, now);
  return {
    values: undecided.flatMap(pendingLeases),
    stoppedAt: query.descending || held.length < limit ? undefined : held.at(-1)?.leaseId,
  };
}

/** Reads on, in growing steps, until it has more than a page of matches. */
async function archivedBeyond({ archive }: Context, after: number, query: LeaseQuery, now: Time): Promise<Scan<Lease>> {
  const values: Lease[] = [];
  let stoppedAt: number | undefined = after;
  let matching = 0;
  let searched = 0;
  while (stoppedAt !== undefined && matching <= query.limit && searched < SEARCH_LIMIT) {
    const step = Math.min(query.limit + 1 + 3 * searched, SEARCH_LIMIT - searched);
    const scan: Scan<Lease> = await archive[query.descending ? 'leasesBefore' : 'leasesAfter'](stoppedAt, step, now);
    values.push(...scan.values);
    matching += scan.values.filter((lease) => matches(lease, query)).length;
    searched += step;
    stoppedAt = scan.stoppedAt;
  }
  return { values, stoppedAt };
}

export async function endedSince({ replica, archive, now }: Context, from: Time) {
  const recent = await replica.read(({ latest }) => archive.leasesOf(latest, now()));
  const { values, stoppedAt } = await archive.endedSince(from, SEARCH_LIMIT, now());
  const distinct = new Map([...values.flat(), ...recent].map((lease) => [lease.id, lease]));
  const ended = [...distinct.values()].filter(
    ({ history, finishedAt = from }) => history.length > 0 && finishedAt >= from,
  );
  return { leases: ended, complete: stoppedAt === undefined };
}

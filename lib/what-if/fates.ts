import { isFinished, type Lease } from '../core/index.ts';
import { holdsHosts, isOnHosts } from '../core/model/progress.ts';
import type { Fate } from '../report/what-if-difference.ts';
import type { Course } from './course.ts';

/** Gives the fates of a course's leases. */
export function fatesIn({ view, period, records }: Course): (lease: Lease) => Fate {
  const running = new Set(
    records.leases.filter((lease) => isOnHosts(lease) && lease.state !== 'Suspending').map(({ id }) => id),
  );
  return (lease) => {
    const slots = lease.underway ? [...lease.history, lease.plan[0]] : lease.history;
    const runs = slots.filter(({ kind, discarded }) => kind === 'run' && !discarded);
    const isAhead = view === 'now' && !running.has(lease.id);
    const first = isAhead ? slots.find(({ kind, start }) => holdsHosts(kind) && start >= period.from) : runs.at(0);
    const verdict = verdictOf(lease, runs.length > 0);
    const reason = verdict === 'served' ? undefined : lease.reason?.message;
    return { verdict, start: first?.start, end: isFinished(lease) ? runs.at(-1)?.end : undefined, reason };
  };
}

function verdictOf({ state }: Lease, hasRun: boolean): Fate['verdict'] {
  if (state === 'Rejected') return 'refused';
  if (state === 'Fail') return 'lost';
  return hasRun ? 'served' : state === 'Cancelled' ? 'withdrawn' : 'lost';
}

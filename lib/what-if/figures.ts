import type { Lease } from '../core/index.ts';
import { Amounts } from '../core/model/hours.ts';
import { secondsWithin } from '../service/usage/figures.ts';
import { useOf } from '../service/usage/lease-use.ts';
import { percentile } from '../simulation/accounting/summary.ts';
import type { Course } from './course.ts';
import { leasesOf } from './demand.ts';
import { fatesIn } from './fates.ts';
import type { Ending } from './run.ts';

/** How the leases of a course fared in one run. */
export interface Standing {
  readonly requests: number;
  readonly refused: number;
  readonly lost: number;
  readonly reservations: number;
  readonly acceptedReservations: number;
  readonly refusals: Readonly<Record<string, number>>;
  /** Of the best-effort leases that had yet to start, and did. */
  readonly waits?: { readonly meanSeconds: number; readonly p95Seconds: number; readonly maxSeconds: number };
  /** The same percentile, if a best-effort lease that was refused or never started has waited for ever. */
  readonly p95WaitOfAllSeconds: number;
  /** Amounts times seconds, within the period. */
  readonly used: Amounts;
}

export function standingOf(course: Course, ending: Ending): Standing {
  const fateOf = fatesIn(course);
  const fated = leasesOf(course, ending).map((lease) => ({ lease, ...fateOf(lease) }));
  const refused = fated.filter(({ verdict }) => verdict === 'refused');
  const refusals: Record<string, number> = {};
  for (const code of refused.flatMap(({ lease }) => lease.reason?.code ?? []))
    refusals[code] = (refusals[code] ?? 0) + 1;
  const reservations = fated.filter(({ lease }) => lease.request.type === 'reservation');
  const waits = fated.flatMap(({ lease: { request, submittedAt }, start = -Infinity }) =>
    request.type === 'best-effort' && start >= course.period.from
      ? start - Math.max(submittedAt, course.period.from)
      : [],
  );
  const unserved = fated.filter(
    ({ lease, verdict, start }) =>
      lease.request.type === 'best-effort' && verdict !== 'withdrawn' && start === undefined,
  );
  return {
    requests: fated.length,
    refused: refused.length,
    lost: fated.filter(({ verdict }) => verdict === 'lost').length,
    reservations: reservations.length,
    acceptedReservations: reservations.filter(({ verdict }) => verdict !== 'refused').length,
    refusals,
    waits: waits.length > 0 ? spreadOf(waits) : undefined,
    p95WaitOfAllSeconds: percentile(Float64Array.from([...waits, ...unserved.map(() => Infinity)]).sort(), 95),
    used: usedBy(ending.leases.values(), course, ending),
  };
}

function spreadOf(waits: readonly number[]): Standing['waits'] {
  const sorted = Float64Array.from(waits).sort();
  const meanSeconds = Math.round(sorted.reduce((sum, wait) => sum + wait) / sorted.length);
  return { meanSeconds, p95Seconds: percentile(sorted, 95), maxSeconds: percentile(sorted, 100) };
}

function usedBy(leases: Iterable<Lease>, { period }: Course, { hosts, at }: Ending): Amounts {
  const used = new Amounts();
  for (const lease of leases)
    for (const run of useOf(lease, hosts, at).runs) used.add(run.held, secondsWithin(run, period));
  return used;
}

/** Of the reservations, if there were any. */
export function acceptedShare({ reservations, acceptedReservations }: Standing): number | undefined {
  return reservations > 0 ? acceptedReservations / reservations : undefined;
}

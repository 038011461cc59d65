import { isFinished, type Lease, type LeaseRequest, type Time } from '../core/index.ts';
import { hasStarted } from '../core/model/progress.ts';
import type { TraceRequest } from '../formats/trace/trace.ts';
import type { Course } from './course.ts';
import type { Ending } from './run.ts';

/** The leases that a course compares. */
export function leasesOf({ view, period }: Course, { leases }: Ending): Lease[] {
  const isWithin = (time: Time) => period.from <= time && time < period.to;
  return [...leases.values()].filter(({ submittedAt }) => view === 'now' || isWithin(submittedAt));
}

/** A lease as a request of a trace, as it was last changed. One that was withdrawn before it ran asked for nothing. */
export function asTraceRequest(lease: Lease): TraceRequest[] {
  const { state, workedSeconds, submittedAt } = lease;
  if (state === 'Cancelled' && workedSeconds === 0) return [];
  const { vmIds, sshKeys, keep, pools, ...rest } = lease.request;
  // The pools of a lease on given VMs stand for those VMs.
  const request: LeaseRequest = vmIds ? rest : { ...rest, pools };
  const isKnown = isFinished(lease) && state !== 'Fail' && workedSeconds > 0;
  const realSeconds = isKnown ? Math.min(workedSeconds, request.durationSeconds) : request.durationSeconds;
  return [{ arrival: submittedAt, request, realSeconds }];
}

/**
 * More people like those that the site has: `share` more requests, evenly drawn, each made by a double of its owner
 * who has a quota of their own. From now, that is of the leases that have not started.
 */
export function moreOfTheSame(course: Course, unchanged: Ending, share: number): TraceRequest[] {
  const waiting = () => course.records.leases.filter((lease) => !hasStarted(lease));
  const originals = (course.view === 'now' ? waiting() : leasesOf(course, unchanged)).flatMap(asTraceRequest);
  return originals.flatMap(({ arrival, request, realSeconds }, i) => {
    const length = Math.round((i + 1) * share) - Math.round(i * share);
    return Array.from({ length }, (_, copy) => ({
      arrival: Math.max(arrival, course.period.from),
      request: { ...request, owner: request.owner && `${request.owner}+${copy + 1}` },
      realSeconds,
    }));
  });
}

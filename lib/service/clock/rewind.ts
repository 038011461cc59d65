import type { Lease, SiteRecords, Slot, Time } from '../../core/index.ts';
import { holdsHosts, isPromised } from '../../core/model/progress.ts';

/**
 * A site that a wrong clock has taken ahead, as it is at the true time `now`.
 *
 * No plan lies between `now` and the site's time, since the site holds all that to be past. So what has yet to begin
 * keeps its time, and what is under way can move into that gap without meeting anything.
 */
export function rewound(records: SiteRecords, now: Time): SiteRecords {
  const seconds = records.counters.now - now;
  return {
    ...records,
    counters: { ...records.counters, now },
    leases: records.leases.map((lease) => rewoundLease(lease, now, seconds)),
    usage: records.usage.map((usage) => ({ ...usage, at: Math.min(usage.at, now) })),
  };
}

function rewoundLease(lease: Lease, now: Time, seconds: number): Lease {
  const { submittedAt, request, history, plan, underway } = lease;
  const earlier = (slot: Slot) => ({ ...slot, start: slot.start - seconds, end: slot.end - seconds });
  const past = {
    ...lease,
    submittedAt: Math.min(submittedAt, now),
    history: history.some(({ end }) => end > now) || underway ? history.map(earlier) : history,
  };
  if (!underway) return past;
  const [first, ...rest] = plan;
  if (!holdsHosts(first.kind)) return { ...past, plan: [earlier(first), ...rest] };
  // A promise that was made by the right clock holds until its true end, even if the wrong one started it too soon.
  if (first.kind === 'run' && isPromised(lease) && submittedAt <= now) {
    const start = Math.min(first.start, now);
    const durationSeconds = request.durationSeconds + first.start - start;
    const asked = {
      ...request,
      durationSeconds,
      ...(request.start !== undefined && { start: Math.min(request.start, start) }),
    };
    return { ...past, request: asked, plan: [{ ...first, start }, ...rest] };
  }
  const asked = request.start === undefined ? request : { ...request, start: request.start - seconds };
  return { ...past, request: asked, plan: plan.map(earlier) };
}

import {
  type Host,
  isFinished,
  type Lease,
  type ReasonCode,
  type Resources,
  type Slot,
  type Time,
  UNLIMITED_SECONDS,
} from '../../core/index.ts';
import { Amounts } from '../../core/model/hours.ts';

/** A time in which a lease's VMs ran, or will, and what they hold together. */
export interface Span {
  readonly start: Time;
  readonly end: Time;
  readonly held: Resources;
}

/** All that usage needs to know of a lease. Of a finished lease it is what remains after `retention`. */
export interface LeaseUse {
  readonly id: number;
  readonly owner?: string;
  readonly submittedAt: Time;
  readonly refusal?: ReasonCode;
  /** The runs whose work was kept. Work that the site threw away is not its owner's use. */
  readonly runs: readonly Span[];
  /** Of a live lease: what is booked and still to come. */
  readonly planned?: Span;
  /** Of a finished lease: how much of its duration was left when its last run ended. */
  readonly leftSeconds?: number;
  /** Of a best-effort lease that has started: from its request to its first run. */
  readonly waitSeconds?: number;
}

/** What a lease has used by `now`. `hosts` is in order of id. */
export function useOf(lease: Lease, hosts: readonly Host[], now: Time): LeaseUse {
  const { id, request, submittedAt, history, plan, underway, workedSeconds } = lease;
  const spanOf = ({ start, end, hosts: ids }: Slot): Span => ({
    start,
    end,
    held: new Amounts().addHeld(lease, ids, hosts).resources,
  });
  const runs = history.filter(({ kind, discarded }) => kind === 'run' && !discarded).map(spanOf);
  const next = plan.find(({ kind }) => kind === 'run');
  let planned = next && spanOf(next);
  if (planned && underway && next === plan[0]) {
    const until = Math.max(planned.start, Math.min(now, planned.end));
    runs.push({ ...planned, end: until });
    planned = { ...planned, start: until };
  }
  // A lease that fails has not chosen to leave its time unused, and one without a limit has booked no end.
  const endedEarly = isFinished(lease) && lease.state !== 'Fail' && request.durationSeconds < UNLIMITED_SECONDS;
  return {
    id,
    owner: request.owner,
    submittedAt,
    refusal: lease.state === 'Rejected' ? (lease.reason?.code ?? 'not-admitted') : undefined,
    runs,
    planned,
    leftSeconds: (endedEarly && runs.length > 0 && Math.max(0, request.durationSeconds - workedSeconds)) || undefined,
    waitSeconds: request.type === 'best-effort' && runs.length > 0 ? runs[0].start - submittedAt : undefined,
  };
}

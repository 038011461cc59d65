import { useEffect, useRef } from 'preact/hooks';
import type { LeaseView } from '../../client/index.ts';
import type { Time } from '../../core/index.ts';
import { roughly } from '../../report/chart/words.ts';
import { useApp } from '../app/context.ts';
import { leaseLink } from '../app/route.ts';
import { describeTime, timeOf } from '../app/wire.ts';

const MOST_WARNINGS = 3;
/** A hidden tab hears nothing from the site, so its own clock warns it this long before the end. */
const LAST_CALL_SECONDS = 300;

function secondsLeft({ state, end, unlimited }: LeaseView, now: Time): number | undefined {
  return state === 'Active' && end && !unlimited ? Math.max(0, timeOf(end) - now) : undefined;
}

const inMinutes = (seconds: number) => (seconds < 60 ? 'under a minute' : roughly(Math.round(seconds / 60) * 60));

/** `Ends in 1 h 20 min, Tue 2 Mar 14:00`, for a lease that is running towards an end. */
export function describeTimeLeft(lease: LeaseView, now: Time): string | undefined {
  const left = secondsLeft(lease, now);
  return left === undefined ? undefined : `Ends in ${inMinutes(left)}, ${describeTime(now + left, now)}`;
}

/** `ends in 9 min`, once the site has warned of the lease's end. The mail goes out at the same moment. */
function nearEnd(lease: LeaseView, now: Time): string | undefined {
  const left = secondsLeft(lease, now);
  return left && (lease.warned || left <= LAST_CALL_SECONDS) ? `ends in ${inMinutes(left)}` : undefined;
}

export function EndWarning({ lease, withLink }: { lease: LeaseView; withLink?: boolean }) {
  const ends = nearEnd(lease, useApp().now);
  if (!ends) return null;
  return (
    <div class="notice warning bar">
      <p>
        <strong>
          {lease.name ? <bdi>{lease.name}</bdi> : `Lease ${lease.id}`} {ends}.
        </strong>{' '}
        {lease.keep ? 'Its disks will be kept, but its programs will stop.' : 'Save your work, or extend it.'}
      </p>
      {withLink && (
        <a class="button primary" href={leaseLink(lease.id, true)}>
          Extend
        </a>
      )}
    </div>
  );
}

/** Warns of the reader's leases that are about to end, on every view and in the tab's title. */
export function EndWarnings({ except }: { except?: number }) {
  const { mine = [], now } = useApp();
  const ending = mine.filter((lease) => nearEnd(lease, now));
  const title = useRef(document.title).current;
  const alarm = ending[0] && `Lease ${ending[0].id} ${nearEnd(ending[0], now)} · ${title}`;
  useEffect(() => {
    document.title = alarm ?? title;
    return () => {
      document.title = title;
    };
  }, [alarm]);
  return (
    <div class="answer" aria-live="polite">
      {ending
        .filter(({ id }) => id !== except)
        .slice(0, MOST_WARNINGS)
        .map((lease) => (
          <EndWarning key={lease.id} lease={lease} withLink />
        ))}
    </div>
  );
}

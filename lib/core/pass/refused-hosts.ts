import { book, bookAt } from '../booking/booking.ts';
import { noteEffect } from '../booking/displacement.ts';
import type { Report } from '../model/input.ts';
import { isOnHosts, isPromised } from '../model/progress.ts';
import type { Reason } from '../model/reason.ts';
import type { Entry } from '../state/entry.ts';
import type { State } from '../state/state.ts';
import { finish, flag, restart, staySuspended, update } from '../state/transitions.ts';
import { needOf } from '../table/need.ts';
import { fits } from '../table/packing.ts';
import { Room } from '../table/room.ts';
import { bookBeforeQueue } from './rescue.ts';

/** Plans a lease again without the hosts that would not start or resume its VMs. Saved work is never given up for that. */
export function avoidHosts(state: State, entry: Entry, report: Extract<Report, { kind: 'hosts-refused' }>): void {
  const { lease } = entry;
  const current = isOnHosts(lease) ? lease.plan[0] : undefined;
  if (current?.kind !== 'run' && current?.kind !== 'resume') return;
  const named = new Set(report.hosts);
  if (!current.hosts.some((id) => named.has(state.hosts[id - 1].name))) return;
  const refusing = state.hosts.filter(({ name }) => named.has(name)).map(({ id }) => id);
  const avoids = [...new Set([...(lease.avoids ?? []), ...refusing])];
  const cluster = state.index.nominalCluster;
  const need = needOf(cluster, { request: lease.request, avoids });
  const hasOthers = fits(new Room(cluster, need.shape), need);
  const { message } = report;
  if (current.kind === 'resume' || lease.history.at(-1)?.kind === 'resume') {
    staySuspended(state, entry);
    update(state, entry, { avoids: hasOthers ? avoids : undefined });
    flag(state, entry, { code: 'late', message: `${message} It stays suspended, with its work, and is tried again.` });
    noteEffect(state, entry, 'suspended');
  } else if (!hasOthers || !startElsewhere(state, entry, avoids, message)) {
    finish(state, entry, 'Fail', {
      code: 'enactment-failed',
      message: `${message} No other host could take its place.`,
    });
  }
}

function startElsewhere(state: State, entry: Entry, avoids: readonly number[], message: string): boolean {
  const { lease } = entry;
  const options = { shifts: true, home: lease.plan[0].hosts, isKept: true };
  const reason: Reason = { code: 'late', message: `${message} It starts again on other hosts.` };
  // A deadline lease that can no longer end in time is better late than lost.
  const place = () => book(state, entry, options) && bookAt(state, entry, state.now, options);
  const attempt = () => {
    restart(state, entry, isPromised(lease) ? 'Pending' : 'Queued');
    update(state, entry, { avoids });
    if (isPromised(lease) && bookBeforeQueue(state, entry, place)) return false;
    flag(state, entry, reason);
    noteEffect(state, entry, isPromised(lease) ? 'moved' : 'requeued');
    return true;
  };
  return state.draft(attempt, (isPlanned) => isPlanned);
}

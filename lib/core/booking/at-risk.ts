import type { LeaseRequest, Time } from '../model/lease.ts';
import { heldSeconds } from '../planning/overheads.ts';
import { lastChance } from '../state/agenda.ts';
import type { Entry } from '../state/entry.ts';
import type { State } from '../state/state.ts';
import type { Hold } from '../table/hold.ts';
import { setOf, sparse } from '../table/host-set.ts';
import { sharesOf } from '../table/need.ts';
import { packSome } from '../table/packing.ts';
import { roomDuring } from '../table/sweep.ts';

/** Each costs a search of the site, so on a large one room is kept only for the first to start. */
const MAX_KEPT = 256;
const MAX_KEPT_TIMES_HOSTS = 100_000;

/**
 * Runs `place` while each reservation at risk holds what little room there is for it. Otherwise later requests and
 * best-effort work would take that part, and the reservation would still not fit when the rest came free.
 */
export function leavingRoomForAtRisk<T>(state: State, place: () => T, claimant?: LeaseRequest, except?: Entry): T {
  const { table, atRisk } = state.index;
  if (atRisk.size === 0 || state.isKeepingRoom) return place();
  const holds: Hold[] = [];
  const rivals = [...atRisk].filter(({ lease }) => !claimant || mayMeet(state, claimant, lease.request));
  const soonest = rivals.sort((a, b) => lastChance(a.lease) - lastChance(b.lease) || a.id - b.id);
  for (const entry of soonest.slice(0, Math.min(MAX_KEPT, MAX_KEPT_TIMES_HOSTS / state.hosts.length))) {
    const hold = entry === except ? undefined : partialHold(state, entry);
    if (!hold) continue;
    table.add(hold);
    holds.push(hold);
  }
  state.isKeepingRoom = true;
  try {
    return place();
  } finally {
    state.isKeepingRoom = false;
    for (const hold of holds) table.remove(hold);
  }
}

/** Whether a request could run at the same time as a reservation. */
function mayMeet(
  { now, settings }: State,
  request: LeaseRequest,
  { start = now, durationSeconds }: LeaseRequest,
): boolean {
  if (request.type !== 'reservation') return true;
  const from = request.start ?? now;
  return start < from + heldSeconds(settings, request) && from < start + durationSeconds;
}

/** What is free for it throughout, and then what would be but for maintenance, which may yet be called off. */
function partialHold(
  { index, settings, now, lastWindow, windows }: State,
  { id, lease, need }: Entry,
): Hold | undefined {
  const { table, cluster } = index;
  const { type, start = now } = lease.request;
  const end: Time = start + heldSeconds(settings, lease.request);
  if (type !== 'reservation' || start < now) return undefined;
  const free = packSome(roomDuring(table, need.shape, start, end), need);
  const isWindow = (other: number) => windows.get(-other) !== undefined;
  const hosts = lastWindow > 0 ? packSome(roomDuring(table, need.shape, start, end, isWindow), need, free) : free;
  const shares = sharesOf(need, hosts).filter(({ host }) => host > 0);
  if (shares.length === 0) return undefined;
  const set = sparse(
    setOf(
      cluster.words,
      shares.map(({ host }) => host),
    ),
  );
  // Only shares may overlap a window. No lease and no window has this id, so nothing tries to move it.
  return { id: -(lastWindow + id), start, end, reserved: undefined, hosts: set, filled: [], shares };
}

import { isDisplaceable, noteEffect } from '../booking/displacement.ts';
import { tooLarge } from '../booking/misfits.ts';
import { type Host, type HostReport, isPresent } from '../model/host.ts';
import type { Labels, Lease } from '../model/lease.ts';
import { countText, listText } from '../model/phrases.ts';
import { firstHeld, hasStarted, homeOf, isOnHosts, isPromised, isShuttingDown, piecesOf } from '../model/progress.ts';
import { type Resources, spelledAs } from '../model/resources.ts';
import { BATCH_EFFORT } from '../state/effort.ts';
import { byArrival, type Entry } from '../state/entry.ts';
import type { State } from '../state/state.ts';
import { finish, lift, NO_SLOTS, requeue, restart, update } from '../state/transitions.ts';
import { intersects, setOf } from '../table/host-set.ts';
import { pinnedTo, plannedNeed } from '../table/need.ts';
import { fits } from '../table/packing.ts';
import { roomDuring } from '../table/sweep.ts';
import { decide, PRECEDENCE } from './requests.ts';
import { byUrgency, rescue } from './rescue.ts';

/** Takes in what the configuration or the bridge says of the hosts. */
export function applyHostReports(state: State, reports: readonly HostReport[], complete: boolean): void {
  const hosts = [...state.hosts];
  const known = new Map(hosts.map((host) => [host.name, host]));
  const listed = new Set(reports.map(({ name }) => name));
  for (const report of reports) {
    const host = merged(known.get(report.name), respelled(state, report), hosts.length + 1);
    hosts[host.id - 1] = host;
    known.set(host.name, host);
  }
  for (const host of complete ? hosts : []) {
    const isGone = !listed.has(host.name) && host.override !== 'added' && host.status !== 'removed';
    if (isGone) hosts[host.id - 1] = { ...host, status: 'removed' };
  }
  changeHosts(state, hosts);
}

/** A resource keeps the spelling that the site first heard, since leases have asked for it by that name. */
export function respelled<T extends HostReport>({ index }: State, host: T): T {
  const { names } = index.cluster;
  return {
    ...host,
    capacity: spelledAs(names, host.capacity),
    ...(host.taken && { taken: spelledAs(names, host.taken) }),
  };
}

function merged(old: Host | undefined, report: HostReport, nextId: number): Host {
  const { name, labels, status = 'up' } = report;
  // A host that is down reports no capacity, but still has what it had.
  const capacity = old && status !== 'up' && !report.capacity.CPU ? old.capacity : report.capacity;
  const taken = report.taken && Object.values(report.taken).some((amount) => amount > 0) ? report.taken : undefined;
  const isAsBefore = old && isSame(old.capacity, capacity) && isSame(old.taken, taken) && isSame(old.labels, labels);
  if (isAsBefore && old.status === status) return old;
  return {
    id: old?.id ?? nextId,
    name,
    capacity,
    status,
    ...(labels && { labels }),
    ...(taken && { taken }),
    ...(old?.override && { override: old.override }),
  };
}

function isSame(a: Resources | Labels = {}, b: Resources | Labels = {}): boolean {
  return Object.keys({ ...a, ...b }).every((name) => a[name] === b[name]);
}

/** Changes the hosts and deals with the leases on them. Returns the ids of those whose promise it could not keep. */
export function changeHosts(state: State, hosts: readonly Host[]): number[] {
  const before = state.hosts;
  const changed = hosts.filter((host, i) => host !== before[i]);
  state.freeRoom();
  if (changed.length === 0) return [];
  const wasEmpty = state.index.nominalCluster.isEmpty;
  const touched = setOf(
    (hosts.length >> 5) + 1,
    changed.map(({ id }) => id),
  );
  const lost = changed.filter((host) => host.status === 'failed' || !isPresent(host));
  const broken = evacuate(state, new Map(lost.map(({ id, name }) => [id, name])));
  // Plans leave the table before the hosts change, so that it never holds two leases where only one now fits.
  const unsure = those(state, ({ hold, lease }) => hold && intersects(touched, hold.hosts) && !isOnHosts(lease));
  const leases = new Map(unsure.map((entry) => [entry, entry.lease]));
  for (const entry of unsure) update(state, entry, { state: 'Pending', plan: NO_SLOTS });
  state.setHosts(hosts);
  for (const host of changed) state.emit({ type: 'host-changed', at: state.now, host });
  for (const { id } of lost) if (state.caches.get(id)?.images.length) state.caches.set(id, { host: id, images: [] });
  broken.push(...state.effort.within(BATCH_EFFORT, () => replace(state, leases)));
  // What a bridge sees of a host comes and goes, as when a GPU's driver is reloaded, so the queue waits for it to return.
  const isResized = (host: Host) =>
    !state.rules && host.id <= before.length && before[host.id - 1].capacity !== host.capacity;
  if (changed.some((host) => !isPresent(host) || isResized(host))) broken.push(...failMisfits(state));
  // A site without hosts judges nobody. The first to come back are not to blame for what they cannot run.
  else if (wasEmpty) failMisfits(state);
  const pending = wasEmpty ? those(state, ({ lease }) => lease.state === 'Pending') : [];
  for (const entry of pending.sort((a, b) => PRECEDENCE[a.lease.request.type] - PRECEDENCE[b.lease.request.type])) {
    decide(state, entry);
  }
  return broken;
}

/** The live leases that pass a test, in order of arrival. */
function those({ entries }: State, test: (entry: Entry) => unknown): Entry[] {
  return [...entries.values()].filter(test).sort(byArrival);
}

/** Best-effort leases that had VMs or memory on a lost host start again; promised ones fail. */
function evacuate(state: State, lost: ReadonlyMap<number, string>): number[] {
  const broken: number[] = [];
  for (const entry of lost.size > 0 ? those(state, ({ lease }) => hasStarted(lease)) : []) {
    const { lease } = entry;
    const hosts = isOnHosts(lease) ? lease.plan[0].hosts : homeOf(lease);
    const names = [...new Set(hosts)].flatMap((id) => lost.get(id) ?? []);
    if (names.length === 0 || isShuttingDown(lease)) continue;
    if (!isDisplaceable(entry)) broken.push(entry.id);
    const message = `The lease lost ${countText(names.length, 'host')}: ${listText(names)}.`;
    if (isPromised(lease)) finish(state, entry, 'Fail', { code: 'host-lost', message });
    else restart(state, entry);
    noteEffect(state, entry, isPromised(lease) ? 'failed' : 'requeued');
  }
  return broken;
}

/** Gives back the plans that still fit, promises first, and finds new places for the other promises. */
function replace(state: State, leases: ReadonlyMap<Entry, Lease>): number[] {
  const promised = [...leases.keys()].filter(({ lease }) => isPromised(lease)).sort(byUrgency);
  const others = [...leases.keys()].filter(({ lease }) => !isPromised(lease));
  const restore = (entry: Entry): boolean => {
    const lease = leases.get(entry) ?? entry.lease;
    const isKept = stillFits(state, entry, lease);
    state.put(entry, lease);
    if (!isKept) (isPromised(lease) ? lift : requeue)(state, entry);
    return isKept;
  };
  const broken: number[] = [];
  for (const entry of promised.filter((entry) => !restore(entry))) {
    const refusal = rescue(state, entry, firstHeld(leases.get(entry)?.plan ?? [])?.hosts);
    if (refusal) broken.push(entry.id);
    noteEffect(state, entry, refusal ? 'at-risk' : 'moved');
  }
  for (const entry of others) if (!restore(entry)) noteEffect(state, entry, 'requeued');
  return broken;
}

function stillFits({ index }: State, entry: Entry, lease: Lease): boolean {
  const needs = [...new Set([entry.need, plannedNeed(index.cluster, entry.need, lease)])];
  return piecesOf(lease.plan).every((piece) => {
    const { start, hosts } = firstHeld(piece) ?? piece[0];
    return needs.every((anywhere) => {
      const need = pinnedTo(index.cluster, anywhere, hosts);
      return (
        need.shape.total >= need.count &&
        fits(roomDuring(index.table, need.shape, start, piece[piece.length - 1].end), need)
      );
    });
  });
}

/** A queued lease that the site has become too small for would wait for ever. */
function failMisfits(state: State): number[] {
  const failed: number[] = [];
  for (const entry of state.index.nominalCluster.isEmpty ? [] : state.index.queue.entries) {
    const reason = tooLarge(state, entry);
    if (!reason) continue;
    finish(state, entry, 'Fail', reason);
    noteEffect(state, entry, 'failed');
    failed.push(entry.id);
  }
  return failed;
}

import type { Slot, Time } from '../model/lease.ts';
import { homeOf, slot } from '../model/progress.ts';
import type { Entry } from '../state/entry.ts';
import type { Rivals } from '../state/lanes.ts';
import type { State } from '../state/state.ts';
import { hasHost, setOf } from '../table/host-set.ts';
import { ownsItsHosts } from '../table/need.ts';
import { memorySeconds, migrationSeconds } from './overheads.ts';

export function secondsTo(move: 'suspend' | 'resume', state: State, entry: Entry, hosts: readonly number[]): number {
  return memorySeconds(state.settings, entry.lease.request, move, ownsItsHosts(entry.need) ? 1 : hosts);
}

/** Who a suspension or resumption on these hosts must take turns with, if anyone. */
function diskRivals(state: State, entry: Entry, hosts: readonly number[]): Rivals | undefined {
  if (!state.index.lanes.sharesDisks(entry)) return undefined;
  if (state.settings.exclusion === 'global') return (other) => other.entry !== entry;
  const set = setOf(state.index.cluster.words, hosts);
  return (other) => other.entry !== entry && other.slot.hosts.some((host) => hasHost(set, host));
}

/** The latest suspension inside [`from`, `until`), if one fits. */
export function suspensionBy(
  state: State,
  entry: Entry,
  hosts: readonly number[],
  from: Time,
  until: Time,
): Slot | undefined {
  const seconds = secondsTo('suspend', state, entry, hosts);
  const rivals = diskRivals(state, entry, hosts);
  const start = rivals ? state.index.lanes.disks.latest(from, until, seconds, rivals) : until - seconds;
  return start === undefined || start < from ? undefined : slot('suspend', start, start + seconds, hosts);
}

/** The earliest suspension or resumption from a time on. */
export function earliestMove(
  move: 'suspend' | 'resume',
  state: State,
  entry: Entry,
  hosts: readonly number[],
  from: Time,
): Slot {
  const seconds = secondsTo(move, state, entry, hosts);
  const rivals = diskRivals(state, entry, hosts);
  const start = rivals ? state.index.lanes.disks.earliest(from, seconds, rivals) : from;
  return slot(move, start, start + seconds, hosts);
}

/**
 * The migration that brings a suspended lease to these hosts, if it needs one. It ends as late as it can by `until`, so
 * that nothing has moved if the plan changes; failing that, as early as it can.
 */
export function migrationBy(state: State, entry: Entry, hosts: readonly number[], until: Time): Slot | undefined {
  const { settings, index, now } = state;
  const home = homeOf(entry.lease) ?? hosts;
  if (settings.migration !== 'yes' || home.every((host, vm) => host === hosts[vm])) return undefined;
  const seconds = migrationSeconds(settings, entry.lease.request, home, hosts);
  const linked = setOf(index.cluster.words, linkedHosts(home, hosts));
  const rivals: Rivals = (other) =>
    other.entry !== entry &&
    linkedHosts(homeOf(other.entry.lease) ?? [], other.slot.hosts).some((host) => hasHost(linked, host));
  const { links } = index.lanes;
  const start = links.latest(now, until, seconds, rivals) ?? links.earliest(now, seconds, rivals);
  return slot('migrate', start, start + seconds, hosts);
}

/** The hosts that send or receive in a migration. */
function linkedHosts(from: readonly number[], to: readonly number[]): number[] {
  const hosts: number[] = [];
  for (let vm = 0; vm < from.length; vm++) if (from[vm] !== to[vm]) hosts.push(from[vm], to[vm]);
  return hosts;
}

import type { Host } from '../model/host.ts';
import { isFinished, type Lease } from '../model/lease.ts';
import type { SiteRecords } from '../model/output.ts';
import type { State } from './state.ts';

/** Brings a state up to date with a snapshot, or with the changes of later passes. */
export function applyRecords(state: State, parts: readonly SiteRecords[]): void {
  const leases = new Map<number, Lease>();
  let hosts: Host[] | undefined;
  for (const records of parts) {
    state.counters = records.counters;
    state.rules = records.rules ?? state.rules;
    for (const lease of records.leases) leases.set(lease.id, lease);
    for (const host of records.hosts) {
      hosts ??= [...state.hosts];
      hosts[host.id - 1] = host;
    }
  }
  if (hosts) changeHosts(state, hosts, [...leases.values()]);
  for (const lease of leases.values()) replace(state, lease);
  for (const { windows, caches, usage } of parts) {
    for (const window of windows) state.windows.set(window.id, window, window.over);
    for (const cache of caches) state.caches.set(cache.host, cache);
    for (const record of usage) state.usage.set(record.owner, record);
  }
  state.moveTo(state.now);
  state.takeChanges();
}

function replace(state: State, lease: Lease): void {
  const entry = state.entries.get(lease.id);
  if (entry) state.put(entry, lease);
  else if (!isFinished(lease)) state.add(lease);
}

/** A lease's old version may not fit the new hosts, nor its new version the old ones. */
function changeHosts(state: State, hosts: readonly Host[], changed: readonly Lease[]): void {
  for (const { id } of changed) {
    const entry = state.entries.get(id);
    if (entry) state.forget(entry);
  }
  state.setHosts(hosts, changed);
}

export function liveLeases(state: State): Lease[] {
  return Array.from(state.entries.values(), (entry) => entry.lease).sort((a, b) => a.id - b.id);
}

/** The whole site, in an order that does not depend on its past. */
export function snapshot(state: State): SiteRecords {
  return {
    counters: state.counters,
    leases: liveLeases(state),
    hosts: state.hosts,
    windows: state.windows.values().sort((a, b) => a.id - b.id),
    caches: state.caches.values().sort((a, b) => a.host - b.host),
    usage: state.usage.values().sort((a, b) => (a.owner < b.owner ? -1 : 1)),
    ...(state.rules && { rules: state.rules }),
  };
}

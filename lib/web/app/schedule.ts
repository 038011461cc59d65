import { useEffect, useRef, useState } from 'preact/hooks';
import type { ChangesView, HaizeaClient, HostView, LeaseView, ScheduleView, WindowView } from '../../client/index.ts';
import type { Span } from '../../report/chart/span.ts';
import { type Live, REFRESH_MS, useLive } from './live.ts';
import { timeOf } from './wire.ts';

/** The page's copy of the site over a range of time. It is replaced when the site changes, and only then. */
export interface Schedule {
  readonly range: Span;
  readonly version: string;
  readonly hosts: readonly HostView[];
  readonly windows: readonly WindowView[];
  readonly leases: ReadonlyMap<number, LeaseView>;
  /** The leases that changed since the copy before, in the range or not. Absent if any may have. */
  readonly changed?: readonly LeaseView[];
}

/** Reads a range once, and from then on only what has changed. This is all that an idle page asks for. */
export function useSchedule(client: HaizeaClient, range: Span, ownChanges: number): Live<Schedule> {
  const latest = useRef<Schedule>();
  const load = async (signal: AbortSignal) => {
    const known = latest.current?.range === range ? latest.current : undefined;
    const changes = known && (await client.changes(known.version, { signal }));
    const next =
      known && changes?.complete
        ? withChanges(known, changes)
        : copyOf(range, await client.schedule(range, { signal }));
    signal.throwIfAborted();
    latest.current = next;
    return next;
  };
  return useLive(load, [client, range, ownChanges], REFRESH_MS);
}

function byId<Item extends { readonly id: number }>(items: readonly Item[]): Map<number, Item> {
  return new Map(items.map((item) => [item.id, item]));
}

export function copyOf(range: Span, { version, hosts, windows, leases }: ScheduleView): Schedule {
  return { range, version, hosts, windows, leases: byId(leases) };
}

export function withChanges(known: Schedule, changes: ChangesView): Schedule {
  if (changes.version === known.version) return known;
  const { range } = known;
  const { version, windows = known.windows } = changes;
  const leases = new Map(known.leases);
  for (const lease of changes.leases) {
    const inRange = lease.slots.some(({ start, end }) => timeOf(start) < range.to && timeOf(end) > range.from);
    if (inRange) leases.set(lease.id, lease);
    else leases.delete(lease.id);
  }
  const hosts = changes.hosts.length > 0 ? [...byId([...known.hosts, ...changes.hosts]).values()] : known.hosts;
  return { range, version, hosts, windows, leases, changed: changes.leases };
}

/** Counts the changes to some leases, as a cause to read more about them. */
export function useChanges(schedule: Schedule | undefined, matters: (lease: LeaseView) => boolean): number {
  const seen = useRef({ schedule, count: 0 }).current;
  if (seen.schedule && schedule !== seen.schedule && (schedule?.changed?.some(matters) ?? true)) seen.count++;
  seen.schedule = schedule;
  return seen.count;
}

const CALM_MS = 30_000;

/** Follows a count, but moves twice a minute at most: what is costly to read need not keep up with a busy site. */
export function useCalmed(count: number): number {
  const [calmed, setCalmed] = useState(count);
  const movedAtMs = useRef(-Infinity);
  useEffect(() => {
    if (count === calmed) return;
    const move = () => {
      movedAtMs.current = performance.now();
      setCalmed(count);
    };
    const timer = setTimeout(move, Math.max(0, movedAtMs.current + CALM_MS - performance.now()));
    return () => clearTimeout(timer);
  }, [count]);
  return calmed;
}

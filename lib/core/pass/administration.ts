import { displace, isDisplaceable, noteEffect } from '../booking/displacement.ts';
import { bookInPieces, interrupt } from '../booking/interruption.ts';
import { type Host, isPresent, type MaintenanceWindow } from '../model/host.ts';
import type { AdminInput, Outcome } from '../model/input.ts';
import type { Time } from '../model/lease.ts';
import { countText, listText, timeText } from '../model/phrases.ts';
import { firstHeld, isInPieces, isOnHosts, isPromised, plannedRun, slot } from '../model/progress.ts';
import type { Reason } from '../model/reason.ts';
import { beforeRun, withLastRun } from '../planning/layout.ts';
import type { Entry } from '../state/entry.ts';
import type { State } from '../state/state.ts';
import { amendPlan, finish, flag, lift } from '../state/transitions.ts';
import { intersects, setOf } from '../table/host-set.ts';
import { changeHosts, respelled } from './hosts.ts';
import { effectsSince } from './outcomes.ts';
import { byUrgency, rescue } from './rescue.ts';

type Booking = Extract<AdminInput, { kind: 'book-maintenance' }>;

const NEW_OVERRIDE = { 'drain-hosts': 'drained', 'remove-hosts': 'removed', 'restore-hosts': undefined } as const;

/** Applies an administrator's change. If it would break a promise and is not forced, it only says what it would do. */
export function administer(state: State, input: AdminInput): Outcome {
  if (input.kind === 'cancel-maintenance') return { refusal: cancelWindow(state, input.windowId), effects: [] };
  const known = new Map(state.hosts.map((host) => [host.name, host]));
  if (input.kind === 'add-host') {
    const { name, capacity, labels } = respelled(state, input);
    const old = known.get(name);
    if (old && isPresent(old)) return refuse('invalid-change', `Host ${old.id} already has the name ${name}.`);
    const host: Host = {
      id: old?.id ?? state.hosts.length + 1,
      name,
      capacity,
      ...(labels && { labels }),
      status: 'up',
      override: 'added',
    };
    return unlessItBreaks(state, false, () => changeHosts(state, withHosts(state, [host])));
  }
  const unknown = input.hosts.filter((name) => !known.has(name));
  if (unknown.length > 0) {
    return refuse(
      'unknown-host',
      `None of the site's ${countText(known.size, 'host')} is called ${listText(unknown)}.`,
    );
  }
  const hosts = [...new Set(input.hosts)].flatMap((name) => known.get(name) ?? []);
  if (input.kind === 'book-maintenance') return bookWindow(state, input, hosts);
  const updated = hosts.map(({ override: _, ...host }): Host => {
    const override = NEW_OVERRIDE[input.kind];
    return override ? { ...host, override } : host;
  });
  return unlessItBreaks(state, input.force, () => changeHosts(state, withHosts(state, updated)));
}

function refuse(code: Reason['code'], message: string): Outcome {
  return { refusal: { code, message }, effects: [] };
}

function withHosts(state: State, updated: readonly Host[]): Host[] {
  const hosts = [...state.hosts];
  for (const host of updated) hosts[host.id - 1] = host;
  return hosts;
}

/** `change` returns the leases whose promise it broke. */
function unlessItBreaks(state: State, force: boolean | undefined, change: () => number[]): Outcome {
  const mark = state.journal.events.length;
  return state.draft(
    (): Outcome => {
      const broken = change().sort((a, b) => a - b);
      const effects = effectsSince(state, mark);
      if (force || broken.length === 0) return { effects };
      const message = `The change would break the promise to ${countText(broken.length, 'lease')} (${listText(broken)}). Force it to go ahead all the same.`;
      return { refusal: { code: 'breaks-reservations', message, figures: { leases: broken.length } }, effects };
    },
    ({ refusal }) => !refusal,
  );
}

function bookWindow(state: State, { start: asked, end, note, force }: Booking, hosts: readonly Host[]): Outcome {
  const start = Math.max(asked, state.now);
  if (end <= start)
    return refuse('start-in-past', `The window ends at ${timeText(end)}, not after ${timeText(start)}.`);
  const window = { id: state.lastWindow + 1, hosts: hosts.map(({ id }) => id), start, end, ...(note && { note }) };
  const outcome = unlessItBreaks(state, force, () => clearWindow(state, window));
  return outcome.refusal ? outcome : { ...outcome, windowId: window.id };
}

function clearWindow(state: State, window: MaintenanceWindow): number[] {
  const { table, cluster } = state.index;
  const hosts = setOf(cluster.words, window.hosts);
  const inTheWay = table.byStart
    .overlapping(window.start, window.end)
    .flatMap(({ item }) => (intersects(hosts, item.hosts) && state.entries.get(item.id)) || [])
    .sort(byUrgency);
  const homes = new Map<Entry, readonly number[] | undefined>();
  const broken: number[] = [];
  const interrupted: Entry[] = [];
  for (const entry of new Set(inTheWay)) {
    if (isDisplaceable(entry)) displace(state, entry, window.start);
    else if (isBetweenPieces(entry)) interrupted.push(entry);
    else if (isOnHosts(entry.lease)) broken.push(cutShort(state, entry, window.start));
    else if (isPromised(entry.lease)) {
      homes.set(entry, firstHeld(entry.lease.plan)?.hosts);
      lift(state, entry);
    }
  }
  state.lastWindow = window.id;
  state.windows.set(window.id, window);
  state.emit({ type: 'maintenance-changed', at: state.now, window });
  for (const entry of interrupted) if (!resumeAfter(state, entry, window)) broken.push(entry.id);
  for (const [entry, home] of homes) {
    const refusal = rescue(state, entry, home);
    if (refusal) broken.push(entry.id);
    noteEffect(state, entry, refusal ? 'at-risk' : 'moved');
  }
  return broken;
}

/** Whether a deadline lease is on its hosts, and is resuming or due to be suspended. */
function isBetweenPieces({ lease }: Entry): boolean {
  return isOnHosts(lease) && (lease.state === 'Resuming' || isInPieces(lease.plan)) && isPromised(lease);
}

/** Such a lease runs around a window too. If it then cannot end in time, it fails. */
function resumeAfter(state: State, entry: Entry, { start }: MaintenanceWindow): boolean {
  const isBooked = state.draft(() => interrupt(state, entry, start) && bookInPieces(state, entry, start), Boolean);
  const message = `The lease cannot end by its deadline, because of maintenance of its hosts from ${timeText(start)}.`;
  if (!isBooked) finish(state, entry, 'Fail', { code: 'maintenance', message });
  noteEffect(state, entry, isBooked ? 'suspended' : 'failed');
  return isBooked;
}

/** Makes a lease that may not be interrupted end by a time. */
function cutShort(state: State, entry: Entry, end: Time): number {
  const { plan } = entry.lease;
  const run = plannedRun(entry.lease);
  const runEnd = Math.max(state.now, end - state.settings.shutdownSeconds);
  const { kind, start, hosts } = plan[0];
  const isRunning = run && kind === 'run';
  amendPlan(
    state,
    entry,
    isRunning
      ? withLastRun(beforeRun(plan), hosts, start, Math.min(run.end, runEnd), end)
      : [slot(kind, start, end, hosts)],
  );
  flag(state, entry, {
    code: 'maintenance',
    message: `The lease ends at ${timeText(end)}, when maintenance of its hosts begins.`,
  });
  state.freeRoom();
  noteEffect(state, entry, 'cut');
  return entry.id;
}

function cancelWindow(state: State, windowId: number): Reason | undefined {
  if (!state.windows.get(windowId))
    return { code: 'unknown-window', message: `There is no maintenance window ${windowId}.` };
  closeWindow(state, windowId);
  state.freeRoom();
  return undefined;
}

export function closeWindow(state: State, windowId: number): void {
  const open = state.windows.get(windowId);
  if (!open) return;
  const window = { ...open, end: Math.max(open.start, Math.min(open.end, state.now)), over: true } as const;
  state.windows.set(windowId, window, true);
  state.emit({ type: 'maintenance-changed', at: state.now, window });
  state.queueStale = true;
}

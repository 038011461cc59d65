import type { Slot, Time } from '../model/lease.ts';
import { homeOf, isOnHosts, isPromised, plannedRun } from '../model/progress.ts';
import type { Role } from '../planning/count.ts';
import { breachOfHoldings } from '../planning/holdings.ts';
import { withLastRun } from '../planning/layout.ts';
import { heldSeconds, maySuspend } from '../planning/overheads.ts';
import { approachesOf, type Plan, planAtOnce, planEarliest } from '../planning/planner.ts';
import { furthestStart } from '../planning/quotas.ts';
import { Delivery } from '../planning/transfers.ts';
import { secondsTo } from '../planning/turns.ts';
import { findRearrangement, isMovable, type Rearrangement } from '../rearranging/rearrangement.ts';
import { lastChance } from '../state/agenda.ts';
import { CLAIM_EFFORT } from '../state/effort.ts';
import type { Entry } from '../state/entry.ts';
import type { State } from '../state/state.ts';
import { assignPlan, lift, requeue } from '../state/transitions.ts';
import { confined, pinnedTo } from '../table/need.ts';
import { NEVER } from '../table/timeline.ts';
import { displace, isProtected, mayPreempt, noteEffect } from './displacement.ts';
import { bookInPieces, interrupt, mayInterrupt } from './interruption.ts';
import { firstOpening, mayHaveOpening } from './openings.ts';
import { type Denial, imageTooSlow, noRoomBeforeDeadline, shortfallOf } from './refusals.ts';
import { type Claim, findClearing } from './victims.ts';

/** How often one claim is tried again without a lease that turned out to have nowhere else to go. */
const MAX_RETRIES = 8;

const EFFORT_FOR = { host: 30, hold: 30, sharedHold: 300 };

/** Gives a lease its plan on hosts that have been cleared for it, or says why not. */
type Install = (hosts: readonly number[]) => Denial | undefined;

export interface BookingOptions {
  /** Whether promised leases that have not started may be moved. A lease that is itself being moved moves no others. */
  readonly shifts: boolean;
  /** The hosts that the lease had, and should keep if it can. */
  readonly home?: readonly number[];
  /** The hosts that a rearrangement has found for it. */
  readonly pinned?: readonly number[];
  /** Whether it has its promise already. A quota that has shrunk since does not take that away. */
  readonly isKept?: boolean;
}

/** Gives a plan to a promised lease that has none, or says why not and changes nothing. */
export function book(state: State, entry: Entry, options: BookingOptions): Denial | undefined {
  const { type, start = state.now } = entry.lease.request;
  if (type === 'reservation') return bookAt(state, entry, Math.max(start, state.now), options);
  if (homeOf(entry.lease)) return bookResumption(state, entry);
  if (type === 'deadline') return bookByDeadline(state, entry, options);
  if (takePlan(state, entry, planAtOnce(state, entry))) return undefined;
  return bookAt(state, entry, approachesOf(state, entry).at(-1)?.from ?? state.now, options);
}

function takePlan(state: State, entry: Entry, plan: Plan | undefined): boolean {
  if (!plan || breachOfHoldings(state, entry, plan.start, plan.end)) return false;
  assignPlan(state, entry, plan.slots);
  return true;
}

/** A deadline lease that has been suspended disturbs nobody. */
function bookResumption(state: State, entry: Entry): Denial | undefined {
  const latest = lastChance(entry.lease);
  const plan = planEarliest(state, entry, latest);
  const isInTime = plan && (plannedRun({ plan: plan.slots })?.start ?? NEVER) <= latest;
  if ((isInTime && takePlan(state, entry, plan)) || bookInPieces(state, entry, latest)) return undefined;
  return noRoomBeforeDeadline(state, entry, latest);
}

/** A deadline lease takes room that is free, or else makes room, or else runs in pieces. */
function bookByDeadline(state: State, entry: Entry, options: BookingOptions): Denial | undefined {
  const latest = latestStart(state, entry, options);
  const yields = yielding(state, entry, options);
  let refusal: Denial | undefined;
  const tryAt = (time: Time) => {
    refusal = bookAt(state, entry, time, options);
    return refusal;
  };
  const opens = (from: Time) =>
    firstOpening(state, entry, { from, latest, yields, rearranges: options.shifts }, tryAt) !== undefined;
  const isBooked = state.effort.within(
    CLAIM_EFFORT,
    () =>
      mayHaveOpening(state, entry, latest, yields) &&
      (takePlan(state, entry, planEarliest(state, entry, latest)) || firstTries(state, entry, yields).some(opens)),
  );
  if (isBooked || bookInPieces(state, entry, latest)) return undefined;
  return refusal && refusal.code !== 'no-capacity' ? refusal : noRoomBeforeDeadline(state, entry, latest);
}

/** A deadline lease that makes room starts late enough for its victims to suspend, unless that is too late. */
function firstTries(state: State, entry: Entry, yields: Claim['yields']): Time[] {
  const { now, index } = state;
  const earliest = Math.max(entry.lease.request.start ?? now, now);
  let gentle = earliest;
  for (const { item } of index.table.byStart.overlapping(now, now + 1)) {
    const other = state.entries.get(item.id);
    if (!other || !yields(other) || !(isPromised(other.lease) || maySuspend(state.settings, other.lease.request)))
      continue;
    const run = plannedRun(other.lease);
    if (run) gentle = Math.max(gentle, Math.max(now, run.start) + secondsTo('suspend', state, other, run.hosts));
  }
  return [...new Set([gentle, earliest])];
}

/** A lease that has lost its place, rather than one that is new or is being moved for another. */
const isRescue = ({ isKept, shifts }: BookingOptions) => isKept && shifts;

function latestStart(state: State, { lease }: Entry, options: BookingOptions): Time {
  return Math.min(lastChance(lease), isRescue(options) ? NEVER : furthestStart(state, lease.request));
}

/** Who gives way to a new promise: best-effort leases as the policy says, and deadline leases inside their windows. */
export function yielding(state: State, entry: Entry, options: BookingOptions): Claim['yields'] {
  return (other) =>
    other.lease.request.type === 'deadline'
      ? options.shifts && (!isOnHosts(other.lease) || mayInterrupt(state, entry, other))
      : mayPreempt(state, entry, other) && (isRescue(options) || !isProtected(state, other));
}

/** Books a lease to start at a time. A reservation that starts late still ends when it was due to. */
export function bookAt(state: State, entry: Entry, start: Time, options: BookingOptions): Denial | undefined {
  const { request } = entry.lease;
  const end =
    (request.type === 'reservation' ? (request.start ?? start) : start) + heldSeconds(state.settings, request);
  const { pinned, shifts } = options;
  const delivery = Delivery.of(state, entry);
  const holders = delivery?.holders();
  const yields = yielding(state, entry, options);
  const claim = {
    entry,
    need: pinned ? pinnedTo(state.index.cluster, entry.need, pinned) : entry.need,
    start,
    end,
    yields,
    preferred: holders ? [holders] : [],
    home: options.home,
    rearranges: shifts,
    isExempt: pinned !== undefined || (isRescue(options) && request.type === 'reservation' && !request.pools),
  };
  const install = (hosts: readonly number[]): Denial | undefined => {
    const lacking = delivery?.lacking(hosts) ?? [];
    const transfer = delivery && lacking.length > 0 ? lateTransfer(state, entry, delivery, lacking, start) : undefined;
    if (delivery && lacking.length > 0 && !transfer) return imageTooSlow(entry, delivery, lacking, start);
    const runEnd = Math.max(start + 1, end - state.settings.shutdownSeconds);
    assignPlan(state, entry, withLastRun(transfer ? [transfer] : [], hosts, start, runEnd, end));
    return undefined;
  };
  const refusal = enforce(state, claim, install);
  if (refusal?.code !== 'image-too-slow' || !holders || pinned) return refusal;
  return enforce(state, { ...claim, need: confined(state.index.cluster, entry.need, holders) }, install) && refusal;
}

/** If the repository is too busy, the transfers of leases that the claimant may preempt make way, latest first. */
function lateTransfer(
  state: State,
  entry: Entry,
  delivery: Delivery,
  hosts: readonly number[],
  by: Time,
): Slot | undefined {
  const transfer = delivery.late(hosts, by);
  if (transfer) return transfer;
  for (const { item } of state.index.lanes.repository.bookings.overlapping(state.now, by).reverse()) {
    if (!mayPreempt(state, entry, item.entry) || isProtected(state, item.entry)) continue;
    requeue(state, item.entry);
    noteEffect(state, item.entry, 'requeued');
    const freed = delivery.late(hosts, by);
    if (freed) return freed;
  }
  return undefined;
}

/** Clears hosts for a claim, lets `install` take them, and finds the promised leases that it moved new places; or does nothing. */
export function enforce(state: State, claim: Claim, install: Install): Denial | undefined {
  return state.effort.within(CLAIM_EFFORT, () => {
    const refusal = clearAndInstall(state, claim, install);
    if (refusal?.code !== 'no-capacity' || !claim.rearranges) return refusal;
    return rearrangeAndInstall(state, claim, install, refusal);
  });
}

/** What a rearrangement for a claim may do with each other lease. */
function rolesFor(state: State, { entry: claimant, yields }: Claim): (other: Entry) => Role {
  return (other) => {
    if (other === claimant) return 'stays';
    if (isMovable(other)) return 'moves';
    return !isPromised(other.lease) && mayPreempt(state, claimant, other) && yields(other) ? 'yields' : 'stays';
  };
}

/** A move that looks possible may not be, because of an image or a policy. That lease then stays where it is. */
function rearrangeAndInstall(state: State, claim: Claim, install: Install, refusal: Denial): Denial | undefined {
  const { entry, need, start, end } = claim;
  const roleOf = rolesFor(state, claim);
  for (const stuck = new Set<Entry>(); stuck.size <= MAX_RETRIES; ) {
    const found = findRearrangement(state, claim, (other) => (stuck.has(other) ? 'stays' : roleOf(other)));
    if (!found) break;
    // Lifted leases hold nothing, so limits are checked while they still count.
    const breach = claim.isExempt ? undefined : breachOfHoldings(state, entry, start, end);
    if (breach) return breach;
    const yields = (other: Entry) => roleOf(other) === 'yields';
    const placed = { ...claim, need: pinnedTo(state.index.cluster, need, found.hosts), yields };
    const before = stuck.size;
    const failure = state.draft(
      () => carryOut(state, found, () => clearAndInstall(state, placed, install), stuck),
      (failure) => !failure,
    );
    if (failure?.code !== 'no-capacity' && stuck.size === before) return failure;
    if (stuck.size === before) break;
  }
  return refusal;
}

function carryOut(
  state: State,
  { moves }: Rearrangement,
  install: () => Denial | undefined,
  stuck: Set<Entry>,
): Denial | undefined {
  const runs = [...moves].map(([entry, pinned]) => ({
    entry,
    pinned,
    run: plannedRun(entry.lease),
    isChoosy: !entry.lease.devices,
  }));
  for (const { entry } of runs) lift(state, entry);
  const failure = install();
  if (failure) return failure;
  // Those that take any model of device choose last, and then in order of time.
  runs.sort((a, b) => Number(b.isChoosy) - Number(a.isChoosy) || (a.run?.start ?? 0) - (b.run?.start ?? 0));
  for (const { entry, pinned, run } of runs) {
    const refusal = bookAt(state, entry, run?.start ?? state.now, { shifts: false, pinned });
    if (refusal) {
      stuck.add(entry);
      return refusal;
    }
    noteEffect(state, entry, 'moved');
  }
  return undefined;
}

function clearAndInstall(state: State, claim: Claim, install: Install): Denial | undefined {
  const stuck = new Set<Entry>();
  const narrowed = { ...claim, yields: (other: Entry) => !stuck.has(other) && claim.yields(other) };
  for (;;) {
    const before = stuck.size;
    const refusal = state.draft(
      () => attempt(state, narrowed, install, stuck),
      (refusal) => !refusal,
    );
    if (!refusal) return undefined;
    chargeSearch(state, claim.start, claim.end);
    if (stuck.size === before || stuck.size > MAX_RETRIES || state.effort.isSpent) return refusal;
  }
}

function attempt(state: State, claim: Claim, install: Install, stuck: Set<Entry>): Denial | undefined {
  const { entry, start, end } = claim;
  const clearing = findClearing(state, claim);
  if (!clearing) return shortfallOf(claim);
  const { hosts, victims } = clearing;
  const giveUpOn = (victim: Entry) => {
    stuck.add(victim);
    return shortfallOf({ ...claim, yields: () => false });
  };
  const moved = victims.filter((victim) => isPromised(victim.lease) || !mayPreempt(state, entry, victim));
  const preempted = victims.filter((victim) => !moved.includes(victim));
  const oldRuns = moved.map(({ lease }) => plannedRun(lease));
  if (preempted.length > 0) {
    state.emit({ type: 'preempting', at: state.now, lease: entry.lease, victims: preempted.map(({ id }) => id) });
  }
  for (const victim of preempted) displace(state, victim, start);
  for (const victim of moved) {
    if (!isOnHosts(victim.lease)) (isPromised(victim.lease) ? lift : requeue)(state, victim);
    else if (!interrupt(state, victim, start)) return giveUpOn(victim);
  }
  const refusal = (claim.isExempt ? undefined : breachOfHoldings(state, entry, start, end)) ?? install(hosts);
  if (refusal) return refusal;
  const order = [...moved.keys()].sort((a, b) => lastChance(moved[a].lease) - lastChance(moved[b].lease));
  for (const i of order) {
    const { lease } = moved[i];
    const isRelocated = !state.effort.isSpent && relocate(state, moved[i], oldRuns[i]);
    const searchedUntil = moved[i].hold?.end ?? lease.request.deadline ?? oldRuns[i]?.end ?? end;
    chargeSearch(state, Math.max(state.now, lease.request.start ?? 0), searchedUntil);
    if (!isRelocated) return giveUpOn(moved[i]);
  }
  return undefined;
}

/** Counts a search of a period as effort, by the size of the site and the holds that it had to pass. */
function chargeSearch({ effort, index, hosts }: State, from: Time, until: Time): void {
  effort.left -= EFFORT_FOR.host * hosts.length;
  for (const { item } of index.table.byStart.overlapping(from, until)) {
    effort.left -= item.shares.length > 0 ? EFFORT_FOR.sharedHold : EFFORT_FOR.hold;
  }
}

/** Finds a new place for a lease that has lost its own: within its promise or, if it has none, no later than before. */
function relocate(state: State, entry: Entry, oldRun: Slot | undefined): boolean {
  const isInterrupted = isOnHosts(entry.lease);
  if (isInterrupted) {
    if (!bookInPieces(state, entry, NEVER)) return false;
  } else if (isPromised(entry.lease)) {
    if (book(state, entry, { shifts: false, home: oldRun?.hosts, isKept: true })) return false;
  } else {
    const plan = planEarliest(state, entry, oldRun?.start);
    if (!plan || breachOfHoldings(state, entry, plan.start, plan.end)) return false;
    assignPlan(state, entry, plan.slots, plan.waits);
  }
  noteEffect(state, entry, isInterrupted ? 'suspended' : 'moved');
  return true;
}

import { hoursLabel, unitOf } from '../model/hours.ts';
import { type Lease, type Time, totalOf } from '../model/lease.ts';
import type { Allowance } from '../model/output.ts';
import { timeText } from '../model/phrases.ts';
import { isInPieces, isPromised, plannedRun, remainingSeconds } from '../model/progress.ts';
import type { Reason } from '../model/reason.ts';
import { ownAmountOf } from '../model/resources.ts';
import type { Quota } from '../model/settings.ts';
import { lastChance } from '../state/agenda.ts';
import type { Entry } from '../state/entry.ts';
import type { State } from '../state/state.ts';
import type { Span } from './holdings.ts';
import { amountsOf, type BindingQuota, quotasOf } from './quotas.ts';

const WEEK_SECONDS = 7 * 86_400;
const FIRST_MONDAY: Time = 4 * 86_400;

function periodAt({ budgetPeriodSeconds: seconds = WEEK_SECONDS }: Quota, time: Time): Span {
  const start = FIRST_MONDAY + Math.floor((time - FIRST_MONDAY) / seconds) * seconds;
  return { start, end: start + seconds };
}

function overlapOf(a: Span, b: Span): number {
  return Math.max(0, Math.min(a.end, b.end) - Math.max(a.start, b.start));
}

/** When a promised lease is to run, also while it is at risk. */
function bookedRun(lease: Lease): Span | undefined {
  if (!isPromised(lease) || lease.state === 'Pending') return undefined;
  const start = lastChance(lease);
  const run = isInPieces(lease.plan) ? plannedRun(lease) : undefined;
  if (run) return { start: run.start, end: run.start + remainingSeconds(lease) };
  return lease.plan.length > 0 ? plannedRun(lease) : { start, end: start + lease.request.durationSeconds };
}

function workedIn({ history }: Lease, period: Span): number {
  return history.reduce((sum, slot) => sum + (slot.kind === 'run' && !slot.discarded ? overlapOf(slot, period) : 0), 0);
}

/**
 * The seconds of a live lease that count in a period: those that it has run or is promised then. Work that has no promised
 * time counts in the present period until it is done. Work that is lost, released or cancelled does not count.
 */
function secondsIn({ now }: State, lease: Lease, period: Span): number {
  const worked = workedIn(lease, period);
  if (lease.state === 'Pending') return worked;
  if (isPromised(lease)) return worked + overlapOf(bookedRun(lease) ?? { start: 0, end: 0 }, period);
  if (now < period.start || now >= period.end) return worked;
  const current = lease.underway && lease.plan[0].kind === 'run' ? lease.plan[0] : undefined;
  const before = current ? Math.max(0, period.start - current.start) : 0;
  return worked + (lease.plan[0]?.kind === 'shutdown' ? 0 : remainingSeconds(lease) - before);
}

function leasesUnder({ index }: State, { owners }: BindingQuota): Lease[] {
  return owners.flatMap((owner) => Array.from(index.byOwner.get(owner), ({ lease }) => lease));
}

/** What the owners under a quota have used and booked of a resource in a period, in amounts times seconds. */
function takenIn(state: State, binding: BindingQuota, resource: string, period: Span): number {
  let taken = 0;
  for (const owner of binding.owners) taken += ownAmountOf(spentIn(state, owner, period), resource);
  for (const lease of leasesUnder(state, binding))
    taken += totalOf(lease.request, resource) * secondsIn(state, lease, period);
  return taken;
}

function spentIn({ usage }: State, owner: string, period: Span) {
  return usage.get(owner)?.spent?.find(({ start, end }) => start === period.start && end === period.end)?.amounts;
}

/** Lets `place` book, queue or change a lease, and takes that back if it leaves a budget exceeded. */
export function withinBudgets<T>(state: State, entry: Entry, place: () => T | undefined): T | Reason | undefined {
  if (!state.index.hasQuotas) return place();
  return state.draft(
    () => place() ?? breachOfBudgets(state, entry),
    (refusal) => !refusal,
  );
}

function breachOfBudgets(state: State, { lease }: Entry): Reason | undefined {
  for (const binding of quotasOf(state, lease.request.owner)) {
    for (const [resource, most] of amountsOf(state, binding.quota.budget)) {
      const amount = totalOf(lease.request, resource);
      for (const period of amount > 0 ? periodsOf(state, binding, lease) : []) {
        const taken = takenIn(state, binding, resource, period);
        const asked = amount * secondsIn(state, lease, period);
        if (taken > most && asked > 0)
          return overBudget(binding, resource, period, { asked, left: most - taken + asked, limit: most });
      }
    }
  }
  return undefined;
}

/** The periods of a lease in which the sum can differ: a lease may span a century, but few leases begin or end inside it. */
function periodsOf(state: State, binding: BindingQuota, lease: Lease): Span[] {
  const run = bookedRun(lease);
  if (!run) return [periodAt(binding.quota, state.now)];
  const from = Math.max(run.start, state.now);
  const edges = leasesUnder(state, binding).flatMap((other) => {
    const span = bookedRun(other);
    return span ? [span.start, periodAt(binding.quota, span.start).end] : [];
  });
  const times = [from, periodAt(binding.quota, from).end, ...edges].filter((time) => from <= time && time < run.end);
  const starts = new Set(times.map((time) => periodAt(binding.quota, time).start));
  return [...starts].sort((a, b) => a - b).map((start) => periodAt(binding.quota, start));
}

function overBudget(
  { group }: BindingQuota,
  resource: string,
  { start, end }: Span,
  sums: Record<'asked' | 'left' | 'limit', number>,
): Reason {
  const figures = { ...sums, left: Math.max(0, sums.left) };
  const hours = (amount: number, round = Math.floor) => round(amount / unitOf(resource) / 36) / 100;
  const budget = group === undefined ? 'the budget' : `the budget of group ${group}`;
  return {
    code: 'over-budget',
    message: `The lease needs ${hours(figures.asked, Math.ceil)} ${hoursLabel(resource)}, and ${budget} has ${hours(figures.left)} of ${hours(figures.limit)} left from ${timeText(start)} to ${timeText(end)}.`,
    figures: { ...figures, start, end },
    resource,
  };
}

/** Adds what a lease has used to its owner's record as it leaves the site, for each length of period that is budgeted. */
export function chargeBudgets(state: State, lease: Lease): void {
  if (!state.index.hasQuotas || lease.workedSeconds === 0) return;
  const { owner = '' } = lease.request;
  const budgeted = quotasOf(state, owner).filter(({ quota }) => quota.budget);
  if (budgeted.length === 0) return;
  const periods = new Map(
    budgeted.map(({ quota }) => [quota.budgetPeriodSeconds ?? WEEK_SECONDS, periodAt(quota, state.now)]),
  );
  const spent = [...periods.values()].map((period) => {
    const before = spentIn(state, owner, period);
    const seconds = workedIn(lease, period);
    const sums = state.index.cluster.names.map(
      (name) => [name, ownAmountOf(before, name) + seconds * totalOf(lease.request, name)] as const,
    );
    return { ...period, amounts: { ...before, ...Object.fromEntries(sums.filter(([, sum]) => sum > 0)) } };
  });
  state.usage.set(owner, { owner, cpuSeconds: 0, at: state.now, ...state.usage.get(owner), spent });
}

/** An owner's quotas, with what is left of each budget in the period that holds `at`. */
export function allowancesOf(state: State, owner: string, at: Time): Allowance[] {
  return quotasOf(state, owner).map((binding) => {
    const { group, quota } = binding;
    const period = periodAt(quota, at);
    const left = amountsOf(state, quota.budget).map(([name, most]) => [
      name,
      Math.max(0, most - takenIn(state, binding, name, period)),
    ]);
    return {
      ...(group !== undefined && { group }),
      quota,
      ...(quota.budget && { budget: { ...period, left: Object.fromEntries(left) } }),
    };
  });
}

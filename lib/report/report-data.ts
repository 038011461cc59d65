import { type Lease, type ReasonCode, type Time, totalOf } from '../core/index.ts';
import { amountOf, modelOf } from '../core/model/resources.ts';
import type { RunSummary, Utilization } from '../simulation/accounting/data.ts';
import { bestEffortService, purposeOf, slotsUntil } from '../simulation/accounting/measures.ts';
import { accumulated, type Steps, thinned } from './chart/steps.ts';
import type { RunRecord } from './run.ts';
import { chartOf, type RunChart } from './run-chart.ts';

export interface ReportHeading {
  /** The name of the configuration file. */
  readonly title: string;
  /** The options that shaped the run, as `{ backfilling: 'aggressive' }`. */
  readonly settings?: Readonly<Record<string, string>>;
}

/** The leases that waited less than `belowSeconds`, but longer than those of the bin before. */
export interface WaitBin {
  /** Absent in the last bin. */
  readonly belowSeconds?: number;
  readonly count: number;
}

/** The leases that were rejected for one reason. */
export interface Rejections {
  readonly code: ReasonCode;
  readonly count: number;
  /** The first few. */
  readonly examples: readonly { readonly leaseId: number; readonly name?: string; readonly message: string }[];
}

/** The amount of a resource in use over time, by what it went to, and the amount that all the hosts have. */
export interface ResourceUse extends Readonly<Record<keyof Utilization, Steps>> {
  readonly name: string;
  readonly total: number;
}

/** Everything that the report's script is given. */
export interface ReportData extends ReportHeading {
  readonly start: Time;
  readonly end: Time;
  readonly summary: RunSummary;
  readonly leaseCount: number;
  /** The first leases to arrive: all of them, unless the run is huge. The rest of the report always covers all. */
  readonly chart: RunChart;
  /** The most used kinds of resource, the busiest first. */
  readonly use: readonly ResourceUse[];
  readonly queue: Steps;
  readonly waits: readonly WaitBin[];
  readonly rejections: readonly Rejections[];
}

/** Beyond these a page would be too heavy to open. */
const MOST_LEASES = 50_000;
const MOST_PLACEMENTS = 2_000_000;
const MOST_STEPS = 50_000;
const MOST_EXAMPLES = 100;
const MOST_KINDS = 4;

const WAIT_BOUNDS_SECONDS = [1, 60, 600, 1800, 3600, 3 * 3600, 12 * 3600, 86_400, 3 * 86_400];

export function reportData(run: RunRecord, heading: ReportHeading): ReportData {
  if (!run.summary) throw new Error('A run must finish before it is reported.');
  const leases = [...run.leases.values()];
  const thin = (steps: Steps) => thinned(steps, { from: run.start, to: run.end }, MOST_STEPS);
  const useOf = (name: string): ResourceUse => {
    const { useful, overhead, discarded } = changesOf(name, leases, run.end);
    return {
      name,
      total: [...run.hosts.values()].reduce((sum, { capacity }) => sum + amountOf(capacity, name), 0),
      useful: thin(accumulated(useful)),
      overhead: thin(accumulated(overhead)),
      discarded: thin(accumulated(discarded)),
    };
  };
  return {
    ...heading,
    start: run.start,
    end: run.end,
    summary: run.summary,
    leaseCount: leases.length,
    chart: chartOf(run, drawable(leases)),
    use: busiestKinds(run.summary).map(useOf),
    queue: thin(run.queueLengths),
    waits: waitBins(leases),
    rejections: rejectionsOf(leases),
  };
}

function drawable(leases: readonly Lease[]): Lease[] {
  let placements = 0;
  return leases.slice(0, MOST_LEASES).filter(({ history }) => {
    for (const { hosts } of history) placements += hosts.length;
    return placements <= MOST_PLACEMENTS;
  });
}

function busiestKinds({ resources = {} }: RunSummary): string[] {
  const kinds = Object.keys(resources).filter((name) => modelOf(name) === undefined);
  return kinds.sort((a, b) => resources[b].useful - resources[a].useful).slice(0, MOST_KINDS);
}

function changesOf(name: string, leases: readonly Lease[], end: Time): Record<keyof Utilization, Map<Time, number>> {
  const changes = { useful: new Map(), overhead: new Map(), discarded: new Map() };
  for (const lease of leases) {
    const amount = totalOf(lease.request, name);
    for (const slot of slotsUntil(lease, end)) {
      const use = purposeOf(slot);
      if (!use) continue;
      changes[use].set(slot.start, (changes[use].get(slot.start) ?? 0) + amount);
      changes[use].set(slot.end, (changes[use].get(slot.end) ?? 0) - amount);
    }
  }
  return changes;
}

function waitBins(leases: readonly Lease[]): WaitBin[] {
  const bins = [...WAIT_BOUNDS_SECONDS, undefined].map((belowSeconds) => ({ belowSeconds, count: 0 }));
  for (const lease of leases) {
    const waitSeconds = bestEffortService(lease)?.waitSeconds;
    if (waitSeconds !== undefined) bins[WAIT_BOUNDS_SECONDS.filter((bound) => bound <= waitSeconds).length].count++;
  }
  return bins;
}

function rejectionsOf(leases: readonly Lease[]): Rejections[] {
  const byCode = new Map<ReasonCode, { count: number; examples: Rejections['examples'][number][] }>();
  for (const { id, state, reason, request } of leases) {
    if (state !== 'Rejected' || !reason) continue;
    const group = byCode.get(reason.code) ?? { count: 0, examples: [] };
    byCode.set(reason.code, group);
    if (++group.count <= MOST_EXAMPLES)
      group.examples.push({ leaseId: id, name: request.name, message: reason.message });
  }
  return [...byCode].map(([code, group]) => ({ code, ...group })).sort((a, b) => b.count - a.count);
}

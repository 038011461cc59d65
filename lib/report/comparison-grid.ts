import { mean } from 'd3-array';
import { ownAmountOf } from '../core/model/resources.ts';
import { describeHours, figure, percent, roughly } from './chart/words.ts';
import type { ComparedRun, Metric } from './comparison.ts';

/** One run's value of a metric. Both numbers are absent if the run failed or is missing. */
export interface Cell {
  readonly run?: ComparedRun;
  readonly value?: number;
  /** Against the baseline profile on the same workload, as a fraction; absent without a baseline above 0. */
  readonly change?: number;
  /** Whether no profile did better on this workload, and some did worse. */
  readonly best: boolean;
}

/** A profile over the workloads that every profile finished, so that the means compare like with like. */
export interface Standing {
  readonly profile: string;
  readonly mean?: number;
  /** Of its mean against the baseline's. */
  readonly change?: number;
  /** The workloads on which it was best, ties included. */
  readonly wins: number;
}

/** An experiment seen through one metric. */
export interface Grid {
  readonly profiles: readonly string[];
  /** Each has a cell for each profile. */
  readonly rows: readonly { readonly workload: string; readonly cells: readonly Cell[] }[];
  readonly standings: readonly Standing[];
  /** How many workloads the standings cover. */
  readonly commonWorkloads: number;
}

export function profilesOf(runs: readonly ComparedRun[]): string[] {
  return [...new Set(runs.map(({ profile }) => profile))];
}

export function gridOf(runs: readonly ComparedRun[], metric: Metric, baseline: string): Grid {
  const profiles = profilesOf(runs);
  const byWorkload = new Map<string, (ComparedRun | undefined)[]>();
  for (const run of runs) {
    const row = byWorkload.get(run.workload) ?? profiles.map(() => undefined);
    row[profiles.indexOf(run.profile)] = run;
    byWorkload.set(run.workload, row);
  }
  const base = profiles.indexOf(baseline);
  const rows = [...byWorkload].map(([workload, row]) => ({ workload, cells: cellsOf(row, metric, base) }));

  // A profile that failed everywhere would leave nothing in common, so it is not waited for.
  const finished = profiles.map((_, column) => rows.some(({ cells }) => cells[column].value !== undefined));
  const common = rows.filter(({ cells }) =>
    cells.every(({ value }, column) => value !== undefined || !finished[column]),
  );
  const meanOf = (column: number) =>
    finished[column] && common.length > 0
      ? common.reduce((sum, { cells }) => sum + (cells[column].value ?? 0), 0) / common.length
      : undefined;
  const standings = profiles.map((profile, column) => ({
    profile,
    mean: meanOf(column),
    change: changeOf(meanOf(column), meanOf(base)),
    wins: common.filter(({ cells }) => cells[column].best).length,
  }));
  return { profiles, rows, standings, commonWorkloads: common.length };
}

function cellsOf(row: readonly (ComparedRun | undefined)[], { key, better }: Metric, base: number): Cell[] {
  const values = row.map((run) => run?.values?.[key] ?? undefined);
  const known = values.filter((value) => value !== undefined);
  const [least, most] = [Math.min(...known), Math.max(...known)];
  const best = better && least < most ? { lower: least, higher: most }[better] : Number.NaN;
  return values.map((value, column) => ({
    run: row[column],
    value,
    change: changeOf(value, values[base]),
    best: value === best,
  }));
}

function changeOf(value: number | undefined, base: number | undefined): number | undefined {
  if (value === undefined || base === undefined) return undefined;
  if (value === base) return 0;
  return base > 0 ? value / base - 1 : undefined;
}

/** Resources or owners down, profiles across. */
export interface Breakdown {
  readonly profiles: readonly string[];
  readonly rows: readonly { readonly name: string; readonly values: readonly (number | undefined)[] }[];
}

/** Means over the workloads that every profile finished, as in the standings. */
function breakdownOf(
  runs: readonly ComparedRun[],
  of: (run: ComparedRun) => [string, number | undefined][],
): Breakdown {
  const finished = runs.filter(({ values }) => values);
  const profiles = profilesOf(finished);
  const finishers = new Map<string, number>();
  for (const { workload } of finished) finishers.set(workload, (finishers.get(workload) ?? 0) + 1);
  const samples = new Map<string, number[][]>();
  for (const run of finished.filter(({ workload }) => finishers.get(workload) === profiles.length)) {
    for (const [name, value] of of(run)) {
      const row = samples.get(name) ?? profiles.map(() => []);
      samples.set(name, row);
      if (value !== undefined) row[profiles.indexOf(run.profile)].push(value);
    }
  }
  return { profiles, rows: [...samples].map(([name, row]) => ({ name, values: row.map((values) => mean(values)) })) };
}

export function byResource(runs: readonly ComparedRun[]): Breakdown {
  return breakdownOf(runs, ({ resources = {} }) => Object.entries(resources).map(([name, use]) => [name, use.useful]));
}

interface OwnerMetric extends Metric {
  of(figures: NonNullable<ComparedRun['owners']>[string]): number | undefined;
}

export function ownerMetricsOf(runs: readonly ComparedRun[]): OwnerMetric[] {
  const resources = new Set(runs.flatMap(({ resources = {} }) => Object.keys(resources)));
  return [
    { key: 'wait', label: 'Mean wait', unit: 'seconds', of: ({ meanWaitSeconds }) => meanWaitSeconds },
    { key: 'done', label: 'Leases completed', unit: 'number', of: ({ done }) => done },
    { key: 'rejected', label: 'Leases rejected', unit: 'number', of: ({ rejected }) => rejected },
    ...[...resources].map((name): OwnerMetric => {
      const label = `Use in ${describeHours(name)}`;
      return { key: label, label, unit: 'number', of: ({ hours }) => ownAmountOf(hours, name) };
    }),
  ];
}

export function byOwner(runs: readonly ComparedRun[], { of }: OwnerMetric): Breakdown {
  return breakdownOf(runs, ({ owners = {} }) => Object.entries(owners).map(([name, figures]) => [name, of(figures)]));
}

export function formatValue(value: number | undefined, { unit }: Metric): string {
  if (value === undefined) return '–';
  if (unit === 'seconds') return roughly(value);
  if (unit === 'fraction') return percent(value, value > 0 && value < 0.01 ? 2 : 1);
  return figure(value, Number.isInteger(value) ? 0 : 2);
}

/** `+3.9%`, `−0.8%`, or `×12` where a percentage would be hard to read. */
export function formatChange(change: number): string {
  if (change >= 9) return `×${figure(change + 1)}`;
  const size = percent(Math.abs(change));
  return size === '0.0%' ? size : `${change < 0 ? '−' : '+'}${size}`;
}

/** The trace and its plus sign, if every workload is that trace, with or without something added. Otherwise empty. */
export function sharedPrefix(workloads: readonly string[]): string {
  const [prefix, trace] = /^(.*?) ?\+ ?/.exec(workloads.find((name) => name.includes('+')) ?? '') ?? [];
  const shared = prefix && workloads.length > 1 && workloads.every((name) => name === trace || name.startsWith(prefix));
  return shared ? prefix : '';
}

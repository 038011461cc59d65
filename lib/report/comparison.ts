import type { RunSummary } from '../simulation/accounting/data.ts';
import { renderPage } from './page.ts';

/** A figure that every run of an experiment yields. */
export interface Metric {
  /** Its name in `ComparedRun.values`. */
  readonly key: string;
  readonly label: string;
  /** A `fraction` runs from 0 to 1 and is shown as a percentage. */
  readonly unit: 'seconds' | 'fraction' | 'number';
  /** Absent if neither direction is better. */
  readonly better?: 'lower' | 'higher';
}

export interface ComparedRun {
  readonly name: string;
  readonly profile: string;
  /** The trace, with its injections and annotations: the same text for the same workload in every profile. */
  readonly workload: string;
  readonly values?: Readonly<Record<string, number | undefined>>;
  readonly resources?: RunSummary['resources'];
  readonly owners?: RunSummary['owners'];
  /** Why the run failed, if it did. */
  readonly error?: string;
}

/** An option that is not the same in every profile. */
export interface Difference {
  /** As in `[scheduling] suspension`. */
  readonly option: string;
  /** Its text, by profile. */
  readonly values: Readonly<Record<string, string>>;
}

export interface Comparison {
  readonly title: string;
  /** The first is the one that the page opens on. */
  readonly metrics: readonly Metric[];
  readonly differences?: readonly Difference[];
  /** Profiles and workloads are shown in the order in which they first appear here. */
  readonly runs: readonly ComparedRun[];
}

/** The self-contained HTML page that sets an experiment's profiles against its workloads. */
export async function renderComparison(comparison: Comparison): Promise<string> {
  const page = await renderPage('comparison', { title: `${comparison.title} · Haizea experiment`, data: comparison });
  return page.html;
}

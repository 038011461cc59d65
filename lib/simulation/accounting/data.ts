import type { LeaseType, ReasonCode, Time } from '../../core/index.ts';
import type { Averaging } from './probe.ts';

/** How the time of one of the site's resources was spent, as shares from 0 to 1. The rest was idle. */
export interface Utilization {
  /** Runs whose work was kept. */
  readonly useful: number;
  /** Suspending, resuming and shutting down. */
  readonly overhead: number;
  /** Runs whose work was lost. */
  readonly discarded: number;
}

/** What became of the leases of one type. Those not counted after `requested` were still live when the run stopped. */
export interface LeaseTally {
  readonly requested: number;
  readonly rejected: number;
  readonly done: number;
  readonly cancelled: number;
  readonly failed: number;
}

/** Figures over the completed best-effort leases; all 0 if there were none. */
export interface BestEffortFigures {
  /** When the last one ended, from the start of the run: Haizea's `all-best-effort`. */
  readonly lastEndSeconds: number;
  /** A wait lasts from arrival to the start of the first run whose work was kept. */
  readonly meanWaitSeconds: number;
  readonly medianWaitSeconds: number;
  readonly p95WaitSeconds: number;
  readonly maxWaitSeconds: number;
  /** A response lasts from arrival to the end of the last run. */
  readonly meanResponseSeconds: number;
  readonly maxResponseSeconds: number;
  /** Response divided by run time, which counts as at least 10 s. */
  readonly meanSlowdown: number;
}

/** What one owner asked for and got. */
export interface OwnerFigures {
  readonly requested: number;
  readonly rejected: number;
  readonly done: number;
  /** Over their completed best-effort leases, if there were any. */
  readonly meanWaitSeconds?: number;
  /** Their useful work, in hours of a core, a GB or a device. */
  readonly hours: Readonly<Record<string, number>>;
}

/** The headline figures of a run, whichever probes it had. */
export interface RunSummary {
  /** The simulated length of the run. */
  readonly elapsedSeconds: number;
  readonly leases: Readonly<Record<LeaseType, LeaseTally>>;
  readonly bestEffort: BestEffortFigures;
  /** Of the resource `busiest`; in a data file without that, of CPU. */
  readonly utilization: Utilization;
  readonly busiest?: string;
  readonly resources?: Readonly<Record<string, Utilization>>;
  /** Leases without an owner are under the empty name. */
  readonly owners?: Readonly<Record<string, OwnerFigures>>;
  readonly suspensions: number;
  readonly migrations: number;
  /** How often a lease lost its work and started again from zero. */
  readonly restarts: number;
  readonly rejections: Readonly<Partial<Record<ReasonCode, number>>>;
}

/** A step function: `values[i]` holds from `times[i]`, in seconds from the start of the run, until the next time. */
export interface CounterSeries {
  readonly averaging: Averaging;
  readonly times: readonly number[];
  readonly values: readonly number[];
}

/** `values[i]` belongs to the lease `leaseIds[i]`. */
export interface LeaseColumn {
  readonly leaseIds: readonly number[];
  readonly values: readonly number[];
}

export const DATA_FORMAT = 'haizea-accounting';
export const DATA_VERSION = 1;

/** The contents of `[accounting] datafile`. */
export interface AccountingData {
  readonly format: typeof DATA_FORMAT;
  readonly version: typeof DATA_VERSION;
  /** In an experiment, a digest of the run's options and input files. */
  readonly fingerprint?: string;
  readonly startTime: Time;
  readonly attributes: Readonly<Record<string, string>>;
  readonly summary: RunSummary;
  readonly runStatistics: Readonly<Record<string, number>>;
  readonly leaseStatistics: Readonly<Record<string, LeaseColumn>>;
  /**
   * By name. `best-effort` gives `Queue size`. `utilization` gives `CPU utilization` and the like for each resource, and
   * the parts of the busiest one's, `Useful work`, `Overheads` and `Discarded work`, each from 0 to 1.
   */
  readonly counters: Readonly<Record<string, CounterSeries>>;
}

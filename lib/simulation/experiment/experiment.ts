import { existsSync, readdirSync, rmSync, statSync } from 'node:fs';
import { basename, join } from 'node:path';
import { fileError, HaizeaError, messageOf } from '../../formats/errors.ts';
import { makeFolder } from '../../formats/folder.ts';
import { configOfRun, dataFileOf, type MultiConfig, type Run } from '../../formats/multi-config.ts';
import type { RunSummary } from '../accounting/data.ts';
import { readDataFile } from '../accounting/read-data-file.ts';
import { Fingerprints } from './fingerprint.ts';
import type { RunResult } from './result.ts';
import { type Job, Runner } from './runner.ts';

export interface PlanOptions {
  /** Whether to run again what has already finished. */
  readonly fresh?: boolean;
  readonly warn?: (message: string) => void;
}

/** What is left to do of an experiment. */
export interface Plan {
  /** The runs that finished earlier, and those that cannot start. */
  readonly settled: readonly RunResult[];
  readonly pending: readonly { readonly run: Run; readonly job: Job }[];
}

/**
 * Finds the runs that still have to be made in `folder`. A data file appears whole or not at all and carries its run's
 * fingerprint, so the files themselves are the record of progress.
 */
export async function planExperiment(multi: MultiConfig, folder: string, options: PlanOptions = {}): Promise<Plan> {
  prepareFolder(multi, folder);
  const fingerprints = new Fingerprints();
  const settled: RunResult[] = [];
  const pending: Plan['pending'][number][] = [];
  for (const run of multi.runs) {
    try {
      const config = configOfRun(run, folder, { file: multi.file, warn: options.warn });
      const fingerprint = await fingerprints.of(config);
      const summary = options.fresh ? undefined : storedSummary(dataFileOf(run, folder), fingerprint);
      if (summary) settled.push({ run, summary });
      else pending.push({ run, job: { config, fingerprint } });
    } catch (error) {
      settled.push({ run, error: messageOf(error) });
    }
  }
  return { settled, pending };
}

/** Makes the folder, and removes the half-written data files of an interrupted attempt. */
function prepareFolder({ runs }: MultiConfig, folder: string): void {
  const dataFiles = new Set(runs.map((run) => basename(dataFileOf(run, folder))));
  if (existsSync(folder) && !statSync(folder).isDirectory()) {
    throw new HaizeaError(`${folder} is a file. Name a folder for the results.`);
  }
  try {
    makeFolder(folder);
    for (const name of readdirSync(folder)) {
      if (dataFiles.has(/^(.+)\.\d+\.part$/.exec(name)?.[1] ?? '')) rmSync(join(folder, name));
    }
  } catch (error) {
    throw fileError('write', folder, error);
  }
}

function storedSummary(path: string, fingerprint: string): RunSummary | undefined {
  if (!existsSync(path)) return undefined;
  try {
    const data = readDataFile(path);
    return data.fingerprint === fingerprint ? data.summary : undefined;
  } catch {
    // A damaged file is made again.
    return undefined;
  }
}

export interface PerformOptions {
  readonly threads: number;
  /** The longest that one run may take. */
  readonly timeoutSeconds?: number;
  /** Stops at once. The runs under way are dropped and have no result. */
  readonly signal: AbortSignal;
  readonly onResult: (result: RunResult) => void;
}

/** Makes the pending runs, several at a time, and carries on past any that fails. */
export async function performRuns({ pending }: Plan, options: PerformOptions): Promise<void> {
  const { threads, timeoutSeconds, signal, onResult } = options;
  const runners = Array.from({ length: Math.min(threads, pending.length) }, () => new Runner(timeoutSeconds));
  const stopAll = () => Promise.all(runners.map((runner) => runner.stop()));
  let next = 0;
  const work = async (runner: Runner) => {
    while (next < pending.length && !signal.aborted) {
      const { run, job } = pending[next++];
      const ending = await runner.perform(job);
      if (ending.summary || !signal.aborted) onResult({ run, ...ending });
    }
    await runner.stop();
  };
  signal.addEventListener('abort', stopAll, { once: true });
  try {
    await Promise.all(runners.map(work));
  } finally {
    await stopAll();
  }
}

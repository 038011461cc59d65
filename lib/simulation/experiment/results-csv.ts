import { basename } from 'node:path';
import { toCsv } from '../../formats/csv.ts';
import { FIGURES } from '../accounting/figures.ts';
import type { RunResult } from './result.ts';

/** An experiment's results: a row for each run, a failed one included. */
export function resultsCsv(results: readonly RunResult[]): string {
  const resources = [...new Set(results.flatMap(({ summary }) => Object.keys(summary?.resources ?? {})))];
  const header = ['run', 'profile', 'trace', 'injection', 'annotation', 'status', ...FIGURES.map(({ key }) => key)];
  const rows = results.map(({ run, summary, error }) => [
    run.name,
    run.profile,
    ...[run.tracefile, run.injectionfile, run.annotationfile].map((path) => path && basename(path)),
    summary ? 'done' : 'failed',
    ...FIGURES.map(({ of }) => summary && of(summary)),
    error?.replaceAll('\n', ' '),
    ...resources.map((name) => summary?.resources?.[name]?.useful),
  ]);
  return toCsv([[...header, 'error', ...resources.map((name) => `useful_${name}`)], ...rows]);
}

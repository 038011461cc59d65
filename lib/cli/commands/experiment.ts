import { availableParallelism } from 'node:os';
import { basename, join } from 'node:path';
import { FormatError, HaizeaError, quote } from '../../formats/errors.ts';
import { stem } from '../../formats/file-name.ts';
import type { MultiConfig } from '../../formats/multi-config.ts';
import { parseWhole } from '../../formats/numbers.ts';
import { writeOutput } from '../../formats/output-file.ts';
import { printable } from '../../formats/text.ts';
import { parseDuration } from '../../formats/times.ts';
import { renderComparison } from '../../report/comparison.ts';
import { FIGURES } from '../../simulation/accounting/figures.ts';
import { differencesOf } from '../../simulation/experiment/differences.ts';
import { type Plan, performRuns, planExperiment } from '../../simulation/experiment/experiment.ts';
import type { RunResult } from '../../simulation/experiment/result.ts';
import { resultsCsv } from '../../simulation/experiment/results-csv.ts';
import { program } from '../arguments.ts';
import { multiConfigOf, once, withMultiConfig } from '../file-tools.ts';
import { flagValue } from '../flag-value.ts';
import { ProgressBar } from '../progress.ts';
import { complain, STDERR, STDOUT, terminalAt, warn, writeNow } from '../terminal.ts';

export const summary = 'Run a multi-configuration on all cores, and compare the results';

const INTERRUPTED = 130;

interface Flags {
  readonly dir?: string;
  readonly jobs: number;
  readonly only?: string;
  readonly fresh?: boolean;
  readonly timeout?: number;
}

const say = (line: string) => writeNow(STDOUT, `${printable(line)}\n`);
const runs = (count: number) => `${count} ${count === 1 ? 'run' : 'runs'}`;

export async function run(argv: string[]): Promise<number> {
  const parseJobs = (text: string) => parseWhole(text, 1, 1024);
  const command = withMultiConfig(program('experiment', summary))
    .option('-d, --dir <folder>', 'where the results go (default: datadir of [multi], or else NAME-results)')
    .option('-j, --jobs <count>', 'how many runs at once', flagValue(parseJobs), availableParallelism())
    .option('--only <text>', 'make just the runs whose names contain this text')
    .option('--fresh', 'make every run again, even one that has finished')
    .option('--timeout <duration>', 'fail a run that takes longer than this', flagValue(parseTimeout))
    .addHelpText('after', '\nAfter an interruption or a failure, the same command makes only the missing runs.')
    .parse(argv, { from: 'user' });
  const flags = command.opts<Flags>();
  const multi = narrowed(multiConfigOf(command), flags.only);
  const folder = flags.dir ?? multi.datadir ?? `${stem(multi.file)}-results`;
  const plan = await planExperiment(multi, folder, { fresh: flags.fresh, warn: once(warn) });
  const earlier = plan.settled.filter((result) => result.summary).length;
  say(`${runs(multi.runs.length)}: ${earlier} done earlier, ${plan.pending.length} to make.`);

  const byRun = new Map([...plan.settled, ...(await perform(plan, flags))].map((result) => [result.run, result]));
  const results = multi.runs.flatMap((run) => byRun.get(run) ?? []);
  if (results.length < multi.runs.length) {
    complain(`Interrupted with ${runs(multi.runs.length - results.length)} left. Give the same command to resume.`);
    return INTERRUPTED;
  }
  const failed = nameFailures(results);
  say(`${runs(results.length - failed)} done, ${failed} failed.`);
  await writeResults(results, basename(multi.file), folder);
  return failed > 0 ? 1 : 0;
}

function parseTimeout(text: string): number {
  const seconds = parseDuration(text);
  if (seconds < 1 || seconds > 14 * 86_400) throw new FormatError('A timeout is from 1 second to 14 days.');
  return seconds;
}

function narrowed(multi: MultiConfig, text = ''): MultiConfig {
  const kept = multi.runs.filter(({ name }) => name.includes(text));
  if (kept.length > 0) return { ...multi, runs: kept };
  throw new HaizeaError(`No run has ${quote(text)} in its name. The first is named ${multi.runs[0].name}.`);
}

/** Shows a bar on a terminal, and a line for each tenth of the work elsewhere. */
async function perform(plan: Plan, { jobs, timeout }: Flags): Promise<RunResult[]> {
  const total = plan.pending.length;
  const results: RunResult[] = [];
  const bar = new ProgressBar(total, 'runs');
  const tell = once((message) => {
    bar.clear();
    complain(message);
  });
  const onResult = (result: RunResult) => {
    const done = results.push(result);
    result.notes?.forEach(tell);
    if (!result.summary) tell(`${result.run.name} failed; carrying on.`);
    const isNewTenth = Math.floor((10 * done) / total) > Math.floor((10 * (done - 1)) / total);
    if (isNewTenth && !terminalAt(STDERR)) tell(`${done}/${total} runs`);
  };
  const interruption = new AbortController();
  const interrupt = () => interruption.abort();
  process.once('SIGINT', interrupt).once('SIGTERM', interrupt);
  const redraw = setInterval(() => bar.update(results.length), 250);
  try {
    await performRuns(plan, { threads: jobs, timeoutSeconds: timeout, signal: interruption.signal, onResult });
  } finally {
    process.off('SIGINT', interrupt).off('SIGTERM', interrupt);
    clearInterval(redraw);
    bar.clear();
  }
  return results;
}

/** Prints each error once, over the names of the runs that it stopped, and returns how many those are. */
function nameFailures(results: readonly RunResult[]): number {
  const namesByError = new Map<string, string[]>();
  for (const { run, error } of results) {
    if (error === undefined) continue;
    if (!namesByError.has(error)) namesByError.set(error, []);
    namesByError.get(error)?.push(run.name);
  }
  for (const [error, names] of namesByError) {
    complain([`Error: ${error}`, ...names.map((name) => `  failed: ${name}`)].join('\n'));
  }
  return [...namesByError.values()].flat().length;
}

async function writeResults(results: readonly RunResult[], title: string, folder: string): Promise<void> {
  const [csv, page] = [join(folder, 'results.csv'), join(folder, 'comparison.html')];
  writeOutput(csv, resultsCsv(results));
  say(`Table: ${csv}`);
  const compared = results.map(({ run: { name, profile, workload }, summary, error }) => {
    const values = summary && Object.fromEntries(FIGURES.map(({ key, of }) => [key, of(summary)]));
    return { name, profile, workload, values, resources: summary?.resources, owners: summary?.owners, error };
  });
  const metrics = FIGURES.filter(({ key }) => compared.some(({ values }) => values?.[key])).map(
    ({ of, ...rest }) => rest,
  );
  const differences = differencesOf(results.map(({ run }) => run));
  writeOutput(page, await renderComparison({ title, metrics, differences, runs: compared }));
  say(`Comparison: ${page}`);
}

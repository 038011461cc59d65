import { hoursLabel } from '../../core/model/hours.ts';
import { configFrom, loadConfig } from '../../formats/config/load.ts';
import type { Config } from '../../formats/config/schema.ts';
import { HaizeaError } from '../../formats/errors.ts';
import { hostsFrom } from '../../formats/resources.ts';
import { formatDuration } from '../../formats/times.ts';
import { readTrace } from '../../formats/trace/read-trace.ts';
import { percent } from '../../report/chart/words.ts';
import { loadWorkload } from '../../simulation/load-workload.ts';
import { describeWorkload, type Spread, type WorkloadStats } from '../../simulation/workload/describe.ts';
import { program } from '../arguments.ts';
import { deliver, showNotes, withOutput } from '../file-tools.ts';
import { complain, warn } from '../terminal.ts';

export const summary = 'Describe a workload: its leases, sizes, durations and load';

interface Flags {
  readonly in?: string;
  readonly conf?: string;
  readonly site?: string;
  readonly json?: boolean;
  readonly out?: string;
}

export async function run(argv: string[]): Promise<void> {
  const command = program('lwf-stats', summary)
    .option('-i, --in <file>', 'a trace in any format')
    .option('-c, --conf <file>', "a simulation's configuration: describe all that it would run, on its hosts")
    .option('--site <hosts>', 'the hosts for the load, as in "144 CPU:100 Memory:1024" (default: those of the trace)')
    .option('--json', 'print JSON');
  const flags = withOutput(command, 'the description').parse(argv, { from: 'user' }).opts<Flags>();
  const stats = await statsOf(flags);
  deliver(flags.out, [`${flags.json ? JSON.stringify(stats, undefined, 2) : linesOf(stats).join('\n')}\n`]);
}

async function statsOf({ in: file, conf, site }: Flags): Promise<WorkloadStats> {
  if (conf === undefined && file === undefined) throw new HaizeaError('Name a trace with -i FILE, or see --help.');
  if (conf === undefined && site === undefined && file !== undefined) {
    const trace = await readTrace(file);
    showNotes(file, trace.notes);
    return describeWorkload(trace.requests, 0, trace.site && hostsFrom(trace.site));
  }
  const base = conf === undefined ? configFrom([]) : loadConfig(conf, { warn });
  const given = configFrom([{ section: 'simulation', key: 'resources', value: site ?? '', file: '--site' }]);
  const config: Config = {
    ...base,
    simulation: { ...base.simulation, resources: given.simulation.resources ?? base.simulation.resources },
    tracefile: { ...base.tracefile, tracefile: file ?? base.tracefile.tracefile },
  };
  const workload = await loadWorkload(config, { note: (message, kind) => kind === 'repair' && complain(message) });
  return describeWorkload(workload.requests, workload.start, workload.hosts);
}

const clock = (seconds: number) =>
  (seconds < 0 ? '-' : '') + formatDuration(Math.round(Math.abs(seconds))).slice(0, -3);
const row = (label: string, ...cells: string[]) => label.padEnd(24) + cells.map((cell) => cell.padStart(14)).join('');

function linesOf(stats: WorkloadStats): string[] {
  const spread = (label: string, values: Spread | undefined, format: (value: number) => string) =>
    values ? [row(label, ...Object.values(values).map(format))] : [];
  const ofLeases = (count: number) => [`${count}`, percent(count / (stats.leases || 1))];
  const noLoad = stats.hosts === undefined ? 'unknown: name the hosts with --site' : 'unknown: all arrive at once';
  return [
    row('Leases', `${stats.leases}`),
    ...Object.entries(stats.types).map(
      ([type, { leases, shareOfWork }]) => `${row(`  ${type}`, `${leases}`, percent(shareOfWork))} of the work`,
    ),
    row('  preemptible', ...ofLeases(stats.preemptible)),
    row('  ending early', ...ofLeases(stats.endEarly)),
    row('Owners', `${stats.owners}`),
    row('Disk images', `${stats.images}`),
    row('Last arrival', clock(stats.spanSeconds)),
    ...Object.entries(stats.resources).map(([name, { hours, load }]) =>
      row(`Work (${hoursLabel(name)})`, hours.toFixed(1), ...(load === undefined ? [] : [percent(load)])),
    ),
    stats.load === undefined
      ? row('Load', noLoad)
      : `${row('Load', percent(stats.load))} of ${stats.hosts} hosts${stats.busiest === 'CPU' ? '' : `, by ${stats.busiest}`}`,
    '',
    row('', 'min', 'median', 'mean', '95th pct', 'max'),
    ...spread('VMs', stats.vms, (value) => `${Math.round(value * 10) / 10}`),
    ...spread('Requested duration', stats.requestedSeconds, clock),
    ...spread('Real duration', stats.realSeconds, clock),
    ...spread('Advance notice', stats.noticeSeconds, clock),
    ...spread('Time to deadline', stats.deadlineSeconds, clock),
  ];
}

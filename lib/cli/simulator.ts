import { basename } from 'node:path';
import type { LeaseType } from '../core/index.ts';
import type { Config } from '../formats/config/schema.ts';
import { HaizeaError } from '../formats/errors.ts';
import { OutputFile } from '../formats/output-file.ts';
import { printable } from '../formats/text.ts';
import type { Workload } from '../formats/trace/trace.ts';
import { RunRecord } from '../report/run.ts';
import { fitsTimeline, renderTimeline } from '../report/timeline.ts';
import { TYPE_NAMES } from '../simulation/event-lines.ts';
import { loadWorkload } from '../simulation/load-workload.ts';
import { EventLog } from '../simulation/log.ts';
import { Logger } from '../simulation/logger.ts';
import type { Observer } from '../simulation/observer.ts';
import { ScheduleWriter } from '../simulation/schedule-file.ts';
import { type Driver, runSimulation } from '../simulation/simulate.ts';
import type { Flags } from './flags.ts';
import { ProgressBar } from './progress.ts';
import { BufferedOutput, STDOUT, terminalAt } from './terminal.ts';

/** `haizea -c FILE` with a simulated clock, or with another driver behind the same log and files. */
export async function runSimulator(config: Config, flags: Flags, drive?: Driver): Promise<undefined> {
  const run = new SimulatorRun(config, flags);
  try {
    await run.perform(drive);
  } finally {
    run.close();
  }
}

class SimulatorRun {
  private readonly output = new BufferedOutput(() => this.bar?.clear());
  private readonly logger: Logger;
  private readonly files: OutputFile[] = [];
  private bar: ProgressBar | undefined;

  constructor(
    private readonly config: Config,
    private readonly flags: Flags,
  ) {
    this.logger = new Logger(config.general.loglevel, (line) => this.output.write(line));
  }

  async perform(drive?: Driver): Promise<void> {
    const { config, flags } = this;
    if (flags.report && flags.report === flags.schedule)
      throw new HaizeaError('--schedule and --report need a file each.');
    // Opened first, so that a path that cannot be written is refused before a long run.
    const [scheduleFile, reportFile] = [this.open(flags.schedule), this.open(flags.report)];
    const workload = await this.load();
    const drawsTimeline = !flags['no-timeline'] && fitsTimeline(workload.hosts.length, workload.requests.length);
    const record = new RunRecord(workload.start);
    const observers = [this.progress(workload)];
    if (scheduleFile) observers.push(new ScheduleWriter(scheduleFile, workload.start));
    if (reportFile || drawsTimeline) observers.push(record);
    if (drawsTimeline) observers.push({ pass() {}, finish: () => this.draw(record) });
    observers.push(...(await this.accounting(workload)), this.log());
    this.logger.log('STATUS', workload.start, 'CLOCK', 'Starting simulated clock');
    this.output.flush();
    await runSimulation(config, workload, observers, drive);
    if (reportFile) await this.report(record, reportFile);
  }

  close(): void {
    this.bar?.clear();
    this.output.flush();
    for (const file of this.files) file.discard();
  }

  private open(path: string | undefined): OutputFile | undefined {
    if (path === undefined) return undefined;
    this.files.push(new OutputFile(path));
    return this.files.at(-1);
  }

  private async load(): Promise<Workload> {
    const { logger, output } = this;
    const start = this.config.simulation.starttime;
    logger.log('INFO', start, 'RM', 'Starting resource manager');
    const workload = await loadWorkload(this.config, {
      note(message, kind) {
        logger.log(kind === 'repair' ? 'STATUS' : 'INFO', start, 'TFILE', message);
        output.flush();
      },
    });
    if (logger.shows('INFO')) logger.log('INFO', start, 'TFILE', describe(workload));
    return workload;
  }

  private async accounting({ start }: Workload): Promise<Observer[]> {
    const { datafile, probes = [] } = this.config.accounting;
    if (datafile === undefined && probes.every((probe) => typeof probe === 'string')) return [];
    const { startAccounting } = await import('../simulation/accounting/accounting.ts');
    return [await startAccounting(this.config, start)];
  }

  private log(): Observer {
    const log = new EventLog(this.logger, Math.ceil((this.config.simulation['status-message-interval'] ?? 0) * 60));
    return {
      pass: (now, result, site) => log.pass(now, result, site),
      finish: ({ at }) => {
        this.logger.log('STATUS', at, 'CLOCK', 'Simulated clock has stopped');
        this.logger.log('STATUS', at, 'RM', 'Stopping resource manager gracefully...');
        log.summarize(at);
      },
    };
  }

  private progress({ requests }: Workload): Observer {
    const bar = new ProgressBar(requests.length, 'leases');
    this.bar = bar;
    let done = 0;
    let passes = 0;
    return {
      pass: (_now, { events }) => {
        for (let i = 0; i < events.length; i++)
          if (events[i].type === 'finished' || events[i].type === 'rejected') done++;
        if (++passes % 32 === 0 && bar.update(done)) this.output.flush();
      },
    };
  }

  private draw(record: RunRecord): void {
    const terminal = terminalAt(STDOUT);
    const timeline = renderTimeline(record, {
      columns: terminal?.columns || 100,
      colour: terminal?.hasColors() ?? false,
    });
    if (timeline !== '') this.output.write(`\n${timeline.trimEnd()}\n\n`);
  }

  private async report(record: RunRecord, file: OutputFile): Promise<void> {
    const { renderReport } = await import('../report/report.ts');
    const { general, scheduling } = this.config;
    const preemption = scheduling['policy-preemption'];
    const settings = {
      backfilling: scheduling.backfilling,
      'queue-order': scheduling['queue-order'],
      'policy-preemption': typeof preemption === 'string' ? preemption : basename(preemption.module),
      suspension: scheduling.suspension,
      migration: scheduling.migration,
      'lease-preparation': general['lease-preparation'],
    };
    file.write(await renderReport(record, { title: basename(this.config.file ?? ''), settings }));
    file.commit();
    this.output.write(`\nReport: ${printable(this.flags.report ?? '')}\n`);
  }
}

function describe({ requests }: Workload): string {
  const counts = new Map<LeaseType, number>();
  for (const { request } of requests) counts.set(request.type, (counts.get(request.type) ?? 0) + 1);
  const types = (Object.keys(TYPE_NAMES) as LeaseType[]).filter((type) => counts.has(type));
  const parts = types.map((type) => `${counts.get(type)} ${TYPE_NAMES[type]}`);
  return `Loaded workload with ${requests.length} requests (${parts.join(' + ')})`;
}

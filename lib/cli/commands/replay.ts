import { type ReplayOptions, replayDriver } from '../../replay/replay.ts';
import { type ConfigFlags, configOf, program, withConfig } from '../arguments.ts';
import { runSimulator } from '../simulator.ts';

export const summary = 'Run a trace through the Lambda handlers, SQS and DynamoDB, on a simulated clock';

interface ReplayFlags extends ConfigFlags, ReplayOptions {
  readonly schedule?: string;
  readonly report?: string;
  readonly timeline: boolean;
}

export async function run(argv: string[]): Promise<void> {
  const flags = withConfig(program('replay', summary))
    .option('--schedule <out.json>', 'write what happened to every lease')
    .option('--report <out.html>', 'write a page of figures and charts that works offline')
    .option('--no-timeline', 'do not draw the timeline of a small run')
    .option('--endpoint <url>', 'use LocalStack or another emulator, instead of starting dynalite and fauxqs')
    .option('--cold', 'drop everything in memory between passes')
    .parse(argv, { from: 'user' })
    .opts<ReplayFlags>();
  const { schedule, report, timeline } = flags;
  const config = configOf(flags);
  await runSimulator(config, { schedule, report, 'no-timeline': !timeline }, replayDriver(config, flags));
}

import { DEFAULT_PORT } from '../../formats/config/sections/daemon.ts';
import { HaizeaError } from '../../formats/errors.ts';
import { parseWhole } from '../../formats/numbers.ts';
import { stopDaemon } from '../../local/registry.ts';
import { type ConfigFlags, configOf, program, withConfig } from '../arguments.ts';
import { examples } from '../client/flags.ts';
import { print } from '../client/output.ts';
import { detach, runInForeground } from '../daemon-process.ts';
import { daemonToStop } from '../daemon-to-stop.ts';
import { flagValue } from '../flag-value.ts';
import { complain } from '../terminal.ts';

export const summary = 'Start or stop the local daemon, as "haizea -c FILE" does for a real clock';

interface Flags extends ConfigFlags {
  readonly fg?: boolean;
  readonly stop?: boolean;
  readonly port?: number;
  readonly listen?: string;
  readonly endpoint?: string;
}

export async function run(argv: string[]): Promise<void> {
  const port = flagValue((text) => parseWhole(text, 0, 65_535));
  const flags = withConfig(program('daemon', summary))
    .option('-f, --fg', 'stay in the foreground and log to the terminal')
    .option('--stop', 'stop the running daemon; if there are several, name one with -c or --port')
    .option('--port <n>', `the port to listen on, or 0 for a free one (default: ${DEFAULT_PORT})`, port)
    .option('--listen <address>', 'the address to listen on (default: 127.0.0.1); any other needs a token')
    .option('--endpoint <url>', 'keep the site in DynamoDB and SQS at an emulator, such as LocalStack')
    .addHelpText(
      'after',
      examples('haizea -c haizea.conf', 'haizea -c haizea.conf --fg --endpoint http://localhost:4566', 'haizea --stop'),
    )
    .parse(argv, { from: 'user' })
    .opts<Flags>();
  if (flags.stop) {
    const daemon = await daemonToStop(flags);
    await stopDaemon(daemon);
    print(`Stopped Haizea daemon with pid ${daemon.pid}`);
    return;
  }
  if (flags.conf === '-')
    throw new HaizeaError('The daemon cannot read its configuration from standard input. Name a file.');
  const given = (['port', 'listen', 'endpoint'] as const).filter((name) => flags[name] !== undefined);
  const config = configOf({
    ...flags,
    set: [...(flags.set ?? []), ...given.map((name) => `daemon.${name}=${flags[name]}`)],
  });
  if (flags.fg) return runInForeground(config);
  const { pid, url } = await detach(argv, config.general.logfile);
  print(`Started Haizea daemon with pid ${pid}`);
  complain(`Its calendar is at ${config.people.url ?? url}/ and its log is ${config.general.logfile}`);
}

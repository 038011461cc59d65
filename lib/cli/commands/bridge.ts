import { clientOptions } from '../../aws/clients.ts';
import { backlogOf } from '../../aws/queue-backlog.ts';
import { SqsQueue, sqsClient } from '../../aws/sqs-queue.ts';
import { credentialsOf } from '../../daemon/bridge-credentials.ts';
import type { Config } from '../../formats/config/schema.ts';
import { HaizeaError, messageOf, quote } from '../../formats/errors.ts';
import { printable } from '../../formats/text.ts';
import { EmbeddedTable } from '../../local/embedded-table.ts';
import { runAgent } from '../../opennebula/running/agent.ts';
import { checkOpenNebula, checkQueues } from '../../opennebula/running/check.ts';
import { connect, openBridge } from '../../opennebula/running/open.ts';
import { secondsOf, systemClock } from '../../service/ports.ts';
import { MemoryTable } from '../../service/storage/memory-table.ts';
import { Logger } from '../../simulation/logger.ts';
import { type ConfigFlags, configOf, program, withConfig } from '../arguments.ts';
import { STDOUT, writeNow } from '../terminal.ts';

export const summary = 'Enact the commands of a deployed site in OpenNebula, or check the connection to OpenNebula';

interface Flags extends ConfigFlags {
  readonly check?: boolean;
  readonly commands?: string;
  readonly inbox?: string;
  readonly state?: string;
  readonly endpoint?: string;
}

const EXPIRY_INTERVAL_MS = 86_400_000;

export async function run(argv: string[]): Promise<number> {
  const flags = withConfig(program('bridge', summary))
    .option('--check', 'test the connection, the hosts, the templates and any queues given, and say what to fix')
    .option('--commands <url>', "the site's command queue: the stack's output SITECommandsUrl")
    .option('--inbox <url>', "the site's inbox: the stack's output SITEInboxUrl")
    .option('--state <folder>', "where to keep the bridge's records (default: persistence-file, with .bridge added)")
    .option('--endpoint <url>', 'reach the queues at an emulator, such as LocalStack')
    .addHelpText(
      'after',
      '\nCredentials for OpenNebula come from the file that ONE_AUTH names, or [opennebula] credentials-secret.',
    )
    .parse(argv, { from: 'user' })
    .opts<Flags>();
  const config = configOf(flags);
  return flags.check ? check(config, flags) : serve(config, flags);
}

async function serve({ general, service: { site }, opennebula: settings }: Config, flags: Flags): Promise<number> {
  const { commands, inbox } = queuesOf(flags);
  const credentials = await credentialsOf(settings);
  const logger = new Logger(general.loglevel, (line) => writeNow(STDOUT, line), 'local');
  const at = (level: 'STATUS' | 'INFO' | 'DEBUG') => (text: string) =>
    logger.log(level, secondsOf(systemClock), 'ONE', text);
  const log = { debug: at('DEBUG'), info: at('INFO'), warn: at('STATUS') };
  const stop = new AbortController();
  for (const name of ['SIGINT', 'SIGTERM']) process.once(name, () => stop.abort());

  const folder = flags.state ?? (general['persistence-file'] && `${general['persistence-file']}.bridge`);
  const table = folder ? await EmbeddedTable.open(folder) : new MemoryTable();
  const expire = async () => table.expire(secondsOf(systemClock), stop.signal);
  const timer = setInterval(() => expire().catch((error) => log.warn(messageOf(error))), EXPIRY_INTERVAL_MS);
  try {
    await expire();
    const bridge = await openBridge({ site, settings, credentials, table, inbox, log, signal: stop.signal });
    log.warn(`Bridging the site ${site}, with its records in ${folder ?? 'memory only'}.`);
    await runAgent({ site, bridge, commands, log, signal: stop.signal });
    log.warn('The bridge has stopped. VMs stay as they are.');
    return 0;
  } finally {
    clearInterval(timer);
    if (table instanceof EmbeddedTable) await table.close();
  }
}

async function check({ opennebula: settings, service: { site } }: Config, flags: Flags): Promise<number> {
  const queues = (flags.commands ?? flags.inbox) === undefined ? undefined : queuesOf(flags);
  const oned = await connect({ settings, credentials: await credentialsOf(settings) });
  const findings = await checkOpenNebula(oned, settings);
  if (queues) findings.push(...(await checkQueues(site, queues.backlog, queues.inbox)));
  for (const { level, message } of findings) writeNow(STDOUT, `${level.padEnd(8)} ${printable(message)}\n`);
  return Number(findings.some(({ level }) => level === 'problem'));
}

/** The region is the URL's, so that a host beside `oned` needs no AWS setting but its credentials. */
function queuesOf({ endpoint, ...flags }: Flags) {
  const [commands, inbox] = [queueUrl('--commands', flags.commands), queueUrl('--inbox', flags.inbox)];
  if (commands === inbox) throw new HaizeaError('--commands and --inbox name the same queue. Give one each.');
  const clientFor = (url: string) => {
    const region = /^https:\/\/sqs\.([a-z\d-]+)\./.exec(url)?.[1];
    return sqsClient({ ...clientOptions(endpoint), ...(region && { region }) });
  };
  return {
    commands: new SqsQueue(clientFor(commands), commands),
    inbox: new SqsQueue(clientFor(inbox), inbox),
    backlog: () => backlogOf(clientFor(commands), commands),
  };
}

function queueUrl(flag: string, url: string | undefined): string {
  if (url === undefined) {
    throw new HaizeaError(
      `${flag} is missing. Give the queue's URL from the stack's outputs. A local daemon needs no agent: it has its own bridge.`,
    );
  }
  if (/^https?:\/\/.+\.fifo$/.test(url)) return url;
  throw new HaizeaError(`${flag}: ${quote(url)} is not the URL of a FIFO queue.`);
}

import { parseArgs } from 'node:util';
import { HaizeaError, quote, suggest } from '../formats/errors.ts';

/** The flags of `haizea` itself. They are read with Node's own parser, which costs no start-up time. */
const FLAGS = {
  conf: {
    type: 'string',
    short: 'c',
    value: 'FILE',
    about: 'the configuration (default: /etc/haizea.conf, then ~/.haizea/haizea.conf)',
  },
  set: {
    type: 'string',
    multiple: true,
    value: 'SECTION.OPTION=VALUE',
    about: 'replace an option of the configuration; may be repeated',
  },
  version: { type: 'boolean', short: 'V', about: 'print the version' },
  help: { type: 'boolean', short: 'h', about: 'print this help' },
  schedule: { type: 'string', value: 'OUT.json', only: 'simulator', about: 'write what happened to every lease' },
  report: {
    type: 'string',
    value: 'OUT.html',
    only: 'simulator',
    about: 'write a page of figures and charts that works offline',
  },
  'no-timeline': { type: 'boolean', only: 'simulator', about: 'do not draw the timeline of a small run' },
  fg: { type: 'boolean', short: 'f', only: 'daemon', about: 'stay in the foreground and log to the terminal' },
  stop: { type: 'boolean', only: 'daemon', about: 'stop the running daemon' },
  port: { type: 'string', value: 'N', only: 'daemon', about: 'the port to listen on (default: 42493)' },
  listen: { type: 'string', value: 'ADDRESS', only: 'daemon', about: 'the address to listen on (default: 127.0.0.1)' },
  endpoint: {
    type: 'string',
    value: 'URL',
    only: 'daemon',
    about: 'keep the site on an AWS endpoint, such as LocalStack',
  },
} as const;

type Mode = 'simulator' | 'daemon';
export type Flags = ReturnType<typeof parseArgs<{ options: typeof FLAGS }>>['values'];

const flagsOf = (mode: Mode | undefined) =>
  Object.entries(FLAGS).filter(([, flag]) => ('only' in flag ? flag.only : undefined) === mode);

/** Reads the arguments, or says which one is wrong. */
export function parseFlags(args: string[]): Flags {
  try {
    return parseArgs({ args, options: FLAGS }).values;
  } catch (error) {
    const { code, message } = error as NodeJS.ErrnoException;
    const word = /'(.*?)'/.exec(message)?.[1] ?? '';
    const names = Object.keys(FLAGS).map((name) => `--${name}`);
    const isUnknown = code === 'ERR_PARSE_ARGS_UNKNOWN_OPTION';
    const problem = isUnknown
      ? `There is no flag ${quote(word)}.${suggest(word, names)}`
      : `${message.split(/\.\s/)[0]}.`;
    throw new HaizeaError(`${problem} See "haizea --help".`);
  }
}

/** Refuses a flag that would be ignored. `--fg` passes, since a simulation is in the foreground anyway. */
export function checkFlagsSuit(mode: Mode, flags: Flags): void {
  const stray = flagsOf(mode === 'daemon' ? 'simulator' : 'daemon').find(([name]) => name in flags && name !== 'fg');
  if (!stray) return;
  throw new HaizeaError(
    mode === 'daemon'
      ? `--${stray[0]} is for simulations, but this configuration starts the daemon. Add --set simulation.clock=simulated.`
      : `--${stray[0]} is for the daemon, but this configuration has a simulated clock. Add --set simulation.clock=real.`,
  );
}

/** The text of `haizea --help`, given each command's summary. */
export function helpText(commands: Readonly<Record<string, string>>): string {
  const row = (name: string, about: string) => `  ${name.padEnd(32)}${about}`;
  const rows = (mode?: Mode) =>
    flagsOf(mode).map(([name, flag]) =>
      row(`${'short' in flag ? `-${flag.short},` : '   '} --${name} ${'value' in flag ? flag.value : ''}`, flag.about),
    );
  return [
    'Usage: haizea [-c FILE] [FLAGS]   run a simulation, or start the daemon',
    '       haizea COMMAND [FLAGS]     run one of the commands below; each has its own --help',
    '',
    ...rows(),
    '\nWith "clock: simulated":',
    ...rows('simulator'),
    '\nWith "clock: real" or "mode: opennebula":',
    ...rows('daemon'),
    '\nCommands:',
    ...Object.entries(commands).map(([name, summary]) => row(name, summary)),
    '',
  ].join('\n');
}

import type { Command } from 'commander';
import type { TimeInput } from '../../client/index.ts';

import { FormatError, HaizeaError, quote } from '../../formats/errors.ts';
import { parseHostNames } from '../../formats/host-names.ts';
import { ratio } from '../../simulation/workload/options.ts';
import { type HostKind, type MoreHosts, parseHostKind, parseMoreHosts } from '../../what-if/hosts.ts';
import { type ClientFlags, clientCommand, duration, examples, parseFlags, time } from '../client/flags.ts';
import { type PeriodFlags, withPeriod } from '../client/period.ts';
import { flagValue } from '../flag-value.ts';

export interface WhatIfFlags extends ClientFlags, PeriodFlags {
  readonly past?: boolean;
  readonly export?: string;
  readonly plugins?: string;
  readonly add?: readonly MoreHosts[];
  readonly remove?: readonly string[];
  readonly set?: readonly string[];
  readonly maintenance?: readonly { readonly hosts: string[]; readonly start: TimeInput; readonly seconds: number }[];
  readonly moreDemand?: number;
  readonly requests?: string;
  readonly fewest?: HostKind;
  readonly accept?: number;
  readonly wait?: number;
  readonly report?: string;
  readonly saveTrace?: string;
  readonly anonymous?: boolean;
}

const EXAMPLES = examples(
  'haizea what-if --maintenance "gpu-1 at tomorrow 9:00 for 8h"',
  'haizea what-if --past --add "2 like gpu-1" --report what-if.html',
  'haizea what-if --last 7d --set scheduling.queue-order=fair-share --more-demand 20%',
  'haizea what-if --fewest "like gpu-1" --accept 95% --wait 8h',
  'haizea what-if --export site.jsonl --save-trace month.lwf --anonymous',
);

/** The parser of a flag that may be given several times. */
const repeated =
  <T>(parse: (text: string) => T | T[]) =>
  (text: string, earlier: T[] = []) =>
    earlier.concat(flagValue(parse)(text));

function parseWindow(text: string) {
  const [, hosts, start, length] = /^(.+?)\s+(?:at|from)\s+(.+?)\s+for\s+(.+)$/i.exec(text.trim()) ?? [];
  if (length !== undefined) return { hosts: parseHostNames(hosts), start: time(start), seconds: duration(length) };
  throw new FormatError(`${quote(text)} is not a window. Write as in "gpu-1,gpu-2 at tomorrow 9:00 for 8h".`);
}

const share = (least: number, most: number) => flagValue((text) => ratio(least, most).parse(text, '.'));

function parser(summary: string): Command {
  const command = clientCommand('what-if', summary)
    .option('--export <file>', 'ask a file that "haizea export" wrote, and not a running site')
    .option('--plugins <folder>', "where your copies of the site's plug-ins are, if it has any")
    .optionsGroup('The view (from now, unless one of these is given):')
    .option('--past', 'run the requests of a period again');
  return withPeriod(command)
    .optionsGroup('Changes (the first four may be repeated):')
    .option(
      '--add <hosts>',
      'more hosts, as in "2 like gpu-1" or "2 CPU:3200 Memory:131072 GPU:4"',
      repeated(parseMoreHosts),
    )
    .option('--remove <hosts>', 'fewer hosts, by name, as in gpu-6 or "gpu-{5..6}"', repeated(parseHostNames))
    .option('--set <section.option=value>', 'another value of a scheduling option or a quota', repeated(String))
    .option('--maintenance <window>', 'a window, as in "gpu-1,gpu-2 at +2h for 8h"', repeated(parseWindow))
    .option('--more-demand <share>', 'more requests like those that there are, as in 25%', share(0, 10))
    .option('--requests <trace>', "more requests, from a trace whose times count from the view's start")
    .optionsGroup('The search for hosts (in the past):')
    .option('--fewest <host>', 'find how many to add of a host, such as "like gpu-1"', flagValue(parseHostKind))
    .option('--accept <share>', 'so that this share of the reservations is accepted, as in 95%', share(0, 1))
    .option('--wait <duration>', 'so that 95 in 100 best-effort leases wait no longer than this', duration)
    .optionsGroup('Output:')
    .option('--report <file>', 'write the difference and both schedules as an HTML page')
    .option('--save-trace <file>', 'write the period as a trace, for simulations and experiments')
    .option('--anonymous', 'in that trace, replace the names of owners, hosts and images, and drop those of leases')
    .addHelpText('after', EXAMPLES);
}

/** Reads the command line of `haizea what-if`. Whatever concerns only the past chooses that view. */
export function parseWhatIfFlags(summary: string, argv: readonly string[]): WhatIfFlags {
  const flags = parseFlags<WhatIfFlags>(parser(summary), argv);
  const { past, from, to, last, fewest, accept, wait, saveTrace } = flags;
  if ((fewest === undefined) !== (accept === undefined && wait === undefined)) {
    throw new HaizeaError(
      'A search needs a kind of host and a goal, as in --fewest "like gpu-1" --accept 95%, or --wait 2h.',
    );
  }
  if (flags.anonymous && saveTrace === undefined) throw new HaizeaError('--anonymous goes with --save-trace FILE.');
  return { ...flags, past: [past, from, to, last, fewest, saveTrace].some((flag) => flag !== undefined) };
}

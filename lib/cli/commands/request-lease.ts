import { Option } from 'commander';
import type { LeaseRequestBody, SeriesRequestBody, TimeInput, Verdict } from '../../client/index.ts';
import { spanText } from '../../core/model/phrases.ts';
import { HaizeaError } from '../../formats/errors.ts';
import { applyChange, type Change, type ChangeFlags, changeCommand } from '../client/change.ts';
import { examples, parseFlags, TIME_FORMS, time } from '../client/flags.ts';
import { type LeaseFlags, leaseBodyOf, withLeaseFlags } from '../client/lease-flags.ts';
import { firstStart } from '../client/series-start.ts';
import { timing } from '../client/words.ts';

export const summary = 'Request a lease, or a recurring reservation';

interface Flags extends ChangeFlags, LeaseFlags {
  /** Both as it was typed and as it reads in the user's time zone. */
  readonly start?: { readonly text: string; readonly time: TimeInput };
  readonly deadline?: TimeInput;
  readonly repeat?: string;
  readonly timeZone?: string;
  readonly skipClashes?: boolean;
}

const EXAMPLES = examples(
  'haizea request-lease -t "tomorrow 9:00" -d 4h -c 8 -m 32G --gpu A100:2',
  'haizea-request-lease -t +00:02:00 -d 00:10:00 -n 1 -c 1 -m 512 -i foobar.img -z 600',
  'haizea-request-lease -t best_effort -d 90m -n 4 --preemptible',
  'haizea-request-lease -d 2h -n 2 --deadline "2030-01-31 09:00"',
  'haizea-request-lease -t "2030-01-31 09:00" -d 2h --repeat "FREQ=WEEKLY;COUNT=10" --time-zone Europe/Madrid',
  'haizea-request-lease -f request.xml --dry-run',
);

const start = (text: string) => ({ text, time: /^best[-_]effort$/i.test(text.trim()) ? 'best_effort' : time(text) });

export async function run(argv: string[]): Promise<number> {
  const command = changeCommand('request-lease', summary).option(
    '-t, --start <time>',
    `${TIME_FORMS}; or "now", or "best_effort" (the default)`,
    start,
  );
  withLeaseFlags(command)
    .option('--deadline <time>', 'run it at any time that ends by then; -t is the earliest start', time)
    .addOption(new Option('--repeat <rule>', 'an iCalendar RRULE with COUNT or UNTIL').conflicts('deadline'))
    .option('--time-zone <zone>', 'with --repeat: the IANA zone of -t and of the rule (default: yours)')
    .option('--skip-clashes', 'with --repeat: book the dates that fit, instead of all or nothing')
    .addHelpText('after', EXAMPLES);
  const flags = parseFlags<Flags>(command, argv);
  const described = leaseBodyOf(flags);
  const body = {
    ...described,
    start: flags.start?.time ?? described.start,
    deadline: flags.deadline ?? described.deadline,
  };
  return applyChange(flags, flags.repeat === undefined ? lease(body, flags) : series(body, flags.repeat, flags));
}

/** Without `--wait`, standard output has exactly Haizea's two lines, which scripts read. */
function lease(body: LeaseRequestBody, { timeZone, skipClashes, wait }: Flags): Change {
  if (timeZone !== undefined || skipClashes) throw new HaizeaError('--time-zone and --skip-clashes go with --repeat.');
  const submitted = ({ id }: Verdict) => ['Lease submitted correctly.', `Lease ID: ${id}`];
  const booked = ({ lease }: Verdict) => lease && `Accepted. It ${timing(lease)}.`;
  const change: Change = {
    send: (client, options) => client.submit(body, options),
    pending: submitted,
    done: submitted,
  };
  if (!wait) return { ...change, aside: booked };
  return { ...change, done: (verdict) => submitted(verdict).concat(booked(verdict) ?? []) };
}

function series({ type, start, deadline, ...shape }: LeaseRequestBody, rule: string, flags: Flags): Change {
  if (start === undefined || start === 'now' || start === 'best_effort' || deadline !== undefined) {
    throw new HaizeaError('Only a reservation can repeat. Give its first start, as in -t "2030-01-31 09:00".');
  }
  const { skipClashes, timeZone = Intl.DateTimeFormat().resolvedOptions().timeZone } = flags;
  const request: SeriesRequestBody = {
    ...shape,
    start: firstStart(start, flags.start?.text ?? '', timeZone),
    rule,
    timeZone,
    skipClashes,
  };
  const submitted = ({ id }: Verdict) => ['Series submitted correctly.', `Series ID: ${id}`];
  const done = (verdict: Verdict) => [...submitted(verdict), `Each date lasts ${spanText(Number(shape.duration))}:`];
  return { send: (client, options) => client.submitSeries(request, options), pending: submitted, done };
}

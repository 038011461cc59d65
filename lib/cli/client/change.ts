import { type Command, Option } from 'commander';
import type { ChangeOptions, HaizeaClient, Verdict } from '../../client/index.ts';
import { spanText } from '../../core/model/phrases.ts';
import { STDERR } from '../terminal.ts';
import { withClient } from './call.ts';
import { type ClientFlags, clientCommand, duration } from './flags.ts';
import { indented, print, printJson, table } from './output.ts';
import { effectPhrases, offerTable, sentence, timing, when } from './words.ts';

/** The exit codes besides 0, and 1 for any error. */
export const EXIT = { refused: 2, undecided: 3 };

/** How long a command waits for its verdict unless it is told otherwise. */
const BRIEF_WAIT_SECONDS = 5;
const DEFAULT_TIMEOUT_SECONDS = 300;
const POLL_SECONDS = 20;

/** The flags of every command that changes a site. */
export interface ChangeFlags extends ClientFlags {
  readonly wait?: boolean;
  readonly timeout?: number;
  readonly dryRun?: boolean;
  readonly requestKey?: string;
}

/** One change, and the words for its outcomes. */
export interface Change {
  send(client: HaizeaClient, options: ChangeOptions): Promise<Verdict>;
  /** What to say when it is accepted. */
  done(verdict: Verdict): string | readonly string[];
  /** What to say when it has no verdict yet, if not just that. */
  pending?(verdict: Verdict): readonly string[];
  /** What else to say when it is accepted, on standard error. Its effects on other leases are then left out. */
  aside?(verdict: Verdict): string | undefined;
}

/** The parser of a command that changes a site. */
export function changeCommand(name: string, summary: string): Command {
  return withChangeFlags(clientCommand(name, summary));
}

/** Adds the flags of {@link ChangeFlags} that a client command lacks. */
export function withChangeFlags(command: Command): Command {
  const options = [
    new Option('--dry-run', 'give the verdict, and change nothing'),
    new Option('--wait', `wait for the verdict even if it takes over ${BRIEF_WAIT_SECONDS} s`),
    new Option('--no-wait', 'return as soon as the request is safely stored'),
    new Option('--timeout <duration>', `the limit of --wait (default: ${spanText(DEFAULT_TIMEOUT_SECONDS)})`)
      .argParser(duration)
      .implies({ wait: true }),
    new Option('--request-key <key>', 'commands with the same key take effect once, so one is safe to repeat'),
  ];
  for (const option of options) command.addOption(option.helpGroup('Verdict:'));
  return command;
}

/** Makes a change, prints its verdict and returns the exit code. */
export async function applyChange(flags: ChangeFlags, change: Change): Promise<number> {
  const verdict = await withClient(flags, (client) => awaitVerdict(client, flags, change));
  if (flags.json) printJson(verdict);
  if (verdict.verdict === 'refused') {
    print(refusalLines(verdict), STDERR);
    return EXIT.refused;
  }
  if (!flags.json)
    print(verdict.verdict === 'pending' ? pendingLines(verdict, change) : acceptanceLines(verdict, change));
  const aside = verdict.verdict === 'accepted' && !flags.json && !flags.dryRun && change.aside?.(verdict);
  if (aside) print(aside, STDERR);
  if (verdict.verdict === 'accepted' || flags.wait === false) return 0;
  print(
    `There is no verdict yet. To wait for it, repeat the command with --wait --request-key ${verdict.requestKey}`,
    STDERR,
  );
  return flags.wait ? EXIT.undecided : 0;
}

async function awaitVerdict(client: HaizeaClient, flags: ChangeFlags, change: Change): Promise<Verdict> {
  const { dryRun, requestKey, timeout = DEFAULT_TIMEOUT_SECONDS } = flags;
  if (!flags.wait) return change.send(client, { dryRun, requestKey, wait: flags.wait ?? BRIEF_WAIT_SECONDS });
  const deadlineMs = Date.now() + timeout * 1000;
  const wait = () => Math.min(POLL_SECONDS, Math.ceil((deadlineMs - Date.now()) / 1000));
  let verdict = await change.send(client, { dryRun, requestKey, wait: wait() });
  while (verdict.verdict === 'pending' && verdict.requestKey !== undefined && wait() > 0) {
    verdict = await client.verdict(verdict.requestKey, { wait: wait() });
  }
  return verdict;
}

function pendingLines(verdict: Verdict, change: Change): readonly string[] {
  return change.pending?.(verdict) ?? ['Request submitted correctly.'];
}

function acceptanceLines(verdict: Verdict, change: Change): string[] {
  const { dryRun, lease } = verdict;
  const effects = change.aside && !dryRun ? [] : effectLines(verdict);
  if (!dryRun) return [change.done(verdict), datesLines(verdict), effects].flat();
  const outlook = lease ? [`The lease then ${timing(lease)}.`] : [];
  return ['It would be accepted. Nothing has changed.', ...outlook, ...datesLines(verdict), ...effects];
}

/** The other leases that a change affects, or would. */
export function effectLines({ effects, dryRun, verdict }: Verdict): string[] {
  if (effects.length === 0) return [];
  const heading = dryRun || verdict === 'refused' ? 'It would affect:' : 'It affects:';
  return [heading, ...indented(effectPhrases(effects))];
}

function datesLines({ occurrences = [], clashes = [] }: Verdict): string[] {
  const skipped = new Map(clashes.map(({ start, reason }) => [start, `skipped: ${sentence(reason)}`]));
  const rows = occurrences.map(({ start, localStart, leaseId }) => [
    localStart,
    skipped.get(start) ?? (leaseId === undefined ? 'fits' : `lease ${leaseId}`),
  ]);
  return indented(table(rows));
}

function refusalLines(verdict: Verdict): string[] {
  const { reason, dryRun, lease, offers = [], clashes = [] } = verdict;
  const isRejection = lease?.state === 'Rejected' && lease.reason?.code === reason?.code;
  const subject = isRejection ? `Lease ${lease.id} was rejected` : 'Refused';
  const lines = [`${dryRun ? 'It would be refused' : subject} (${reason?.code}): ${reason && sentence(reason)}`];
  lines.push(...indented(table(clashes.map((clash) => [clash.localStart, sentence(clash.reason)]))));
  lines.push(...effectLines(verdict));
  if (offers.length > 0) {
    lines.push('The nearest starts that would be accepted:', ...indented(offerTable(offers)));
    lines.push(`To take the first, ask again with -t "${when(offers[0].start)}".`);
  }
  const longest = reason?.figures?.longestExtensionSeconds;
  if (longest) lines.push(`To take that, ask again with --by ${spanText(longest)}.`);
  if (reason?.code === 'series-clash') lines.push('Add --skip-clashes to book the other dates.');
  if (reason?.code === 'breaks-reservations') lines.push('Add --force to go ahead even so.');
  return lines;
}

/** What to say of a lease that has been changed, as in `Lease 3 extended. It runs from … to ….` */
export function changedLease(deed: string): Change['done'] {
  return ({ id, lease }) => `Lease ${id} ${deed}.${lease && !lease.finishedAt ? ` It ${timing(lease)}.` : ''}`;
}

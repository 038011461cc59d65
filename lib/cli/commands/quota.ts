import type { AllowancesView, TimeInput } from '../../client/index.ts';
import { spanText } from '../../core/model/phrases.ts';
import { query } from '../client/call.ts';
import { type ClientFlags, clientCommand, examples, parseFlags, time } from '../client/flags.ts';
import { section } from '../client/output.ts';
import { amounts, when } from '../client/words.ts';

export const summary = 'Show your quotas and those of your groups, and what is left of each budget';

interface Flags extends ClientFlags {
  readonly owner?: string;
  readonly at?: TimeInput;
}

export async function run(argv: string[]): Promise<void> {
  const command = clientCommand('quota', summary)
    .option('--at <time>', "a time in the budget's period (default: now)", time)
    .option('--owner <user>', 'for administrators: whose quotas')
    .addHelpText('after', examples('haizea quota', 'haizea quota --at +7d'));
  const { owner, at, ...flags } = parseFlags<Flags>(command, argv);
  await query(flags, (client) => client.allowances({ owner, at }), describe);
}

function describe({ owner, allowances }: AllowancesView): string[] {
  const lines = allowances.flatMap((one) => section(one.group ? `Group ${one.group}` : owner, limits(one)));
  return lines.length > 0 ? lines : [`No quota limits ${owner}.`];
}

/** Rounded down, so that what is shown as left can be booked. */
const hours = (seconds: number) => `${Math.floor(Math.max(seconds, 0) / 360) / 10}h`;

function limits(allowance: AllowancesView['allowances'][number]): string[][] {
  const { maxDurationSeconds, maxAdvanceSeconds, maxHeld, maxQueued, budget } = allowance;
  const budgets = Object.entries(budget?.total ?? {}).map(([name, total]) => [
    `${name} budget`,
    `${hours(budget?.left[name] ?? total)} left of ${hours(total)}`,
  ]);
  return [
    ...budgets,
    ['Budget period', budget && `${when(budget.start)} to ${when(budget.end)}`],
    ['Longest lease', maxDurationSeconds === undefined ? undefined : spanText(maxDurationSeconds)],
    ['Furthest ahead', maxAdvanceSeconds === undefined ? undefined : spanText(maxAdvanceSeconds)],
    ['Held at once', maxHeld && amounts(maxHeld)],
    ['Leases queued', maxQueued?.toString()],
  ].flatMap(([label, value]) => (value === undefined ? [] : [[`${label}:`, value]]));
}

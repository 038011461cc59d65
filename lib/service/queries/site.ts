import type { Time } from '../../core/index.ts';
import { clockTrouble } from '../clock/accept.ts';
import type { Context } from '../context.ts';
import type { SiteView, Trouble } from '../options.ts';
import type { Operation, Principal } from '../requests/operation.ts';
import { forbid, inputOf, liveTarget } from '../requests/rights.ts';
import type { Committed } from '../storage/replica.ts';
import type { DryRun } from '../use-cases.ts';

/** Far above any id that the counter will reach, with room for a series. */
const DRY_RUN_LEASE_ID = 2 ** 48;

/** Before its first pass, a site reads as its configured hosts and nothing else. */
export function read<T>(context: Context, ask: (site: SiteView, now: Time) => T): Promise<T> {
  return context.replica.read(({ site, head }) => {
    const now = context.now();
    if (!head) site.pass(now, [context.configuration.inputFor(site)]);
    return ask(site, now);
  });
}

export function dryRun(context: Context, by: Principal, operation: Operation): Promise<DryRun> {
  return read(context, (site, now) => {
    const refusal = forbid(by, operation, liveTarget(site, operation), context.settings.groups);
    return refusal ? { refusal, effects: [] } : site.preview(now, inputOf(by, operation, DRY_RUN_LEASE_ID));
  });
}

export function troublesOf({ configuration, clock }: Context, committed: Committed): Trouble[] {
  return [clockTrouble(committed, clock), configuration.trouble(committed.head)].filter((found) => found !== undefined);
}

import type { Allowance } from '../../../core/index.ts';
import { namedOwner } from '../access.ts';
import { jsonRoute } from '../route.ts';
import { owner, queryTime } from '../schemas/queries.ts';
import * as responses from '../schemas/responses.ts';
import { iso, readTime } from '../times.ts';

export const allowancesRoute = jsonRoute(
  {
    operationId: 'getAllowances',
    method: 'GET',
    path: '/allowances',
    tag: 'Site',
    summary: "Read the caller's quota and those of their groups, with what is left of each budget",
    query: { owner, at: queryTime.optional().describe("A time in the budget's period. Now if absent.") },
    response: responses.allowances,
  },
  async ({ service, by, now }, query) => {
    const owner = namedOwner(by, query.owner ?? 'me');
    const at = query.at === undefined ? undefined : readTime(query.at, 'at', now);
    return { owner, allowances: await service.read((site, now) => site.allowances(now, owner, at).map(allowanceView)) };
  },
);

function allowanceView({ group, quota, budget }: Allowance) {
  const { maxDurationSeconds, maxAdvanceSeconds, maxHeld, maxQueued, budget: total = {} } = quota;
  const period = budget && { start: iso(budget.start), end: iso(budget.end), total, left: budget.left };
  return { group, maxDurationSeconds, maxAdvanceSeconds, maxHeld, maxQueued, budget: period };
}

import type { Context } from '../context.ts';
import type { RequestStatus } from '../requests/operation.ts';
import { pendingStatus } from '../requests/pending.ts';
import { requestId } from '../storage/ledger.ts';
import { lease } from './leases.ts';

/** An unknown key is waited for too: its message may still be in the producers' queue. */
export function outcome(context: Context, by: string, key: string, waitMs = 0): Promise<RequestStatus | undefined> {
  const isFinal = (seen?: RequestStatus) => seen !== undefined && seen.status !== 'pending';
  return context.waiters.until(requestId(by, key), () => statusOf(context, by, key), isFinal, waitMs);
}

async function statusOf(context: Context, by: string, key: string): Promise<RequestStatus | undefined> {
  const { firstUse, outcome, invalid } = await context.ledger.lookUp(by, key, context.now());
  if (!outcome) return firstUse ? pendingStatus(firstUse.message) : invalid;
  if (outcome.status !== 'pending' || outcome.leaseId === undefined) return outcome;
  // The site had no hosts when the request came, so the verdict is to be read off the lease.
  const found = await lease(context, outcome.leaseId);
  if (!found || found.state === 'Pending') return outcome;
  if (found.state === 'Rejected') return { ...outcome, status: 'refused', refusal: found.reason };
  return { ...outcome, status: 'accepted' };
}

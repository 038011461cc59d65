import type { Time } from '../model/lease.ts';
import { countText, spanText, timeText } from '../model/phrases.ts';
import { firstHeld } from '../model/progress.ts';
import type { Reason } from '../model/reason.ts';
import type { Delivery } from '../planning/transfers.ts';
import type { Entry } from '../state/entry.ts';
import type { State } from '../state/state.ts';
import { intersects } from '../table/host-set.ts';
import type { Load, Share } from '../table/load.ts';
import { plannedNeed, sharesOf } from '../table/need.ts';
import { shortage } from './shortage.ts';
import { type Claim, candidatesOf, roomWithout } from './victims.ts';

/**
 * A claim that found no room. Saying what is short costs more than finding that out, and most such refusals are followed by
 * another try, so they are put into words only when somebody is to be told.
 */
export interface Shortfall {
  readonly code: 'no-capacity';
  readonly claim: Claim;
  readonly figures?: undefined;
}

export type Denial = Reason | Shortfall;

export function shortfallOf(claim: Claim): Shortfall {
  return { code: 'no-capacity', claim };
}

/** The site must still be as it was when the claim was denied. */
export function inWords(state: State, denial: Denial): Reason;
export function inWords(state: State, denial: Denial | undefined): Reason | undefined;
export function inWords(state: State, denial: Denial | undefined): Reason | undefined {
  return denial && 'claim' in denial ? noCapacity(state, denial.claim) : denial;
}

function noCapacity(state: State, claim: Claim): Reason {
  const { need, start, end } = claim;
  const gone = candidatesOf(state, claim);
  const room = roomWithout(state, claim, gone);
  const available = Math.min(room.vms, need.count - 1);
  const { resource, sentence } = shortage(need, room, () => peakUsage(state, claim, gone));
  return {
    code: 'no-capacity',
    message: `The lease needs ${countText(need.count, 'VM')} from ${timeText(start)} to ${timeText(end)}, and there is room for ${need.countable ? 'only' : 'at most'} ${available}.${sentence}`,
    figures: { neededVms: need.count, availableVms: available, start, end },
    ...(resource && { resource }),
  };
}

/** The table knows only that a lease fills a host. This adds up what leases take there, which may leave a GPU idle. */
function peakUsage({ index, entries }: State, { need, start, end }: Claim, gone: readonly Entry[]): Load {
  const { cluster, table } = index;
  const ignored = new Set(gone.map(({ id }) => id));
  const edges: [time: Time, sign: number, shares: readonly Share[]][] = [];
  for (const { item: hold } of table.byStart.overlapping(start, end)) {
    if (ignored.has(hold.id) || !intersects(need.shape.hosts, hold.hosts)) continue;
    const other = hold.filled.length > 0 ? entries.get(hold.id) : undefined;
    const shares = other
      ? sharesOf(plannedNeed(cluster, other.need, other.lease), firstHeld(other.lease.plan)?.hosts ?? [])
      : hold.shares;
    edges.push([hold.start, 1, shares], [hold.end, -1, shares]);
  }
  const [used, peaks] = [cluster.noLoad.copy(), cluster.noLoad.copy()];
  for (const [, sign, shares] of edges.sort((a, b) => a[0] - b[0] || a[1] - b[1])) {
    for (const share of shares) {
      const page = used.add(share, sign);
      if (sign > 0) peaks.raise(share.host, page, (share.host & 31) * used.width);
    }
  }
  return peaks;
}

export function imageTooSlow({ lease }: Entry, delivery: Delivery, hosts: readonly number[], start: Time): Reason {
  const imageReadyAt = delivery.early(hosts, start).end;
  const transferSeconds = delivery.seconds(hosts.length);
  return {
    code: 'image-too-slow',
    message: `The image of ${lease.request.image?.sizeMb} MB takes ${spanText(transferSeconds)} to send and cannot arrive before ${timeText(imageReadyAt)}, ${spanText(imageReadyAt - start)} after the start.`,
    figures: { transferSeconds, imageReadyAt, start },
  };
}

export function noRoomBeforeDeadline({ now }: State, { lease, need }: Entry, latest: Time): Reason {
  const { durationSeconds, start = now, deadline = now } = lease.request;
  if (latest + durationSeconds < deadline) {
    const message = `There is no room for ${countText(need.count, 'VM')} to start by ${timeText(latest)}; the quota allows booking ${spanText(latest - now)} ahead.`;
    return { code: 'over-quota', message, figures: { limit: latest - now } };
  }
  return {
    code: 'deadline-too-tight',
    message: `There is no room for ${countText(need.count, 'VM')} for ${spanText(durationSeconds)} between ${timeText(Math.max(start, now))} and the deadline, ${timeText(deadline)}.`,
    figures: { neededVms: need.count, durationSeconds, deadline },
  };
}

export function unknownLease(leaseId: number): Reason {
  return { code: 'unknown-lease', message: `There is no live lease ${leaseId}.`, figures: { leaseId } };
}

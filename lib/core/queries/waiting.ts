import { totalOf } from '../model/lease.ts';
import { countText, resourcesText, spanText, timeText } from '../model/phrases.ts';
import { firstHeld, homeOf, isOnHosts, isPromised } from '../model/progress.ts';
import type { Reason } from '../model/reason.ts';
import { breachOfHoldings } from '../planning/holdings.ts';
import { shortestGapSeconds } from '../planning/layout.ts';
import { approachesOf, ignoringOwn } from '../planning/planner.ts';
import type { Entry } from '../state/entry.ts';
import type { State } from '../state/state.ts';
import { hostsIn, sparse } from '../table/host-set.ts';
import type { Need } from '../table/need.ts';
import { fits } from '../table/packing.ts';
import type { Room } from '../table/room.ts';
import { Period, Sweep } from '../table/sweep.ts';

/** Why a lease is not running now. */
export function whyWaiting(state: State, entry: Entry, head: Entry | undefined): Reason | undefined {
  const { lease } = entry;
  if (isOnHosts(lease)) return undefined;
  if (lease.state === 'Pending') return { code: 'waiting-for-hosts', message: 'The site knows of 0 hosts yet.' };
  if (lease.plan.length > 0 && !lease.holdsFutureSlot) return whyPlanned(state, entry);
  if (isPromised(lease)) return lease.reason;
  const { from, need } = approachesOf(state, entry).at(-1) ?? { from: state.now, need: entry.need };
  const end = from + shortestGapSeconds(state, entry);
  return (
    hostsDown(need) ??
    breachOfHoldings(state, entry, state.now, end) ??
    whyNoRoom(state, entry, need, from, end) ??
    behindQueue(head)
  );
}

function whyPlanned({ now }: State, { lease }: Entry): Reason {
  const [first] = lease.plan;
  const start = firstHeld(lease.plan)?.start ?? now;
  const figures = { start, waitSeconds: start - now };
  if (first.kind === 'transfer' && (lease.underway || !isPromised(lease) || lease.request.type === 'immediate')) {
    const message = `Its image of ${lease.request.image?.sizeMb} MB arrives at ${timeText(first.end)}.`;
    return { code: 'waiting-for-image', message, figures };
  }
  const what = first.kind === 'migrate' ? 'moves to other hosts and resumes' : homeOf(lease) ? 'resumes' : 'starts';
  return { code: 'not-due', message: `It ${what} at ${timeText(start)}, in ${spanText(start - now)}.`, figures };
}

function hostsDown({ count, shape }: Need): Reason | undefined {
  if (shape.total >= count) return undefined;
  return {
    code: 'waiting-for-hosts',
    message: `It needs ${countText(count, 'VM')}, and the hosts that are in service and that it may use have room for ${shape.total}.`,
    figures: { neededVms: count, availableVms: shape.total },
  };
}

function whyNoRoom(state: State, entry: Entry, need: Need, from: number, end: number): Reason | undefined {
  const { table, outlooks } = state.index;
  const isPlain = !entry.hold && need === entry.need;
  const sweep = isPlain
    ? outlooks.from(from, need.shape).sweep
    : new Sweep(table, need.shape, from, ignoringOwn(entry));
  if (!fits(sweep.room, need))
    return underMaintenance(state, entry, need, from) ?? shortOfResources(entry, need, sweep.room);
  for (const period = new Period(sweep); period.end < end; ) {
    const { id, start } = period.grow();
    if (fits(period.room, need)) continue;
    const blocker = state.entries.get(id);
    const gap = `It needs its hosts for ${spanText(end - from)}, and in ${spanText(start - from)} they go to`;
    const figures = { neededSeconds: end - from, gapSeconds: start - from };
    if (!blocker) return { code: 'maintenance', message: `${gap} maintenance window ${-id}.`, figures };
    return isPromised(blocker.lease)
      ? { code: 'behind-reservation', message: `${gap} reservation ${id}.`, figures: { ...figures, leaseId: id } }
      : {
          code: 'behind-queue',
          message: `${gap} lease ${id}, which is ahead of it.`,
          figures: { ...figures, leaseId: id },
        };
  }
  return undefined;
}

function underMaintenance(state: State, entry: Entry, need: Need, from: number): Reason | undefined {
  const windows = state.windows.values().filter(({ start, end }) => start <= from && from < end);
  if (windows.length === 0) return undefined;
  if (!fits(new Sweep(state.index.table, need.shape, from, (id) => id < 0 || id === entry.id).room, need))
    return undefined;
  const until = Math.min(...windows.map(({ end }) => end));
  const hosts = new Set(windows.flatMap((window) => window.hosts)).size;
  const message = `It needs hosts that are under maintenance: ${hosts} until ${timeText(until)} at least.`;
  return { code: 'maintenance', message, figures: { hosts, until } };
}

function shortOfResources({ lease }: Entry, need: Need, room: Room): Reason {
  const { nodes } = lease.request;
  const availableVms = Math.min(room.vms, need.count - 1);
  const sizes = nodes.length === 1 ? ` of ${resourcesText(nodes[0].resources)}` : '';
  const where = need.pinned ? 'on the hosts that it was suspended on' : 'now';
  const { name, free } = scarcest(need, room);
  const needed = totalOf(lease.request, name);
  return {
    code: 'short-of-resources',
    message: `It needs ${countText(need.count, 'VM')}${sizes}, and there is room for ${availableVms} ${where}. ${name} is shortest: it needs ${needed} in all, and ${free} is free on hosts with room to spare.`,
    figures: { neededVms: need.count, availableVms, needed, free },
  };
}

/** The resource that alone would allow the fewest VMs, and how much of it is free. */
function scarcest({ shape }: Need, { cluster, open, used }: Room): { name: string; free: number } {
  const width = cluster.names.length;
  const hosts = hostsIn(sparse(open));
  const resources = cluster.names.map((name, r) => {
    const free = hosts.map((host) => Math.max(0, cluster.capacity[host * width + r] - (used?.[host * width + r] ?? 0)));
    const vms =
      shape.amounts[r] === 0
        ? Number.POSITIVE_INFINITY
        : free.reduce((sum, amount) => sum + Math.floor(amount / shape.amounts[r]), 0);
    return { name, vms, free: free.reduce((sum, amount) => sum + amount, 0) };
  });
  return resources.reduce((least, resource) => (resource.vms < least.vms ? resource : least));
}

function behindQueue(head: Entry | undefined): Reason {
  if (!head)
    return { code: 'behind-queue', message: 'The room that is free now is too brief to be worth its overheads.' };
  const message = `Backfilling is off, so it may not pass lease ${head.id}, which needs ${countText(head.need.count, 'VM')}.`;
  return { code: 'behind-queue', message, figures: { leaseId: head.id } };
}

import { isPresent } from '../model/host.ts';
import type { LeaseRequest } from '../model/lease.ts';
import { countText, resourcesText, spanText, timeText } from '../model/phrases.ts';
import type { Reason } from '../model/reason.ts';
import { amountOf, type Resources } from '../model/resources.ts';
import { breachOfQueueLimit, breachOfTerms } from '../planning/quotas.ts';
import type { Entry } from '../state/entry.ts';
import type { State } from '../state/state.ts';
import { needOf } from '../table/need.ts';
import { fits } from '../table/packing.ts';
import { Room } from '../table/room.ts';

/** Why a new request is refused whatever the schedule looks like, if it is. */
export function refuseNew(state: State, entry: Entry): Reason | undefined {
  return siteFull(state) ?? refuseTerms(state, entry) ?? breachOfQueueLimit(state, entry.lease.request);
}

/** The same for the terms of a lease that has not started, new or changed. */
export function refuseTerms(state: State, entry: Entry): Reason | undefined {
  const { request } = entry.lease;
  return (
    refuseByPolicy(state, request) ?? tooLarge(state, entry) ?? tooLate(state, request) ?? breachOfTerms(state, request)
  );
}

export function refuseByPolicy({ settings, now }: State, request: LeaseRequest): Reason | undefined {
  const message = settings.admission.refuse(request, now);
  return message ? { code: 'not-admitted', message: String(message) } : undefined;
}

export function siteFull({ entries, settings }: State): Reason | undefined {
  const limit = settings.maxLiveLeases;
  if (entries.size <= limit) return undefined;
  const message = `The site is at its limit of ${countText(limit, 'live lease')}. Ask again when some have ended.`;
  return { code: 'site-full', message, figures: { limit } };
}

/** Why a lease could not run even if every host were up and idle. */
export function tooLarge(state: State, entry: Entry): Reason | undefined {
  const { nodes } = entry.lease.request;
  const cluster = state.index.nominalCluster;
  const need = cluster === state.index.cluster ? entry.need : needOf(cluster, nodes);
  const { count, shape, groups } = need;
  if (need.countable && shape.total >= count) return undefined;
  const misfit = groups.findIndex((group) => group.shape.total === 0);
  if (misfit >= 0) return vmTooLarge(state, nodes[misfit].resources);
  if (fits(new Room(cluster, shape), need)) return undefined;
  const most = Math.min(shape.total, count - 1);
  const sizes = nodes.length === 1 ? resourcesText(nodes[0].resources) : `${nodes.length} sizes`;
  return {
    code: 'site-too-small',
    message: `The lease needs ${countText(count, 'VM')} of ${sizes}, and the whole site has room for at most ${most}.`,
    figures: { neededVms: count, availableVms: most },
  };
}

function vmTooLarge({ hosts }: State, resources: Resources): Reason {
  const present = hosts.filter(isPresent);
  for (const [name, needed] of Object.entries(resources)) {
    const largest = present.reduce((most, { capacity }) => Math.max(most, amountOf(capacity, name)), 0);
    if (needed > largest) {
      const message = `A VM needs ${name} ${needed}, and no host has more than ${largest}.`;
      return { code: 'vm-too-large', message, figures: { needed, largest } };
    }
  }
  const message = `None of the site's ${countText(present.length, 'host')} has all of ${resourcesText(resources)}.`;
  return { code: 'vm-too-large', message, figures: { hosts: present.length } };
}

function tooLate({ now }: State, { type, start = now, deadline, durationSeconds }: LeaseRequest): Reason | undefined {
  if (type === 'reservation' && start < now) {
    const message = `The start, ${timeText(start)}, was ${spanText(now - start)} ago.`;
    return { code: 'start-in-past', message, figures: { start, lateSeconds: now - start } };
  }
  const earliestEnd = Math.max(start, now) + durationSeconds;
  if (deadline === undefined || earliestEnd <= deadline) return undefined;
  return {
    code: 'deadline-too-tight',
    message: `The lease lasts ${spanText(durationSeconds)} and cannot end before ${timeText(earliestEnd)}, ${spanText(earliestEnd - deadline)} after its deadline.`,
    figures: { durationSeconds, earliestEnd, deadline },
  };
}

import type { LeaseRequest, Time } from '../model/lease.ts';
import { countText, spanText, timeText } from '../model/phrases.ts';
import type { Reason } from '../model/reason.ts';
import { breachAlone } from '../planning/holdings.ts';
import { breachOfQueueLimit, breachOfTerms } from '../planning/quotas.ts';
import type { Entry } from '../state/entry.ts';
import type { State } from '../state/state.ts';
import { refuseByRules } from './conformance.ts';
import { tooLarge } from './misfits.ts';

/** Why a new request is refused whatever the schedule looks like, if it is. */
export function refuseNew(state: State, entry: Entry, askedAt: Time): Reason | undefined {
  return siteFull(state) ?? refuseTerms(state, entry, askedAt) ?? breachOfQueueLimit(state, entry.lease.request);
}

/** The same for the terms of a lease that has not started, new or changed. */
export function refuseTerms(state: State, entry: Entry, askedAt: Time): Reason | undefined {
  const { request } = entry.lease;
  return (
    refuseByPolicy(state, request) ??
    refuseByRules(state, request) ??
    tooLarge(state, entry) ??
    tooLate(state, request, askedAt) ??
    breachAlone(state, entry.lease) ??
    breachOfTerms(state, request)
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

/** A reservation whose start has passed only while it waited for a pass begins at once, and keeps its end. */
function tooLate(
  { now }: State,
  { type, start = now, deadline, durationSeconds }: LeaseRequest,
  askedAt: Time,
): Reason | undefined {
  if (type === 'reservation' && start < now && (start < askedAt || start + durationSeconds <= now)) {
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

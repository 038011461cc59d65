import { HaizeaError } from '../formats/errors.ts';
import { acceptedShare, type Standing, standingOf } from './figures.ts';
import type { HostKind } from './hosts.ts';
import type { Ending } from './run.ts';
import type { Changes, Study } from './study.ts';

/** The search gives up at this many times the hosts that the site has, or at `LEAST_LIMIT` if that is more. */
const GROWTH_LIMIT = 4;
const LEAST_LIMIT = 64;

/** What a site should have achieved. At least one is given. */
export interface Goal {
  /** The share of reservations that are accepted. */
  readonly share?: number;
  /** What 95 in 100 best-effort leases wait at most. */
  readonly waitSeconds?: number;
}

/** If the goal is not met, `count` is the most that were tried. */
export interface Fewest {
  readonly count: number;
  readonly isMet: boolean;
}

interface Try extends Fewest {
  readonly ending: Ending;
}

/** Some changes, with `count` more hosts. */
export function withHosts(changes: Changes, count: number, kind: HostKind): Changes {
  return count > 0 ? { ...changes, add: [...(changes.add ?? []), { count, kind }] } : changes;
}

/**
 * The fewest hosts to add, on top of the other changes. It doubles the count until the goal is met, then bisects. One
 * more host can make a schedule slightly worse, so what is certain is that `count` meets the goal and one fewer does not.
 */
export async function fewestHosts(study: Study, changes: Changes, kind: HostKind, goal: Goal): Promise<Try> {
  const limit = Math.max(LEAST_LIMIT, GROWTH_LIMIT * study.unchanged.hosts.length);
  const hasChanges = Object.values(changes).some(Boolean);
  const attempt = async (count: number): Promise<Try> => {
    const ending = count > 0 || hasChanges ? await study.with(withHosts(changes, count, kind)) : study.unchanged;
    return { count, ending, isMet: meets(standingOf(study.course, ending), goal) };
  };
  // Large sites seldom need just a host or two, and each try costs a run.
  const firstStep = Math.ceil(study.unchanged.hosts.length / 8) || 1;
  let tooFew = -1;
  let best = await attempt(0);
  while (!best.isMet && best.count < limit) {
    tooFew = best.count;
    best = await attempt(Math.min(limit, 2 * tooFew || firstStep));
  }
  while (best.isMet && best.count - tooFew > 1) {
    const middle = await attempt((tooFew + best.count) >> 1);
    if (middle.isMet) best = middle;
    else tooFew = middle.count;
  }
  return best;
}

function meets(standing: Standing, { share, waitSeconds }: Goal): boolean {
  const accepted = acceptedShare(standing);
  if (share !== undefined && accepted === undefined) {
    throw new HaizeaError('The period has no reservations to accept. Choose a longer one, or state a --wait.');
  }
  // A site so small that jobs are refused or never start has no long waits, and has not met the goal either.
  const isPrompt = waitSeconds === undefined || standing.p95WaitOfAllSeconds <= waitSeconds;
  return isPrompt && (accepted ?? 1) >= (share ?? 0);
}

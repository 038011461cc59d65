import { HaizeaError } from '../formats/errors.ts';
import { acceptedShare, type Standing, standingOf } from './figures.ts';
import type { HostKind } from './hosts.ts';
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

/**
 * The fewest hosts to add, on top of the other changes. It doubles the count until the goal is met, then bisects. One
 * more host can make a schedule slightly worse, so what is certain is that `count` meets the goal and one fewer does not.
 */
export async function fewestHosts(study: Study, changes: Changes, kind: HostKind, goal: Goal): Promise<Fewest> {
  const limit = Math.max(LEAST_LIMIT, GROWTH_LIMIT * study.unchanged.hosts.length);
  const suffices = async (count: number) => {
    const ending = await study.with({ ...changes, add: [...(changes.add ?? []), { count, kind }] });
    return meets(standingOf(study.course, ending), goal);
  };
  let [tooFew, enough] = [-1, 0];
  // Large sites seldom need just a host or two, and each try costs a run.
  const firstStep = Math.ceil(study.unchanged.hosts.length / 8);
  while (!(await suffices(enough))) {
    if (enough === limit) return { count: limit, isMet: false };
    [tooFew, enough] = [enough, Math.min(limit, 2 * enough || firstStep || 1)];
  }
  while (enough - tooFew > 1) {
    const middle = (tooFew + enough) >> 1;
    if (await suffices(middle)) enough = middle;
    else tooFew = middle;
  }
  return { count: enough, isMet: true };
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

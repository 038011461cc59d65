import { type Host, isPresent, type Lease, modelOf, resourceNames, type Slot, type Time } from '../../core/index.ts';
import { Amounts } from '../../core/model/hours.ts';

/** A shorter run counts as this long in a slowdown, so that tiny leases do not swamp the mean. */
const SLOWDOWN_BOUND_SECONDS = 10;

/** How a lease was served. */
export interface Service {
  readonly end: Time;
  readonly waitSeconds: number;
  readonly responseSeconds: number;
  readonly slowdown: number;
}

/** How a finished lease was served, if it is a best-effort lease that ran to completion. */
export function bestEffortService({ request, state, history, submittedAt }: Lease): Service | undefined {
  if (request.type !== 'best-effort' || state !== 'Done') return undefined;
  let start: Time | undefined;
  let end = 0;
  let runSeconds = 0;
  for (let i = 0; i < history.length; i++) {
    const slot = history[i];
    if (slot.kind !== 'run' || slot.discarded) continue;
    start ??= slot.start;
    end = slot.end;
    runSeconds += slot.end - slot.start;
  }
  if (start === undefined) return undefined;
  const responseSeconds = end - submittedAt;
  const slowdown = responseSeconds / Math.max(SLOWDOWN_BOUND_SECONDS, runSeconds);
  return { end, waitSeconds: start - submittedAt, responseSeconds, slowdown };
}

/** What a slot's resources went to. Transfers and migrations hold none. */
export function purposeOf({ kind, discarded }: Slot): 'useful' | 'overhead' | 'discarded' | undefined {
  if (kind === 'run') return discarded ? 'discarded' : 'useful';
  return kind === 'transfer' || kind === 'migrate' ? undefined : 'overhead';
}

/** The slots that a live lease has been through by `now`, the current one cut there. */
export function slotsUntil({ history, plan, underway }: Lease, now: Time): readonly Slot[] {
  return underway ? [...history, { ...plan[0], end: now }] : history;
}

/** Follows the capacity of the hosts that can run VMs. */
export class Capacity {
  readonly amounts = new Amounts();
  /** Each in its latest form, in order of id. */
  readonly hosts: Host[] = [];
  /** What hosts have had, so that a resource keeps its name when the last of them fails. */
  private readonly ever = new Amounts();

  update(host: Host): void {
    const before = this.hosts[host.id - 1];
    if (before && canRun(before)) this.amounts.add(before.capacity, -1);
    if (canRun(host)) this.amounts.add(host.capacity);
    this.ever.add(host.capacity);
    this.hosts[host.id - 1] = host;
  }

  get names(): string[] {
    return resourceNames([this.ever.resources]);
  }
}

const canRun = (host: Host) => isPresent(host) && host.status !== 'failed';

/** The kind of resource with the largest share, which is the one that limits the site. The first wins a tie. */
export function busiestOf(names: readonly string[], shareOf: (name: string) => number): string {
  const kinds = names.filter((name) => modelOf(name) === undefined);
  return kinds.reduce((busiest, name) => (rounded(shareOf(name)) > rounded(shareOf(busiest)) ? name : busiest));
}

/** Rounds to six decimals, which keeps data files short. */
export function rounded(value: number): number {
  return Math.round(value * 1e6) / 1e6;
}

import type { Time } from '../model/lease.ts';
import { isPromised, remainingSeconds } from '../model/progress.ts';
import type { Entry } from '../state/entry.ts';
import type { State } from '../state/state.ts';
import { NEVER } from '../table/timeline.ts';
import { type Limit, limitsOn } from './holdings.ts';

/** What is held under a limit, as of one version of the slot table. */
interface Account {
  /** What is left of it now. */
  readonly left: number;
  /** When the first in line will have its part, and what will be left beside that. */
  turn?: { readonly at: Time; readonly spare: number };
}

/**
 * Backfilling inside quotas and pools, for one round of the queue. Under each limit, the first lease that is left waiting
 * has its part earmarked. Later leases may use that part only if they give it back before the rest comes free.
 */
export class Earmarks {
  private readonly state: State;
  /** By limit: what the first in line asks for. */
  private readonly asked = new Map<string, number>();
  private readonly accounts = new Map<string, Account>();
  private version = -1;

  constructor(state: State) {
    this.state = state;
  }

  /** Notes a lease that stays in the queue. */
  passOver({ lease }: Entry): void {
    for (const limit of limitsOn(this.state, lease)) {
      if (!this.asked.has(limit.key)) this.asked.set(limit.key, limit.takenBy(lease.request));
    }
  }

  /** The time by which a lease that started now would have to end: the present if it may not start, or `NEVER`. */
  latestEnd({ lease }: Entry): Time {
    let latest = NEVER;
    for (const limit of limitsOn(this.state, lease)) {
      const amount = limit.takenBy(lease.request);
      const account = this.accountOf(limit);
      if (amount > account.left) return this.state.now;
      const asked = this.asked.get(limit.key);
      if (asked === undefined) continue;
      account.turn ??= this.turnOf(limit, asked);
      if (amount > account.turn.spare) latest = Math.min(latest, account.turn.at);
    }
    return latest;
  }

  private accountOf(limit: Limit): Account {
    const { index, now } = this.state;
    if (this.version !== index.table.version) this.accounts.clear();
    this.version = index.table.version;
    let account = this.accounts.get(limit.key);
    if (!account) {
      let left = limit.most;
      for (const { hold, lease } of limit.holders()) {
        if ((limit.spanOf(lease, hold)?.start ?? NEVER) <= now) left -= limit.takenBy(lease.request);
      }
      account = { left };
      this.accounts.set(limit.key, account);
    }
    return account;
  }

  /** Promises that have yet to start are left out: they come before any best-effort lease, wherever that is in line. */
  private turnOf(limit: Limit, asked: number): NonNullable<Account['turn']> {
    const { now } = this.state;
    const ends = [...limit.holders()].flatMap(({ hold, lease }) =>
      (limit.spanOf(lease, hold)?.start ?? NEVER) <= now || (hold && !isPromised(lease))
        ? [{ end: hold?.end ?? now + remainingSeconds(lease), amount: limit.takenBy(lease.request) }]
        : [],
    );
    let spare = ends.reduce((left, { amount }) => left - amount, limit.most - asked);
    let at = now;
    for (const { end, amount } of ends.sort((a, b) => a.end - b.end)) {
      if (spare >= 0 && end > at) break;
      spare += amount;
      at = end;
    }
    return { at, spare };
  }
}

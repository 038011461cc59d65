import type { Time } from '../model/lease.ts';
import { isPromised, remainingSeconds } from '../model/progress.ts';
import type { Entry } from '../state/entry.ts';
import type { State } from '../state/state.ts';
import { odometer } from '../table/odometer.ts';
import { NEVER } from '../table/timeline.ts';
import { breachAlone, type Limit, limitsOn } from './holdings.ts';
import { hasItsHosts } from './planner.ts';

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
  /** By limit. */
  private readonly firstInLine = new Map<string, Entry>();
  private readonly accounts = new Map<string, Account>();
  private readonly passed: Entry[] = [];
  private version = -1;

  /** Nothing if no limit binds any lease. */
  static of(state: State): Earmarks | undefined {
    return state.index.hasQuotas || !state.index.byPool.isEmpty ? new Earmarks(state) : undefined;
  }

  private constructor(state: State) {
    this.state = state;
  }

  /** Notes a lease that stays in the queue. Its limits are looked at only if a later lease could go. */
  passOver(entry: Entry): void {
    this.passed.push(entry);
  }

  /** After `latestEnd`: a lease that has been passed over under one of the limits on this one. */
  firstInLineBefore({ lease }: Entry): Entry | undefined {
    return limitsOn(this.state, lease).flatMap(({ key }) => this.firstInLine.get(key) ?? [])[0];
  }

  /** The time by which a lease that started now would have to end: the present if it may not start, or `NEVER`. */
  latestEnd({ lease }: Entry): Time {
    this.earmarkForPassed();
    let latest = NEVER;
    for (const limit of limitsOn(this.state, lease)) {
      const amount = limit.takenBy(lease.request);
      const account = this.accountOf(limit);
      if (amount > account.left) return this.state.now;
      const first = this.firstInLine.get(limit.key);
      if (!first) continue;
      account.turn ??= this.turnOf(limit, first);
      if (amount > account.turn.spare) latest = Math.min(latest, account.turn.at);
    }
    return latest;
  }

  /** Nothing is kept for a lease whose hosts are down, or that a lowered limit has made impossible. */
  private earmarkForPassed(): void {
    const { state, passed, firstInLine } = this;
    for (const entry of passed) {
      const limits = limitsOn(state, entry.lease);
      const unclaimed = limits.filter(({ key }) => !firstInLine.has(key));
      if (unclaimed.length === 0 || breachAlone(state, entry.lease) || !hasItsHosts(state, entry)) continue;
      for (const { key } of unclaimed) firstInLine.set(key, entry);
    }
    passed.length = 0;
  }

  private accountOf(limit: Limit): Account {
    const { index, now } = this.state;
    if (this.version !== index.table.version) this.accounts.clear();
    this.version = index.table.version;
    let account = this.accounts.get(limit.key);
    if (!account) {
      let left = limit.most;
      for (const { hold, lease } of limit.holders()) {
        odometer.steps += 5;
        if ((limit.spanOf(lease, hold)?.start ?? NEVER) <= now) left -= limit.takenBy(lease.request);
      }
      account = { left };
      this.accounts.set(limit.key, account);
    }
    return account;
  }

  /** The first stretch in which a lease's part is free for as long as it needs it. */
  private turnOf(limit: Limit, { lease }: Entry): NonNullable<Account['turn']> {
    const seconds = limit.spanOf(lease, { start: 0, end: remainingSeconds(lease) })?.end ?? NEVER;
    const changes = this.changesUnder(limit);
    let left = limit.most - limit.takenBy(lease.request);
    let turn = { at: this.state.now, spare: left };
    for (const [i, { at, amount }] of changes.entries()) {
      if (turn.spare >= 0 && at >= turn.at + seconds) break;
      left -= amount;
      if (changes[i + 1]?.at === at) continue;
      turn = turn.spare < 0 ? { at, spare: left } : { at: turn.at, spare: Math.min(turn.spare, left) };
    }
    return turn;
  }

  /** In order. Promises that have yet to start are left out: they come before any best-effort lease, wherever that is in line. */
  private changesUnder(limit: Limit): { at: Time; amount: number }[] {
    const { now } = this.state;
    const changes = [...limit.holders()].flatMap(({ hold, lease }) => {
      const span = limit.spanOf(lease, hold);
      if (!span || (span.start > now && isPromised(lease))) return [];
      const amount = limit.takenBy(lease.request);
      return [
        // What may outlast its slot is in the way of every later plan from the moment that it has that slot.
        { at: span.end === NEVER ? now : Math.max(now, span.start), amount },
        { at: hold?.end ?? now + remainingSeconds(lease), amount: -amount },
      ];
    });
    return changes.sort((a, b) => a.at - b.at);
  }
}

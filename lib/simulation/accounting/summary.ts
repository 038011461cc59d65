import type { Lease, ReasonCode, SiteEvent, Slot, Time } from '../../core/index.ts';
import { Amounts } from '../../core/model/hours.ts';
import type { RunEnd } from '../observer.ts';
import type { BestEffortFigures, OwnerFigures, RunSummary, Utilization } from './data.ts';
import { bestEffortService, busiestOf, Capacity, purposeOf, rounded, slotsUntil } from './measures.ts';

const emptyTally = () => ({ requested: 0, rejected: 0, done: 0, cancelled: 0, failed: 0 });
const emptyAccount = () => ({ requested: 0, rejected: 0, done: 0, waits: 0, waitSeconds: 0, useful: new Amounts() });

/**
 * Works out a run's headline figures. A lease is measured once, when it finishes: only then is it known which of its
 * runs were kept. Of each lease one number stays in memory, its wait.
 */
export class Summarizer {
  private readonly leases = {
    'best-effort': emptyTally(),
    reservation: emptyTally(),
    immediate: emptyTally(),
    deadline: emptyTally(),
  };
  private readonly rejections: Partial<Record<ReasonCode, number>> = {};
  private readonly counts = { suspensions: 0, migrations: 0, restarts: 0 };
  /** Amounts times seconds. Useful work is counted by owner. */
  private readonly spent = { overhead: new Amounts(), discarded: new Amounts(), available: new Amounts() };
  private readonly accounts = new Map<string, ReturnType<typeof emptyAccount>>();
  private readonly waits: number[] = [];
  private readonly served = { lastEndSeconds: 0, responseSeconds: 0, maxResponseSeconds: 0, slowdown: 0 };
  private readonly capacity = new Capacity();
  private capacitySince: Time;

  constructor(private readonly startTime: Time) {
    this.capacitySince = startTime;
  }

  onEvent(event: SiteEvent): void {
    switch (event.type) {
      case 'requested':
        this.leases[event.lease.request.type].requested++;
        this.accountOf(event.lease).requested++;
        break;
      case 'rejected':
        this.countRejected(event.lease);
        break;
      case 'finished':
        this.countFinished(event.lease);
        break;
      case 'host-changed':
        this.accrueCapacity(event.at);
        this.capacity.update(event.host);
        break;
    }
  }

  /** Closes the books: live leases count for the work that they have done so far. */
  finish({ at: now, unfinished }: RunEnd): RunSummary {
    for (const lease of unfinished) this.countWork(lease, slotsUntil(lease, now));
    this.accrueCapacity(now);
    const { names } = this.capacity;
    const resources = this.utilizations(names);
    const busiest = busiestOf(names, (name) => Object.values(resources[name]).reduce((sum, share) => sum + share));
    return {
      elapsedSeconds: now - this.startTime,
      leases: this.leases,
      bestEffort: this.bestEffortFigures(),
      utilization: resources[busiest],
      busiest,
      resources,
      owners: this.ownerFigures(names),
      ...this.counts,
      rejections: this.rejections,
    };
  }

  private accountOf({ request: { owner = '' } }: Lease) {
    let account = this.accounts.get(owner);
    if (!account) {
      account = emptyAccount();
      this.accounts.set(owner, account);
    }
    return account;
  }

  private countRejected(lease: Lease): void {
    const { request, reason } = lease;
    this.accountOf(lease).rejected++;
    this.leases[request.type].rejected++;
    if (reason) this.rejections[reason.code] = (this.rejections[reason.code] ?? 0) + 1;
  }

  private countFinished(lease: Lease): void {
    const tally = this.leases[lease.request.type];
    if (lease.state === 'Done') tally.done++;
    else if (lease.state === 'Cancelled') tally.cancelled++;
    else tally.failed++;
    const account = this.accountOf(lease);
    if (lease.state === 'Done') account.done++;
    this.countWork(lease, lease.history);

    const service = bestEffortService(lease);
    if (!service) return;
    const { served } = this;
    account.waits++;
    account.waitSeconds += service.waitSeconds;
    this.waits.push(service.waitSeconds);
    served.lastEndSeconds = Math.max(served.lastEndSeconds, service.end - this.startTime);
    served.responseSeconds += service.responseSeconds;
    served.maxResponseSeconds = Math.max(served.maxResponseSeconds, service.responseSeconds);
    served.slowdown += service.slowdown;
  }

  private countWork(lease: Lease, slots: readonly Slot[]): void {
    this.counts.restarts += lease.restarts;
    for (let i = 0; i < slots.length; i++) {
      const slot = slots[i];
      // A daemon's leases may have begun before its run.
      if (slot.end < this.startTime) continue;
      const purpose = purposeOf(slot);
      const sum = purpose === 'useful' ? this.accountOf(lease).useful : purpose && this.spent[purpose];
      sum?.addHeld(lease, slot.hosts, this.capacity.hosts, slot.end - Math.max(slot.start, this.startTime));
      if (slot.kind === 'suspend') this.counts.suspensions++;
      else if (slot.kind === 'migrate') this.counts.migrations++;
    }
  }

  private accrueCapacity(now: Time): void {
    if (now > this.capacitySince) this.spent.available.add(this.capacity.amounts.resources, now - this.capacitySince);
    this.capacitySince = now;
  }

  private utilizations(names: readonly string[]): Record<string, Utilization> {
    const { overhead, discarded, available } = this.spent;
    const useful = new Amounts();
    for (const account of this.accounts.values()) useful.add(account.useful.resources);
    const utilizationOf = (name: string) => {
      const share = (spent: Amounts) => rounded(spent.of(name) / (available.of(name) || 1));
      return { useful: share(useful), overhead: share(overhead), discarded: share(discarded) };
    };
    return Object.fromEntries(names.map((name) => [name, utilizationOf(name)]));
  }

  private ownerFigures(names: readonly string[]): Record<string, OwnerFigures> {
    const rows = [...this.accounts].map(([owner, { waits, waitSeconds, useful, ...counts }]) => {
      const wait = waits > 0 && { meanWaitSeconds: rounded(waitSeconds / waits) };
      return [owner, { ...counts, ...wait, hours: useful.hours(names) }];
    });
    return Object.fromEntries(rows);
  }

  private bestEffortFigures(): BestEffortFigures {
    const waits = Float64Array.from(this.waits).sort();
    const mean = (total: number) => rounded(total / (waits.length || 1));
    const { served } = this;
    return {
      lastEndSeconds: served.lastEndSeconds,
      meanWaitSeconds: mean(waits.reduce((sum, wait) => sum + wait, 0)),
      medianWaitSeconds: percentile(waits, 50),
      p95WaitSeconds: percentile(waits, 95),
      maxWaitSeconds: percentile(waits, 100),
      meanResponseSeconds: mean(served.responseSeconds),
      maxResponseSeconds: served.maxResponseSeconds,
      meanSlowdown: mean(served.slowdown),
    };
  }
}

/** The nearest-rank percentile of sorted values; 0 if there are none. */
export function percentile(sorted: ArrayLike<number>, percent: number): number {
  return sorted[Math.max(0, Math.ceil((sorted.length * percent) / 100) - 1)] ?? 0;
}

import type { Host, MaintenanceWindow } from './model/host.ts';
import type { Input } from './model/input.ts';
import type { Lease, LeaseRequest, Time } from './model/lease.ts';
import type {
  Allowance,
  ExpectedStart,
  Explanation,
  Offer,
  OfferQuery,
  PassResult,
  Preview,
  SiteRecords,
} from './model/output.ts';
import type { Reason } from './model/reason.ts';
import type { SiteRules } from './model/rules.ts';
import type { Settings } from './model/settings.ts';
import { runPass } from './pass/pass.ts';
import { allowancesOf } from './planning/budgets.ts';
import { DEFAULT_SETTINGS } from './policies.ts';
import { expectedStarts, type Forecast } from './queries/estimates.ts';
import { findNearestOffers, findOffers } from './queries/offers.ts';
import { askAt, preview } from './queries/previews.ts';
import { positionOf, waitingReasons } from './queries/waiting.ts';
import type { Entry } from './state/entry.ts';
import { ranked } from './state/queue-order.ts';
import { applyRecords, liveLeases, snapshot } from './state/records.ts';
import { State } from './state/state.ts';
import { NEVER } from './table/timeline.ts';

/**
 * A cluster and its leases. It has no clock and does no I/O: `pass` is told the time and says what to do.
 * The questions that take a time answer as if a pass had run then, and change nothing.
 *
 * @example
 * const site = new Site({ suspension: 'all' });
 * const resources = { CPU: 100, Memory: 1024 };
 * const request = { type: 'best-effort', nodes: [{ count: 1, resources }], durationSeconds: 60, preemptible: true };
 * const { commands, nextPassAt } = site.pass(0, [
 *   { kind: 'hosts', hosts: [{ name: 'a', capacity: resources }] },
 *   { kind: 'request', leaseId: 1, request },
 * ]);
 */
export class Site {
  readonly #state: State;
  #forecast: Forecast | undefined;

  /** `records` is a snapshot, then the changes of each later pass. Without them the site has no hosts yet. */
  constructor(settings: Partial<Settings> = {}, records: Iterable<SiteRecords> = []) {
    this.#state = new State({ ...DEFAULT_SETTINGS, ...settings });
    applyRecords(this.#state, [...records]);
  }

  /**
   * Does what is due and takes the inputs: reports first, then the others in order. A time before the latest pass counts
   * as that pass's. Requests stay Pending until the site has heard of a host. If a policy throws, rebuild the site.
   * `hasTime` is asked before each input that is not a report. Once it says no, it must go on doing so: the rest are
   * `deferred`, and the pass is the one that the other inputs alone would have made.
   */
  pass(now: Time, inputs: readonly Input[] = [], hasTime?: () => boolean): PassResult {
    const state = this.#state;
    this.#forecast = undefined;
    const outcomes = runPass(state, now, inputs, hasTime);
    const { events, commands } = state.journal;
    state.journal.events = [];
    state.journal.commands = [];
    return { outcomes, events, commands, changes: state.takeChanges(), nextPassAt: this.nextPassAt };
  }

  /** Follows a pass that ran on another copy of the site. */
  apply(changes: SiteRecords): void {
    this.#forecast = undefined;
    applyRecords(this.#state, [changes]);
  }

  snapshot(): SiteRecords {
    return snapshot(this.#state);
  }

  get nextPassAt(): Time | undefined {
    const { nextAt } = this.#state;
    return nextAt === NEVER ? undefined : Math.max(nextAt, this.#state.now);
  }

  get liveLeaseCount(): number {
    return this.#state.entries.size;
  }

  /** How many best-effort leases have no plan. */
  get queueLength(): number {
    return this.#state.index.queue.size;
  }

  /** A live lease. */
  lease(id: number): Lease | undefined {
    return this.#state.entries.get(id)?.lease;
  }

  /** The live leases, by id. */
  leases(): Lease[] {
    return liveLeases(this.#state);
  }

  /** The live leases after an id, or before it and downwards, at the cost of those that are taken. */
  leasesBeyond(id: number, descending = false): Iterable<Lease> {
    return this.#state.idOrder.beyond(id, descending);
  }

  /** The leases without a plan, in the order in which they are served. */
  queue(): Lease[] {
    return ranked(this.#state, this.#state.index.queue.entries).map((entry) => entry.lease);
  }

  /** Every host that the site has known, by id. */
  hosts(): readonly Host[] {
    return this.#state.hosts;
  }

  windows(): MaintenanceWindow[] {
    return this.#state.windows.values().sort((a, b) => a.id - b.id);
  }

  /** What the bridge has said of templates, images and owners. */
  rules(): SiteRules | undefined {
    return this.#state.rules;
  }

  /** An owner's quota and those of their groups, with what is left of each budget in the period that holds `at`. */
  allowances(now: Time, owner: string, at = now): Allowance[] {
    return askAt(this.#state, now, () => allowancesOf(this.#state, owner, at));
  }

  /** What an input would do. For a request, any unused id will serve. */
  preview(now: Time, input: Input): Preview {
    return preview(this.#state, now, input);
  }

  /** The earliest starts at which a reservation would be accepted. */
  offers(now: Time, query: OfferQuery): Offer[] {
    return askAt(this.#state, now, () => findOffers(this.#state, query));
  }

  /** Offers just before and after the start of a reservation that was rejected. */
  nearestOffers(now: Time, request: LeaseRequest): Offer[] {
    return askAt(this.#state, now, () => findNearestOffers(this.#state, request));
  }

  /** Where a live lease stands, why it waits and when it should start. */
  explain(now: Time, id: number): Explanation | undefined {
    const state = this.#state;
    return askAt(state, now, () => {
      const entry = state.entries.get(id);
      if (!entry) return undefined;
      const queuePosition = positionOf(state, entry);
      const waiting = waitingReasons(state, [entry]).get(id);
      return { lease: entry.lease, queuePosition, waiting, expectedStart: this.#expectedStarts([entry]).get(id) };
    });
  }

  /** When each waiting lease, or each of some, should start. The look ahead is bounded, so some may get no answer. */
  expectedStarts(now: Time, ids?: Iterable<number>): Map<number, ExpectedStart> {
    const state = this.#state;
    return askAt(state, now, () => this.#expectedStarts(ids ? this.#entriesOf(ids) : [...state.entries.values()]));
  }

  /** Why each lease that is in the queue or holds a future slot waits, or why each of some leases does. */
  waitingReasons(now: Time, ids?: Iterable<number>): Map<number, Reason> {
    const state = this.#state;
    return askAt(state, now, () => {
      const { futureSlots, queue } = state.index;
      return waitingReasons(state, ids ? this.#entriesOf(ids) : [...futureSlots.entries, ...queue.entries]);
    });
  }

  #entriesOf(ids: Iterable<number>): Entry[] {
    return [...ids].flatMap((id) => this.#state.entries.get(id) ?? []);
  }

  #expectedStarts(entries: readonly Entry[]): Map<number, ExpectedStart> {
    const { starts, forecast } = expectedStarts(this.#state, entries, this.#forecast);
    this.#forecast = forecast;
    return starts;
  }
}

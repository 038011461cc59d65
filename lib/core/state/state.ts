import type { Host, HostCache, MaintenanceWindow } from '../model/host.ts';
import { isFinished, type Lease, type Time } from '../model/lease.ts';
import type { Command, LeaseEvent, OwnerUsage, SiteCounters, SiteEvent, SiteRecords } from '../model/output.ts';
import type { SiteRules } from '../model/rules.ts';
import type { Settings } from '../model/settings.ts';
import { needOf } from '../table/need.ts';
import { odometer } from '../table/odometer.ts';
import { NEVER } from '../table/timeline.ts';
import { Effort } from './effort.ts';
import { Entry } from './entry.ts';
import { IdOrder } from './id-order.ts';
import { Indexes } from './indexes.ts';
import { Journal, RecordMap } from './journal.ts';
import { rankOf } from './queue-order.ts';

type PlainEvent = Exclude<LeaseEvent, { slot: unknown } | { victims: unknown } | { effect: unknown }>['type'];

/** What it costs to index a lease's next version, and to take that back, beyond a step for each VM. */
const WRITE_STEPS = 100;

const NO_HOSTS: readonly number[] = [];

/** A site's records and their indexes. Every change goes through here, so that it can be listed and reversed. */
export class State {
  readonly settings: Settings;
  readonly journal = new Journal();
  readonly effort = new Effort();
  readonly entries = new Map<number, Entry>();
  readonly idOrder = new IdOrder(this.entries);
  readonly windows = new RecordMap<number, MaintenanceWindow>(this.journal, (a, b) => this.index.moveWindow(a, b));
  readonly caches = new RecordMap<number, HostCache>(this.journal, (a, b) => this.index.moveCache(a, b));
  readonly usage = new RecordMap<string, OwnerUsage>(this.journal);
  /** By id, from index 0. */
  hosts: readonly Host[] = [];
  rules: SiteRules | undefined = undefined;
  readonly index: Indexes;
  now: Time = 0;
  lastWindow = 0;
  /** Something in the queue may be able to start. Like `roomFreed`, false between passes. */
  queueStale = false;
  /** Leases have joined the queue. That alone lets none start that was in it. */
  queueGrew = false;
  /** Room has come free that plans did not count on. */
  roomFreed = false;
  /** The same, since the leases at risk were last tried. */
  risksStale = false;
  /** How much of the site, up to 1, has come free since future slots were last searched for. It outlasts a pass. */
  freedPart = 0;
  /** The slot table holds room for reservations at risk just now. */
  isKeepingRoom = false;
  private lastCommand = 0;
  private passNumber = 1;
  private changedEntries: Entry[] = [];
  private hostsBeforePass = this.hosts;
  private rulesBeforePass = this.rules;

  constructor(settings: Settings) {
    this.settings = settings;
    this.index = new Indexes(settings, (entry) => rankOf(this, entry));
  }

  get counters(): SiteCounters {
    const { now, lastCommand, lastWindow, freedPart } = this;
    return freedPart > 0 ? { now, lastCommand, lastWindow, freedPart } : { now, lastCommand, lastWindow };
  }

  set counters({ now, lastCommand, lastWindow, freedPart = 0 }: SiteCounters) {
    this.freedPart = freedPart;
    this.now = now;
    this.lastCommand = lastCommand;
    this.lastWindow = lastWindow;
  }

  /** When something is next due if no input comes first. */
  get nextAt(): Time {
    return Math.min(this.index.agenda.nextAt, this.nextTurnAt);
  }

  /** Under time sharing, while somebody waits: when the next running lease will have had its turn. */
  get nextTurnAt(): Time {
    const { agenda, queue, futureSlots } = this.index;
    if (!this.settings.timeSharing || queue.size + futureSlots.entries.length === 0) return NEVER;
    return agenda.turnEnds.after(this.now).at;
  }

  moveTo(now: Time): void {
    this.now = now;
    this.index.table.setPresent(now);
  }

  add(lease: Lease): Entry {
    const entry = new Entry(lease, needOf(this.index.cluster, lease));
    this.write(entry, undefined, lease);
    return entry;
  }

  /** Replaces a live lease with its next version. A finished lease leaves the site. */
  put(entry: Entry, lease: Lease): void {
    this.write(entry, entry.lease, lease);
  }

  /** Takes a lease off the site without a trace, for when its record is replaced. */
  forget(entry: Entry): void {
    this.move(entry, entry.lease, undefined);
  }

  /** Notes that room has come free that plans did not count on: what a running lease had, or else anything. */
  freeRoom(by?: Entry): void {
    const part = by?.need.countable && by.need.shape.isPlain ? by.need.count / by.need.shape.total : 1;
    this.freedPart = Math.min(1, this.freedPart + part);
    this.roomFreed = true;
    this.risksStale = true;
    this.queueStale = true;
  }

  /** `joining` are leases that are about to be added, and may be running on those hosts already. */
  setHosts(hosts: readonly Host[], joining: readonly Lease[] = []): void {
    const before = this.hosts;
    this.journal.undo?.push(() => this.setHosts(before));
    this.hosts = hosts;
    const { index } = this;
    const windows = this.windows.values();
    for (const window of windows) index.moveWindow(window, undefined);
    index.setHosts(hosts, [...this.entries.values()], joining);
    for (const window of windows) index.moveWindow(undefined, window);
    for (const cache of this.caches.values()) index.moveCache(undefined, cache);
    index.table.setPresent(this.now);
  }

  setRules(rules: SiteRules | undefined): void {
    const before = this.rules;
    this.journal.undo?.push(() => this.setRules(before));
    this.rules = rules;
  }

  /** Runs `attempt`, and leaves no trace of it unless `keep` approves of its result. */
  draft<T>(attempt: () => T, keep: (result: T) => boolean): T {
    return this.journal.draft(() => {
      const { counters, queueStale, queueGrew, roomFreed, risksStale } = this;
      this.journal.undo?.push(() => {
        this.counters = counters;
        this.queueStale = queueStale;
        this.queueGrew = queueGrew;
        this.roomFreed = roomFreed;
        this.risksStale = risksStale;
      });
      return attempt();
    }, keep);
  }

  emit(event: SiteEvent): void {
    this.journal.events.push(event);
  }

  announce(type: PlainEvent, { lease }: Entry): void {
    this.journal.events.push({ type, at: this.now, lease });
  }

  command(action: Command['action'], { lease }: Entry, hosts = NO_HOSTS, until = this.now): void {
    this.journal.commands.push({ sequence: ++this.lastCommand, action, at: this.now, until, hosts, lease });
  }

  /** The records changed since the last call. */
  takeChanges(): SiteRecords {
    const { hosts, hostsBeforePass, changedEntries, rules, rulesBeforePass } = this;
    this.rulesBeforePass = rules;
    this.changedEntries = [];
    this.hostsBeforePass = hosts;
    this.passNumber++;
    const changes = {
      counters: this.counters,
      leases: changedEntries.map((entry) => entry.lease),
      hosts: hosts === hostsBeforePass ? [] : hosts.filter((host, i) => host !== hostsBeforePass[i]),
      windows: this.windows.takeChanges(),
      caches: this.caches.takeChanges(),
      usage: this.usage.takeChanges(),
    };
    return rules === rulesBeforePass ? changes : { ...changes, rules };
  }

  private write(entry: Entry, before: Lease | undefined, after: Lease): void {
    odometer.steps += WRITE_STEPS + entry.need.count;
    const isFirstChange = entry.changedIn !== this.passNumber;
    const live = isFinished(after) ? undefined : after;
    if (isFirstChange) this.changedEntries.push(entry);
    entry.changedIn = this.passNumber;
    this.move(entry, before, live);
    entry.lease = after;
    if (this.journal.undo) this.journal.undo.push(this.reversal(entry, live, before, isFirstChange));
  }

  private reversal(entry: Entry, from: Lease | undefined, to: Lease | undefined, unlist: boolean): () => void {
    return () => {
      // The hosts may have changed while a finished lease was off the site.
      if (to && !from) entry.need = needOf(this.index.cluster, to);
      this.move(entry, from, to);
      if (!unlist) return;
      this.changedEntries.pop();
      entry.changedIn = 0;
    };
  }

  private move(entry: Entry, before: Lease | undefined, after: Lease | undefined): void {
    if (!after) this.entries.delete(entry.id);
    else if (!before) {
      this.entries.set(entry.id, entry);
      this.idOrder.note(entry.id);
    }
    this.index.moveLease(entry, before, after);
  }
}

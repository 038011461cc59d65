import type { LeaseRequest, Time } from '../../core/index.ts';
import { allOf } from '../../service/concurrency/settle-all.ts';
import type { CommandMessage } from '../../service/messages/command.ts';
import { type Item, secondsOf } from '../../service/ports.ts';
import { Documents, padded, StorageError, startingWith } from '../../service/storage/documents.ts';
import { type Attempts, firstProgress, progressUnder } from '../commands/attempts.ts';
import { isLast, type Order, orderOf, sizesOf } from '../commands/goal.ts';
import { Enactment } from '../commands/lease-plan.ts';
import type { Size } from '../oned/documents.ts';
import { type BridgeOptions, partitionOf } from '../ports.ts';

/** A request made for some VMs. It is kept until their lease is over. */
export interface VmRequest {
  /** The scheduler decides it once, however often it is sent. */
  readonly key: string;
  readonly request: LeaseRequest;
  /** As `groupOf` and `termsOf` give them, if more VMs may join. */
  readonly openTo?: { readonly group: string; readonly terms: string; readonly createdAt: Time };
}

/** What makes a VM the bridge's own: a place in a lease, or in a request that has no verdict yet. */
export interface Holder {
  readonly leaseId?: number;
  readonly size: Size;
  /** Its planned host, once it has run there. */
  readonly home?: string;
}

/** Longer than SQS can keep a repeat of a lease's commands. */
const TOMBSTONE_SECONDS = 15 * 86_400;
/** Far longer than a write that has timed out can take to land. */
const LATE_WRITE_SECONDS = 3600;
const EPOCHS = 'epochs';

const keyOf = (kind: 'order' | 'progress' | 'over', { epoch, lease }: { epoch: string; lease: { id: number } }) =>
  `${kind}/${epoch}/${lease.id}`;
/** Each order has a key of its own: a write that timed out may land later, and must not replace a newer order. */
const orderKeyOf = (order: Order) => `${keyOf('order', order)}/${padded(order.sequence)}`;
const claimKeyOf = ({ vmIds = [] }: Pick<LeaseRequest, 'vmIds'>) => `claim/${vmIds[0]}-${vmIds.length}`;

/**
 * All that the bridge must not forget. Orders and progress are separate items, so that commands can be stored and
 * acknowledged while a round is waiting for `oned`.
 */
export class Records {
  /** By lease id. */
  readonly leases = new Map<number, Enactment>();
  readonly #claims = new Map<string, VmRequest>();
  /** Stored orders that no round has taken up yet. */
  readonly #arrived = new Map<number, Order>();
  readonly #storedProgress = new WeakMap<Enactment, string>();
  readonly #documents: Documents;
  /** Every life of the scheduler's store that the bridge has seen; the last is the present one. */
  #epochs: readonly string[] = [];
  /** The highest version that has been read or written. */
  #version = 0;
  #isLoaded = false;
  #turn: Promise<unknown> = Promise.resolve();

  constructor(private readonly options: BridgeOptions) {
    this.#documents = new Documents(options.table, partitionOf(options.site));
  }

  get epoch(): string | undefined {
    return this.#epochs.at(-1);
  }

  get claims(): VmRequest[] {
    return [...this.#claims.values()];
  }

  get hasNewOrders(): boolean {
    return !this.#isLoaded || this.#arrived.size > 0;
  }

  /** Stores those commands that are news. */
  receive(commands: readonly CommandMessage[]): Promise<void> {
    return this.#inTurn(async () => {
      for (const { epoch } of commands) if (!this.#epochs.includes(epoch)) await this.#begin(epoch);
      const news = new Map<number, Order>();
      for (const command of commands) {
        const { id } = command.lease;
        const order = command.epoch === this.epoch && orderOf(command, this.options.clock.nowMs());
        const known = news.get(id) ?? this.#arrived.get(id) ?? this.leases.get(id)?.order;
        if (order && (known ? order.sequence > known.sequence : !(await this.isOver(id)))) news.set(id, order);
      }
      await this.#documents.putAll([...news.values()].flatMap((order) => this.#items(orderKeyOf(order), order)));
      for (const [id, order] of news) this.#arrived.set(id, order);
    });
  }

  /** Puts the orders that have arrived into force, and returns their leases. */
  takeUpOrders(): Promise<Enactment[]> {
    return this.#inTurn(async () => {
      const orders = [...this.#arrived.values()].sort((a, b) => a.sequence - b.sequence);
      this.#arrived.clear();
      return orders.map((order) => {
        const before = this.leases.get(order.lease.id)?.progress ?? this.#firstProgress(order);
        const lease = new Enactment(order, progressUnder(order, before));
        this.leases.set(lease.id, lease);
        return lease;
      });
    });
  }

  /** Stores the progress that has changed. */
  async save(leases: readonly Enactment[]): Promise<void> {
    const changed = leases
      .map((lease) => ({ lease, json: JSON.stringify(lease.progress) }))
      .filter(({ lease, json }) => json !== this.#storedProgress.get(lease));
    await this.#replace(
      changed.flatMap(({ lease, json }) => this.#documents.items(keyOf('progress', lease.order), json)),
    );
    for (const { lease, json } of changed) this.#storedProgress.set(lease, json);
  }

  async addClaim(claim: VmRequest): Promise<void> {
    await this.#replace(this.#items(claimKeyOf(claim.request), claim));
    this.#claims.set(claimKeyOf(claim.request), claim);
  }

  /** Writes items with a rising version, so that a write that timed out and lands late cannot undo a later one. */
  async #replace(items: readonly Item[]): Promise<void> {
    const { table, clock } = this.options;
    const version = Math.max(this.#version + 1, Math.floor(clock.nowMs()));
    this.#version = version;
    const written = await allOf(items.map((item) => table.put({ ...item, version }, { atMost: version })));
    if (written.includes(false)) {
      throw new StorageError('The table has newer records. Is another bridge running for this site?');
    }
  }

  /** The lease that answers each claim that has an answer. */
  answers(): Map<VmRequest, Enactment> {
    const answers = new Map<VmRequest, Enactment>();
    for (const lease of this.leases.values()) {
      const claim = lease.order.lease.vmIds && this.#claims.get(claimKeyOf(lease.order.lease));
      if (claim) answers.set(claim, lease);
    }
    return answers;
  }

  /** By VM id. */
  holders(): Map<number, Holder> {
    const holders = new Map<number, Holder>();
    for (const { request } of this.#claims.values()) {
      const sizes = sizesOf(request.nodes);
      for (const [i, id] of (request.vmIds ?? []).entries()) holders.set(id, { size: sizes[i] });
    }
    for (const { id: leaseId, progress, sizes, order } of this.leases.values()) {
      for (const { id } of progress.discarded) holders.set(id, { leaseId, size: { CPU: 0, Memory: 0 } });
      for (const [i, { id, hasRun }] of progress.vms.entries()) {
        holders.set(id, { leaseId, size: sizes[i] ?? sizes[0], home: hasRun ? order.hosts[i] : undefined });
      }
    }
    return holders;
  }

  /** Forgets leases that are over, leaving a tombstone against late repeats of their commands. */
  retire(leases: readonly Enactment[]): Promise<void> {
    return this.#inTurn(async () => {
      const expiresAt = secondsOf(this.options.clock) + TOMBSTONE_SECONDS;
      await this.#documents.putAll(
        leases.flatMap(({ order }) => this.#documents.items(keyOf('over', order), 'true', { expiresAt })),
      );
      await this.#forget(leases);
    });
  }

  /** Whether a lease of the present epoch has been retired. */
  async isOver(id: number): Promise<boolean> {
    const key = keyOf('over', { epoch: this.epoch ?? '', lease: { id } });
    return (await this.#documents.get(key, secondsOf(this.options.clock))) !== undefined;
  }

  /** In this order, a crash leaves either a lease that will be retired again or progress that nothing reads. */
  async #forget(leases: readonly Enactment[]): Promise<void> {
    const claims = leases.flatMap(({ order: { lease }, tracks }) =>
      lease.vmIds && tracks.length ? claimKeyOf(lease) : [],
    );
    // A claim is emptied, not deleted, or a write that lands late would bring it back.
    const expiresAt = secondsOf(this.options.clock) + LATE_WRITE_SECONDS;
    await this.#replace(claims.flatMap((key) => this.#documents.items(key, 'null', { expiresAt })));
    await this.#erase(leases.map(({ order }) => order));
    for (const key of claims) this.#claims.delete(key);
    for (const lease of leases) if (this.leases.get(lease.id) === lease) this.leases.delete(lease.id);
  }

  /** Deletes every order of these orders' leases, then their progress. */
  async #erase(orders: readonly Order[]): Promise<void> {
    const ranges = orders.map((order) => startingWith(`${keyOf('order', order)}/`));
    const items = await Promise.all(ranges.map((range) => this.#documents.query(range)));
    await this.#documents.deleteAll(items.flat().map(({ key }) => key));
    await this.#documents.deleteAll(orders.map((order) => keyOf('progress', order)));
  }

  #firstProgress(order: Order): Attempts {
    const progress = firstProgress(order);
    const ids = new Set(progress.vms.map(({ id }) => id));
    const rival = ids.size > 0 && [...this.leases.values()].find(({ tracks }) => tracks.some(({ id }) => ids.has(id)));
    if (!rival) return progress;
    return { ...progress, vms: [], outcome: { kind: 'failed', message: `Its VMs belong to lease ${rival.id}.` } };
  }

  /** The scheduler has started from an empty store. The VMs of the leases that it has forgotten are left as they are. */
  async #begin(epoch: string): Promise<void> {
    const unseen = [...this.#arrived.values()].filter(({ lease }) => !this.leases.has(lease.id));
    const orphans = [...this.leases.values(), ...unseen.map((order) => new Enactment(order, firstProgress(order)))];
    const vmIds = orphans.flatMap(({ tracks }) => tracks.map(({ id }) => id));
    if (vmIds.length > 0) {
      this.options.log.warn(
        `The scheduler has lost its leases. These VMs no longer belong to any: ${vmIds.join(', ')}.`,
      );
    }
    await this.#forget(orphans);
    this.#arrived.clear();
    const epochs = [...this.#epochs.slice(-99), epoch];
    await this.#replace(this.#items(EPOCHS, epochs));
    this.#epochs = epochs;
  }

  async #load(): Promise<void> {
    const now = secondsOf(this.options.clock);
    const read = async <T>(prefix: string) => {
      const items = await this.#documents.query(startingWith(prefix));
      const values = new Map<string, T>();
      for (const item of items) {
        this.#version = Math.max(this.#version, item.version);
        const value = await this.#documents.valueOf<T | null>(item);
        if (value) values.set(item.key, value);
      }
      return values;
    };
    this.#epochs = (await this.#documents.get<string[]>(EPOCHS, now)) ?? [];
    for (const [key, claim] of await read<VmRequest>('claim/')) this.#claims.set(key, claim);
    const progresses = await read<Attempts>(`progress/${this.epoch}/`);
    const orders = [...(await read<Order>(`order/${this.epoch}/`)).values()];
    for (const order of new Map(orders.map((latest) => [latest.lease.id, latest])).values()) {
      const progress = progresses.get(keyOf('progress', order));
      // An order whose write landed after its lease was retired must not bring the lease back.
      if (progress?.sequence !== order.sequence && !isLast(order) && (await this.isOver(order.lease.id))) {
        await this.#erase([order]);
        continue;
      }
      if (progress?.sequence !== order.sequence) this.#arrived.set(order.lease.id, order);
      if (!progress) continue;
      const lease = new Enactment(order, progress);
      this.leases.set(lease.id, lease);
      this.#storedProgress.set(lease, JSON.stringify(progress));
    }
    this.#isLoaded = true;
  }

  #items(key: string, value: unknown) {
    return this.#documents.items(key, JSON.stringify(value));
  }

  /** Runs work on the loaded records, after any that is under way. */
  #inTurn<T>(work: () => Promise<T>): Promise<T> {
    const result = this.#turn.then(async () => {
      if (!this.#isLoaded) await this.#load();
      return work();
    });
    this.#turn = result.catch(() => undefined);
    return result;
  }
}

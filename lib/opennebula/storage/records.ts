import type { LeaseRequest, Time } from '../../core/index.ts';
import { settleAll } from '../../service/concurrency/settle-all.ts';
import { type CommandMessage, originOf } from '../../service/messages/command.ts';
import { type Item, secondsOf } from '../../service/ports.ts';
import { Documents, padded, StorageError, startingWith } from '../../service/storage/documents.ts';
import { type Attempts, attemptsUnder, firstAttempts, storedAttempts } from '../commands/attempts.ts';
import { isLast, type StandingCommand, standingOf } from '../commands/standing-command.ts';
import { TrackedLease } from '../commands/tracked-lease.ts';
import { type Holder, holdersOf } from '../commands/vm-holders.ts';
import { type BridgeOptions, partitionOf } from '../ports.ts';

/** A request made for some VMs. It is kept until their lease is over. */
export interface VmRequest {
  /** The scheduler decides it once, however often it is sent. */
  readonly key: string;
  readonly request: LeaseRequest;
  /** As `groupOf` and `wishesText` give them, if more VMs may join. */
  readonly openTo?: { readonly group: string; readonly terms: string; readonly createdAt: Time };
}

/** Longer than SQS can keep a repeat of a lease's commands. */
const TOMBSTONE_SECONDS = 15 * 86_400;
/** Far longer than a write that has timed out can take to land. */
const LATE_WRITE_SECONDS = 3600;
const EPOCHS = 'epochs';

/** A lease's commands are stored under `order/`, its attempts under `progress/`, and VMs' requests under `claim/`. */
const keyOf = (kind: 'order' | 'progress' | 'over', { epoch, lease }: { epoch: string; lease: { id: number } }) =>
  `${kind}/${epoch}/${lease.id}`;
/** Each command has a key of its own: a write that timed out may land later, and must not replace a newer command. */
const commandKeyOf = (command: StandingCommand) => `${keyOf('order', command)}/${padded(command.sequence)}`;
const vmRequestKeyOf = ({ vmIds = [] }: Pick<LeaseRequest, 'vmIds'>) => `claim/${vmIds[0]}-${vmIds.length}`;

/**
 * All that the bridge must not forget. Commands and attempts are separate items, so that commands can be stored and
 * acknowledged while a round is waiting for `oned`.
 */
export class Records {
  /** By lease id. */
  readonly leases = new Map<number, TrackedLease>();
  /** When the first command after a restore came. */
  restoredAtMs = -Infinity;
  readonly #vmRequests = new Map<string, VmRequest>();
  /** Stored commands that no round has taken up yet. */
  readonly #arrived = new Map<number, StandingCommand>();
  readonly #storedJson = new WeakMap<TrackedLease, string>();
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

  get vmRequests(): VmRequest[] {
    return [...this.#vmRequests.values()];
  }

  get hasNewCommands(): boolean {
    return !this.#isLoaded || this.#arrived.size > 0;
  }

  /** Stores those commands that are news. */
  receive(commands: readonly CommandMessage[]): Promise<void> {
    return this.#inTurn(async () => {
      for (const { epoch } of commands) if (!this.#epochs.includes(epoch)) await this.#begin(epoch);
      const news = new Map<number, StandingCommand>();
      for (const message of commands) {
        const { id } = message.lease;
        const known = news.get(id) ?? this.#arrived.get(id) ?? this.leases.get(id)?.command;
        const command = message.epoch === this.epoch && standingOf(message, this.options.clock.nowMs(), known);
        if (command && (known ? command.sequence > known.sequence : !(await this.isOver(id)))) news.set(id, command);
      }
      await this.#documents.putAll(
        [...news.values()].flatMap((command) => this.#items(commandKeyOf(command), command)),
      );
      for (const [id, command] of news) this.#arrived.set(id, command);
    });
  }

  /** Puts the commands that have arrived into force, and returns their leases. */
  takeUpCommands(): Promise<TrackedLease[]> {
    return this.#inTurn(async () => {
      const commands = [...this.#arrived.values()].sort((a, b) => a.sequence - b.sequence);
      this.#arrived.clear();
      return commands.map((command) => {
        const before = this.leases.get(command.lease.id)?.attempts ?? this.#firstAttempts(command);
        const lease = new TrackedLease(command, attemptsUnder(command, before));
        this.leases.set(lease.id, lease);
        return lease;
      });
    });
  }

  /** Stores the attempts that have changed. */
  async save(leases: readonly TrackedLease[]): Promise<void> {
    const changed = leases
      .map((lease) => ({ lease, json: JSON.stringify(lease.attempts) }))
      .filter(({ lease, json }) => json !== this.#storedJson.get(lease));
    await this.#replace(
      changed.flatMap(({ lease, json }) => this.#documents.items(keyOf('progress', lease.command), json)),
    );
    for (const { lease, json } of changed) this.#storedJson.set(lease, json);
  }

  async addVmRequest(vmRequest: VmRequest): Promise<void> {
    await this.#replace(this.#items(vmRequestKeyOf(vmRequest.request), vmRequest));
    this.#vmRequests.set(vmRequestKeyOf(vmRequest.request), vmRequest);
  }

  /** Writes items with a rising version, so that a write that timed out and lands late cannot undo a later one. */
  async #replace(items: readonly Item[]): Promise<void> {
    const { table, clock } = this.options;
    const version = Math.max(this.#version + 1, Math.floor(clock.nowMs()));
    this.#version = version;
    const written = await settleAll(items.map((item) => table.put({ ...item, version }, { atMost: version })));
    if (written.includes(false)) {
      throw new StorageError('The table has newer records. Is another bridge running for this site?');
    }
  }

  /** The lease that answers each request that has an answer. */
  answers(): Map<VmRequest, TrackedLease> {
    const answers = new Map<VmRequest, TrackedLease>();
    for (const lease of this.leases.values()) {
      const vmRequest = lease.command.lease.vmIds && this.#vmRequests.get(vmRequestKeyOf(lease.command.lease));
      if (vmRequest) answers.set(vmRequest, lease);
    }
    return answers;
  }

  /** By VM id. */
  holders(): Map<number, Holder> {
    return holdersOf(
      this.vmRequests.map(({ request }) => request),
      this.leases.values(),
    );
  }

  /** Forgets leases that are over, leaving a tombstone against late repeats of their commands. */
  retire(leases: readonly TrackedLease[]): Promise<void> {
    return this.#inTurn(async () => {
      const expiresAt = secondsOf(this.options.clock) + TOMBSTONE_SECONDS;
      await this.#documents.putAll(
        leases.flatMap(({ command }) => this.#documents.items(keyOf('over', command), 'true', { expiresAt })),
      );
      await this.#forget(leases);
    });
  }

  /** Whether a lease of the present epoch has been retired. */
  async isOver(id: number): Promise<boolean> {
    const key = keyOf('over', { epoch: this.epoch ?? '', lease: { id } });
    return (await this.#documents.get(key, secondsOf(this.options.clock))) !== undefined;
  }

  /** In this order, a crash leaves either a lease that will be retired again or attempts that nothing reads. */
  async #forget(leases: readonly TrackedLease[]): Promise<void> {
    const vmRequests = leases.flatMap(({ command: { lease }, allVms, isRebooking }) =>
      lease.vmIds && allVms.length && !isRebooking ? vmRequestKeyOf(lease) : [],
    );
    await this.#dropVmRequests(vmRequests);
    await this.#erase(leases.map(({ command }) => command));
    for (const lease of leases) if (this.leases.get(lease.id) === lease) this.leases.delete(lease.id);
  }

  /** A request is emptied, not deleted, or a write that lands late would bring it back. */
  async #dropVmRequests(keys: readonly string[]): Promise<void> {
    const expiresAt = secondsOf(this.options.clock) + LATE_WRITE_SECONDS;
    await this.#replace(keys.flatMap((key) => this.#documents.items(key, 'null', { expiresAt })));
    for (const key of keys) this.#vmRequests.delete(key);
  }

  /** Deletes every command of these commands' leases, then their attempts. */
  async #erase(commands: readonly StandingCommand[]): Promise<void> {
    const ranges = commands.map((command) => startingWith(`${keyOf('order', command)}/`));
    const items = await Promise.all(ranges.map((range) => this.#documents.query(range)));
    await this.#documents.deleteAll(items.flat().map(({ key }) => key));
    await this.#documents.deleteAll(commands.map((command) => keyOf('progress', command)));
  }

  #firstAttempts(command: StandingCommand): Attempts {
    const attempts = firstAttempts(command);
    const ids = new Set(attempts.vms.map(({ id }) => id));
    const rival = ids.size > 0 && [...this.leases.values()].find(({ allVms }) => allVms.some(({ id }) => ids.has(id)));
    if (!rival || rival.isRebooking || new TrackedLease(command, attempts).isRebooking) return attempts;
    return { ...attempts, vms: [], setback: { kind: 'failed', message: `Its VMs belong to lease ${rival.id}.` } };
  }

  /**
   * The scheduler has started from an empty store or from a backup, and restates the leases that it still has. The VMs of
   * the others are left as they are.
   */
  async #begin(epoch: string): Promise<void> {
    const unseen = [...this.#arrived.values()].filter(({ lease }) => !this.leases.has(lease.id));
    const orphans = [
      ...this.leases.values(),
      ...unseen.map((command) => new TrackedLease(command, firstAttempts(command))),
    ];
    const vmIds = orphans.flatMap(({ allVms }) => allVms.map(({ id }) => id));
    const isRestore = originOf(epoch) !== epoch;
    if (isRestore) this.restoredAtMs = this.options.clock.nowMs();
    else if (vmIds.length > 0) {
      this.options.log.warn(
        `The scheduler has lost its leases. These VMs no longer belong to any: ${vmIds.join(', ')}.`,
      );
    }
    await this.#forget(orphans);
    await this.#dropVmRequests(isRestore ? [...this.#vmRequests.keys()] : []);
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
    for (const [key, vmRequest] of await read<VmRequest>('claim/')) this.#vmRequests.set(key, vmRequest);
    const stored = await read<Attempts>(`progress/${this.epoch}/`);
    const commands = [...(await read<StandingCommand>(`order/${this.epoch}/`)).values()];
    for (const command of new Map(commands.map((latest) => [latest.lease.id, latest])).values()) {
      const attempts = stored.get(keyOf('progress', command));
      // A command whose write landed after its lease was retired must not bring the lease back.
      if (attempts?.sequence !== command.sequence && !isLast(command) && (await this.isOver(command.lease.id))) {
        await this.#erase([command]);
        continue;
      }
      if (attempts?.sequence !== command.sequence) this.#arrived.set(command.lease.id, command);
      if (!attempts) continue;
      const lease = new TrackedLease(command, storedAttempts(attempts));
      this.leases.set(lease.id, lease);
      this.#storedJson.set(lease, JSON.stringify(attempts));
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

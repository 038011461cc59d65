import { isLast } from '../commands/standing-command.ts';
import type { TrackedLease } from '../commands/tracked-lease.ts';
import type { OneVm } from '../oned/documents.ts';
import type { BridgeOptions } from '../ports.ts';
import type { Outbox } from './outbox.ts';

/** Less than this is the ordinary delay of queues and polls. */
const LATE_SECONDS = 2;
/** How long VMs that were deployed on time may take to be running before that counts as late. */
const BOOT_SECONDS = 10;
/** The most of its run that a best-effort lease loses to an outage before it goes back to the queue. */
const MOST_LOST_SECONDS = 30;

/** Tells the scheduler what has become of leases. What it has told is not stored, so a restart tells it again. */
export class LeaseReporter {
  readonly #reportedVms = new WeakMap<TrackedLease, string>();
  readonly #confirmed = new WeakSet<TrackedLease>();

  constructor(
    private readonly options: BridgeOptions,
    private readonly outbox: Outbox,
  ) {}

  /** @param delay What keeps the VMs from their command, if anything does. */
  progress(lease: TrackedLease, seen: ReadonlyMap<number, OneVm>, delay: string | undefined): void {
    this.#vms(lease, seen);
    this.#lateness(lease, delay);
    this.#start(lease);
    this.#setback(lease);
  }

  /**
   * The scheduler's clock runs on during an outage, and would count a best-effort lease's work as done though its VMs
   * never booted. Such a lease is handed back, which requeues it.
   */
  outage(lease: TrackedLease): void {
    const { command, attempts } = lease;
    if (attempts.lateness === 'final') return;
    this.#lateness(lease, 'OpenNebula cannot be reached');
    if (command.goal !== 'running' || command.lease.type !== 'best-effort' || !lease.isActive) return;
    const patienceSeconds = Math.min(MOST_LOST_SECONDS, ((command.lease.end ?? Infinity) - command.at) / 2);
    if (this.options.clock.nowMs() < (command.at + patienceSeconds) * 1000) return;
    if (!this.outbox.isDue(`requeue-${command.epoch}-${command.sequence}`)) return;
    const message = 'Its VMs could not be started while OpenNebula was unreachable.';
    this.outbox.report({ kind: 'suspend-failed', leaseId: lease.id, restarts: attempts.restarts, message });
  }

  /** Reports ids and addresses if they differ from what the scheduler has. */
  #vms(lease: TrackedLease, seen: ReadonlyMap<number, OneVm>): void {
    const { command, attempts } = lease;
    if (!lease.isActive || isLast(command) || (lease.missingVms > 0 && attempts.vms.length > 0)) return;
    const vms = attempts.vms.map(({ id }) => ({ id, addresses: seen.get(id)?.addresses ?? [] }));
    const json = JSON.stringify(vms);
    if (json === (this.#reportedVms.get(lease) ?? JSON.stringify(command.lease.vms ?? []))) return;
    this.#reportedVms.set(lease, json);
    this.outbox.report({ kind: 'vms', leaseId: lease.id, restarts: attempts.restarts, vms });
  }

  /**
   * Reports a command twice at most: when it becomes late, and when it has been carried out. A start is due at its time
   * and done when the last VM runs; a suspension is due at its end.
   */
  #lateness({ id: leaseId, command, attempts, isActive }: TrackedLease, obstacle: string | undefined): void {
    const { goal, action, at, until } = command;
    if (!isActive || attempts.lateness === 'final' || (goal !== 'running' && goal !== 'saved')) return;
    const [what, due] = goal === 'saved' ? ['suspension', until] : [action === 'start' ? 'start' : 'resumption', at];
    const isBooting = goal === 'running' && attempts.startedAtMs === undefined;
    const delay = obstacle ?? (isBooting ? 'its VMs are booting' : undefined);
    const seconds = Math.floor((attempts.startedAtMs ?? this.options.clock.nowMs()) / 1000) - due;
    const isHeldUp =
      obstacle || attempts.lateness || goal === 'saved' || command.receivedAtMs / 1000 - due >= LATE_SECONDS;
    const isNews = seconds >= (isHeldUp ? LATE_SECONDS : BOOT_SECONDS) && !(delay && attempts.lateness);
    if (!delay || isNews) attempts.lateness = delay ? 'reported' : 'final';
    // A restated step may have been carried out long before the bridge heard of it.
    if (!isNews || (command.restated && !delay)) return;
    const message = delay ? `Its ${what} is ${seconds} s late: ${delay}.` : `Its ${what} was ${seconds} s late.`;
    this.options.log.warn(`Lease ${leaseId}: ${message}`);
    this.outbox.report({ kind: 'late', leaseId, restarts: attempts.restarts, seconds, message });
  }

  #start(lease: TrackedLease): void {
    const { startedAtMs, restarts } = lease.attempts;
    if (startedAtMs === undefined || this.#confirmed.has(lease)) return;
    this.#confirmed.add(lease);
    this.outbox.report({ kind: 'started', leaseId: lease.id, restarts, at: Math.floor(startedAtMs / 1000) });
  }

  /** Repeats a lease's setback until the scheduler answers it. */
  #setback({ id: leaseId, command, attempts: { setback, restarts, isWithdrawn } }: TrackedLease): void {
    if (isWithdrawn && command.goal !== 'gone')
      this.outbox.ask(`withdraw-${command.epoch}-${leaseId}`, { kind: 'cancel', leaseId });
    if (!setback || !this.outbox.isDue(`setback-${command.epoch}-${command.sequence}`)) return;
    this.options.log[setback.kind === 'ended' ? 'info' : 'warn'](`Lease ${leaseId}: ${setback.message}`);
    this.outbox.report({ ...setback, leaseId, restarts });
  }
}

import type { Enactment } from '../commands/lease-plan.ts';
import type { OneVm } from '../oned/documents.ts';
import type { BridgeOptions } from '../ports.ts';
import type { Outbox } from './outbox.ts';

/** Less than this is the ordinary delay of queues and polls. */
const LATE_SECONDS = 2;
/** The most of its run that a best-effort lease loses to an outage before it goes back to the queue. */
const MOST_LOST_SECONDS = 30;

/** Tells the scheduler what has become of leases. */
export class Reporter {
  readonly #reportedVms = new WeakMap<Enactment, string>();

  constructor(
    private readonly options: BridgeOptions,
    private readonly outbox: Outbox,
  ) {}

  /** Repeats a lease's outcome until the scheduler answers it. */
  outcome({ id: leaseId, order, progress: { outcome, restarts, isWithdrawn } }: Enactment): void {
    if (isWithdrawn && order.goal !== 'gone')
      this.outbox.ask(`withdraw-${order.epoch}-${leaseId}`, { kind: 'cancel', leaseId });
    if (!outcome || !this.outbox.isDue(`outcome-${order.epoch}-${order.sequence}`)) return;
    this.options.log[outcome.kind === 'ended' ? 'info' : 'warn'](`Lease ${leaseId}: ${outcome.message}`);
    this.outbox.report({ ...outcome, leaseId, restarts });
  }

  /** Reports ids and addresses if they differ from what the scheduler has. */
  vms(lease: Enactment, seen: ReadonlyMap<number, OneVm>): void {
    const { order, progress } = lease;
    if (!lease.isActive || lease.missingVms > 0 || order.goal === 'gone' || order.goal === 'rejected') return;
    const vms = progress.vms.map(({ id }) => ({ id, addresses: seen.get(id)?.addresses ?? [] }));
    const json = JSON.stringify(vms);
    if (json === (this.#reportedVms.get(lease) ?? JSON.stringify(order.lease.vms))) return;
    this.#reportedVms.set(lease, json);
    this.outbox.report({ kind: 'vms', leaseId: lease.id, restarts: progress.restarts, vms });
  }

  /**
   * Reports an order twice at most: when it becomes late, and when it has been enacted. A start is due at its time,
   * and a suspension at its end.
   */
  lateness({ id: leaseId, order, progress, isActive }: Enactment, delay: string | undefined): void {
    if (!isActive || progress.lateness === 'final' || (order.goal !== 'running' && order.goal !== 'saved')) return;
    const [what, due] =
      order.goal === 'saved'
        ? ['suspension', order.until]
        : [order.action === 'start' ? 'start' : 'resumption', order.at];
    const seconds = Math.floor(this.options.clock.nowMs() / 1000) - due;
    const isNews = seconds >= LATE_SECONDS && !(delay && progress.lateness);
    if (!delay || isNews) progress.lateness = delay ? 'reported' : 'final';
    if (!isNews) return;
    const message = delay ? `Its ${what} is ${seconds} s late: ${delay}.` : `Its ${what} was ${seconds} s late.`;
    this.options.log.warn(`Lease ${leaseId}: ${message}`);
    this.outbox.report({ kind: 'late', leaseId, restarts: progress.restarts, seconds, message });
  }

  /**
   * The scheduler's clock runs on during an outage, and would count a best-effort lease's work as done though its VMs
   * never booted. Such a lease is handed back, which requeues it.
   */
  outage(lease: Enactment): void {
    const { order, progress } = lease;
    if (progress.lateness === 'final') return;
    this.lateness(lease, 'OpenNebula cannot be reached');
    if (order.goal !== 'running' || order.lease.type !== 'best-effort' || !lease.isActive) return;
    const patienceSeconds = Math.min(MOST_LOST_SECONDS, ((order.lease.end ?? Infinity) - order.at) / 2);
    if (this.options.clock.nowMs() < (order.at + patienceSeconds) * 1000) return;
    if (!this.outbox.isDue(`requeue-${order.epoch}-${order.sequence}`)) return;
    const message = 'Its VMs could not be started while OpenNebula was unreachable.';
    this.outbox.report({ kind: 'suspend-failed', leaseId: lease.id, restarts: progress.restarts, message });
  }
}

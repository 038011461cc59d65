import type { Command, Input, Lease, Time } from '../core/index.ts';
import type { Workload } from '../formats/trace/trace.ts';

type WorkDone = Pick<Lease, 'id' | 'restarts' | 'workedSeconds'>;

/** What the bridge needs of a command. */
export type Order = Pick<Command, 'action' | 'at' | 'until'> & { readonly lease: WorkDone };

interface Ending {
  readonly at: Time;
  readonly leaseId: number;
  readonly restarts: number;
}

/** Stands in for the VMs: follows the commands, and reports a lease as ended when its real duration is used up. */
export class SimulatedBridge {
  /** The next one is last. */
  private readonly endings: Ending[] = [];
  private readonly byLease = new Map<number, Ending>();

  constructor(private readonly workload: Pick<Workload, 'requests'>) {}

  /** When the next report is due; `Infinity` if there is none. */
  get nextAt(): Time {
    return this.endings.length > 0 ? this.endings[this.endings.length - 1].at : Infinity;
  }

  enact(commands: readonly Order[]): void {
    for (let i = 0; i < commands.length; i++) {
      const { action, at, until, lease } = commands[i];
      if (action === 'start' || action === 'resume') this.expect(lease, action === 'start' ? at : until);
      else if (action === 'suspend' || action === 'reset' || action === 'stop') this.forget(lease.id);
    }
  }

  /** Appends the reports that are due by `now`, and returns the list. */
  take(now: Time, inputs: Input[] = []): Input[] {
    for (; this.nextAt <= now; this.endings.pop()) {
      const { leaseId, restarts } = this.endings[this.endings.length - 1];
      this.byLease.delete(leaseId);
      inputs.push({ kind: 'ended', leaseId, restarts });
    }
    return inputs;
  }

  private expect({ id, workedSeconds, restarts }: WorkDone, runStart: Time): void {
    this.forget(id);
    const { realSeconds, request } = this.workload.requests[id - 1];
    if (realSeconds >= request.durationSeconds) return;
    const ending = { at: runStart + realSeconds - workedSeconds, leaseId: id, restarts };
    this.endings.splice(this.placeOf(ending), 0, ending);
    this.byLease.set(id, ending);
  }

  private forget(leaseId: number): void {
    const ending = this.byLease.get(leaseId);
    if (!ending) return;
    this.endings.splice(this.placeOf(ending), 1);
    this.byLease.delete(leaseId);
  }

  /** Where an ending is or belongs. Those of one instant are reported in order of id. */
  private placeOf({ at, leaseId }: Ending): number {
    let low = 0;
    let high = this.endings.length;
    while (low < high) {
      const middle = (low + high) >>> 1;
      const other = this.endings[middle];
      if (other.at > at || (other.at === at && other.leaseId > leaseId)) low = middle + 1;
      else high = middle;
    }
    return low;
  }
}

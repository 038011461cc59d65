import type {
  Host,
  HostStatus,
  Lease,
  LeaseState,
  LeaseType,
  NodeSet,
  PassResult,
  Placement,
  Reason,
  Slot,
  Time,
} from '../core/index.ts';
import type { Observer, RunEnd } from './observer.ts';

/** What happened to one lease. Its times, and its slots', are seconds from the start of the run. */
export interface ScheduledLease {
  readonly id: number;
  readonly state: LeaseState;
  readonly type: LeaseType;
  readonly arrival: number;
  /** The bounds of the runs whose work was kept; absent if there were none. */
  readonly start?: number;
  readonly end?: number;
  readonly requestedStart?: number;
  readonly deadline?: number;
  /** As requested. */
  readonly durationSeconds: number;
  readonly preemptible: boolean;
  readonly nodes: readonly NodeSet[];
  readonly placement?: Placement;
  /** On hosts with devices of several models: what each VM held. */
  readonly devices?: Lease['devices'];
  readonly name?: string;
  readonly owner?: string;
  readonly image?: string;
  readonly reason?: Reason;
  readonly slots: readonly Slot[];
}

/** A time in which hosts could run nothing. */
export interface Outage {
  readonly kind: 'maintenance' | Exclude<HostStatus, 'up'>;
  readonly hosts: readonly number[];
  readonly start: number;
  readonly end: number;
  readonly note?: string;
}

/** What happened in a run: the contents of the schedule file. */
export interface Schedule {
  readonly version: 1;
  /** When the run began, in seconds since 1970. Every other time counts from it. */
  readonly starttime: Time;
  /** In order of id. */
  readonly leases: readonly ScheduledLease[];
  readonly end: number;
  readonly hosts: readonly Pick<Host, 'id' | 'name' | 'capacity' | 'labels'>[];
  readonly outages: readonly Outage[];
}

/** A lease as the schedule shows it. The slot that a live lease is in is cut at `now`. */
function scheduledLease(lease: Lease, origin: Time, now: Time): ScheduledLease {
  const { request } = lease;
  const past = lease.underway ? [...lease.history, { ...lease.plan[0], end: now }] : lease.history;
  const slots: Slot[] = [];
  let start: number | undefined;
  let end: number | undefined;
  for (let i = 0; i < past.length; i++) {
    const { kind, hosts, discarded } = past[i];
    slots.push({ kind, start: past[i].start - origin, end: past[i].end - origin, hosts, discarded });
    if (kind !== 'run' || discarded) continue;
    start ??= slots[i].start;
    end = slots[i].end;
  }
  return {
    id: lease.id,
    state: lease.state,
    type: request.type,
    arrival: lease.submittedAt - origin,
    start,
    end,
    requestedStart: request.start === undefined ? undefined : request.start - origin,
    deadline: request.deadline === undefined ? undefined : request.deadline - origin,
    durationSeconds: request.durationSeconds,
    preemptible: request.preemptible,
    nodes: request.nodes,
    placement: request.placement,
    devices: lease.devices,
    name: request.name,
    owner: request.owner,
    image: request.image?.id,
    reason: lease.reason,
    slots,
  };
}

/** Follows the events of a run, hands over each lease once it has finished, and keeps the rest of the schedule. */
export abstract class ScheduleBuilder implements Observer {
  private readonly hosts = new Map<number, Schedule['hosts'][number]>();
  private readonly outages: Outage[] = [];
  /** The outages that are not known to be over, by `host ID` or `window ID`. */
  private readonly open = new Map<string, Outage>();

  constructor(protected readonly starttime: Time) {}

  protected abstract add(lease: ScheduledLease): void;
  protected abstract complete(rest: Pick<Schedule, 'end' | 'hosts' | 'outages'>): void;

  pass(_now: Time, { events }: Pick<PassResult, 'events'>): void {
    for (let i = 0; i < events.length; i++) {
      const event = events[i];
      if (event.type === 'finished' || event.type === 'rejected') {
        this.add(scheduledLease(event.lease, this.starttime, event.at));
      } else if (event.type === 'host-changed') {
        this.noteHost(event.host, event.at - this.starttime);
      } else if (event.type === 'maintenance-changed') {
        const { id, hosts, start, end, note, over } = event.window;
        const span = { start: start - this.starttime, end: end - this.starttime };
        this.open.set(`window ${id}`, { kind: 'maintenance', hosts, ...span, note });
        if (over) this.close(`window ${id}`, event.at - this.starttime);
      }
    }
  }

  finish({ at, unfinished }: RunEnd): void {
    const end = at - this.starttime;
    for (const lease of unfinished) this.add(scheduledLease(lease, this.starttime, at));
    for (const key of this.open.keys()) this.close(key, end);
    this.complete({ end, hosts: [...this.hosts.values()], outages: this.outages });
  }

  private noteHost({ id, name, capacity, labels, status }: Host, at: number): void {
    this.hosts.set(id, { id, name, capacity, ...(labels && { labels }) });
    this.close(`host ${id}`, at);
    if (status === 'up') return;
    this.open.set(`host ${id}`, { kind: status, hosts: [id], start: at, end: Number.POSITIVE_INFINITY });
  }

  private close(key: string, at: number): void {
    const outage = this.open.get(key);
    this.open.delete(key);
    if (outage && outage.start < at) this.outages.push({ ...outage, end: Math.min(outage.end, at) });
  }
}

/** Keeps the whole schedule in memory, for a report or a test. */
export class ScheduleRecorder extends ScheduleBuilder {
  private readonly leases: ScheduledLease[] = [];
  private rest: Pick<Schedule, 'end' | 'hosts' | 'outages'> = { end: 0, hosts: [], outages: [] };

  /** Complete once the run has finished. */
  get schedule(): Schedule {
    return { version: 1, starttime: this.starttime, leases: this.leases, ...this.rest };
  }

  protected add(lease: ScheduledLease): void {
    this.leases.push(lease);
  }

  protected complete(rest: typeof this.rest): void {
    this.leases.sort((a, b) => a.id - b.id);
    this.rest = rest;
  }
}

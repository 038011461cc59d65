import type { Command, LeaseType, PassResult, SiteEvent, Time } from '../core/index.ts';
import { formatTimestamp } from '../formats/times.ts';
import { type Line, linesOf } from './event-lines.ts';
import type { Logger } from './logger.ts';
import type { Observer, SiteView } from './observer.ts';

const perType = (): Record<LeaseType, number> => ({ 'best-effort': 0, reservation: 0, immediate: 0, deadline: 0 });

/** The events of an instant's planned ends and starts, as opposed to those of its new decisions. */
const isPlanned = ({ type }: SiteEvent) =>
  type === 'slot-began' || type === 'slot-ended' || type === 'finished' || type === 'queued';

/** The log of a site, simulated or live, as a view of its events. */
export class EventLog implements Observer {
  private readonly accepted = perType();
  private readonly rejected = perType();
  private readonly completed = perType();
  private failed = 0;
  private readonly verbose: boolean;
  private site: SiteView = { queueLength: 0, liveLeaseCount: 0 };
  private nextStatusAt: Time | undefined;
  private hasHosts = false;

  /** With `statusSeconds`, a pass is followed by a status line if that long has gone by since the last one. */
  constructor(
    private readonly logger: Logger,
    private readonly statusSeconds = 0,
  ) {
    this.verbose = logger.shows('INFO');
  }

  pass(now: Time, result: Pick<PassResult, 'events'> & Partial<Pick<PassResult, 'commands'>>, site: SiteView): void {
    const { events } = result;
    this.site = site;
    for (let i = 0; i < events.length; i++) this.count(events[i]);
    if (this.verbose) this.describe(events, result.commands ?? []);
    if (this.statusSeconds > 0) this.logStatusIfDue(now);
  }

  /** Haizea's status summary. Lines that it does not have are added only if they count something. */
  summarize(at: Time): void {
    const { accepted, rejected, completed, site } = this;
    const ifAny = (label: string, count: number) => (count > 0 ? [`${label}: ${count}`] : []);
    const lines = [
      '--- Haizea status summary ---',
      `Number of leases (not including completed): ${site.liveLeaseCount}`,
      `Completed leases: ${this.completedCount}`,
      `Completed best-effort leases: ${completed['best-effort']}`,
      `Queue size: ${site.queueLength}`,
      `Accepted AR leases: ${accepted.reservation}`,
      `Rejected AR leases: ${rejected.reservation}`,
      `Accepted IM leases: ${accepted.immediate}`,
      `Rejected IM leases: ${rejected.immediate}`,
      ...ifAny('Accepted deadline leases', accepted.deadline),
      ...ifAny('Rejected deadline leases', rejected.deadline),
      ...ifAny('Rejected best-effort leases', rejected['best-effort']),
      ...ifAny('Failed leases', this.failed),
      '---- End summary ----',
    ];
    for (const line of lines) this.logger.log('STATUS', at, 'RM', line);
  }

  private get completedCount(): number {
    return Object.values(this.completed).reduce((sum, count) => sum + count);
  }

  private count(event: SiteEvent): void {
    if (event.type === 'accepted') this.accepted[event.lease.request.type]++;
    else if (event.type === 'rejected') this.rejected[event.lease.request.type]++;
    else if (event.type === 'finished' && event.lease.state === 'Done') this.completed[event.lease.request.type]++;
    else if (event.type === 'finished' && event.lease.state === 'Fail') this.failed++;
  }

  /** Haizea logs that a lease's VMs have shut down only after the planned starts of the same instant. */
  private describe(events: readonly SiteEvent[], commands: readonly Command[]): void {
    const held: SiteEvent[] = [];
    const release = () => {
      for (const event of held.splice(0)) this.describeOne(event);
    };
    for (const event of events) {
      if (held.length > 0 && (event.at !== held[0].at || !isPlanned(event))) release();
      if (event.type === 'finished' && event.lease.state === 'Done') held.push(event);
      else this.describeOne(event);
    }
    release();
    this.hasHosts ||= events.length > 0;
    if (this.logger.shows('VDEBUG')) for (const command of commands) this.describeCommand(command);
  }

  private describeOne(event: SiteEvent): void {
    const { logger } = this;
    // That the hosts of a new site are up is no news, but the other lines give only ids, so their own names are.
    const host = event.type === 'host-changed' && !this.hasHosts ? event.host : undefined;
    const isRoutine = host?.status === 'up' && host.name === `simul-${host.id}`;
    const write = ([tag, text]: Line) => logger.log(isRoutine ? 'DEBUG' : 'INFO', event.at, tag, text);
    linesOf(event, logger.zone).forEach(write);
    if (!logger.shows('DEBUG') || !('lease' in event)) return;
    const { id, state, plan } = event.lease;
    const steps = plan.map(
      ({ kind, start, end }) => `${kind} at ${formatTimestamp(start, logger.zone)} for ${end - start} s`,
    );
    logger.log(
      'DEBUG',
      event.at,
      'LEASES',
      `Lease #${id} is ${state} after ${event.type}. Plan: ${steps.join(', ') || 'none'}.`,
    );
  }

  private describeCommand({ sequence, action, at, hosts, lease }: Command): void {
    this.logger.log(
      'VDEBUG',
      at,
      'ENACT',
      `Command ${sequence}: ${action} lease ${lease.id} on nodes [${hosts.join(', ')}]`,
    );
  }

  private logStatusIfDue(now: Time): void {
    this.nextStatusAt ??= now + this.statusSeconds;
    if (now < this.nextStatusAt) return;
    this.nextStatusAt = now + this.statusSeconds - ((now - this.nextStatusAt) % this.statusSeconds);
    const { liveLeaseCount, queueLength } = this.site;
    const text = `STATUS ${this.completedCount} leases completed, ${liveLeaseCount} live, ${queueLength} in the queue`;
    this.logger.log('STATUS', now, 'CLOCK', text);
  }
}

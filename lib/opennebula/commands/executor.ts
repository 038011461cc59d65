import { allOf } from '../../service/concurrency/settle-all.ts';
import { Doorkeeper, type Hosts } from '../inventory/hosts.ts';
import type { OneVm } from '../oned/documents.ts';
import { refusalOf } from '../oned/errors.ts';
import type { BridgeOptions } from '../ports.ts';
import type { Reporter } from '../reporting/lease-reports.ts';
import { orderNote } from '../requests/vm-answers.ts';
import type { Holder, Records } from '../storage/records.ts';
import type { Call, Enactment, World } from './lease-plan.ts';
import type { Factory } from './vm-factory.ts';

/** Calls in flight at once. Those for one host always go one after another. */
const LANES = 8;
/** So that answering a wide lease's VMs does not hold up other leases' starts. */
const NOTES_PER_ROUND = 50;

interface Parts {
  readonly records: Records;
  readonly hosts: Hosts;
  readonly factory: Factory;
  readonly reporter: Reporter;
}

/** Brings leases one step nearer to their orders: read, decide, store, act. The next round confirms. */
export class Enactor {
  refusedCalls = 0;

  constructor(
    private readonly options: BridgeOptions,
    private readonly parts: Parts,
  ) {}

  /** Resolves to the leases' VMs as they were before it acted. */
  async advance(
    leases: readonly Enactment[],
    round: { isSurvey: boolean; outageAtMs: number },
  ): Promise<ReadonlyMap<number, OneVm>> {
    const { oned, clock, settings, log } = this.options;
    const { records, hosts, factory, reporter } = this.parts;
    await factory.supply(leases);
    // Hosts are read after VMs, so a VM that was seen on a host is counted in that host's figures.
    const vms = await oned.vms(leases.flatMap(({ tracks }) => tracks.map(({ id }) => id)));
    await (round.isSurvey ? hosts.readAll() : hosts.read(hostsInQuestion(leases, vms)));
    const doorkeeper = this.#doorkeeper(leases, vms);
    const world: World = { vms, hosts, doorkeeper, nowMs: clock.nowMs(), outageAtMs: round.outageAtMs, settings };
    const plans = leases.map((lease) => ({ lease, ...lease.plan(world) }));
    const unanswered = leases.flatMap((lease) => notesDue(lease, vms));
    for (const { lease } of unanswered) lease.progress.isSettled = false;
    await records.save(leases);

    await this.#makeCalls(plans.flatMap(({ calls }) => calls));
    for (const { lease, delay, warnings } of plans) {
      for (const warning of lease.isOver ? warnings : [])
        log.warn(`Lease ${lease.id}: ${warning} It is left to the operator.`);
      reporter.vms(lease, vms);
      reporter.lateness(lease, delay);
      reporter.outcome(lease);
    }
    for (const { lease, track, vm } of unanswered.slice(0, NOTES_PER_ROUND)) {
      const refusal = await refusalOf(oned.annotate(vm.id, orderNote(lease.order, vm)));
      if (refusal) log.warn(`Lease ${lease.id}: could not write its state to VM ${vm.id}: ${refusal}`);
      track.noted = lease.order.sequence;
    }
    return vms;
  }

  #doorkeeper(leases: readonly Enactment[], vms: ReadonlyMap<number, OneVm>): Doorkeeper {
    let holders: Map<number, Holder> | undefined;
    const doorkeeper = new Doorkeeper(this.parts.hosts, (id) => {
      holders ??= this.parts.records.holders();
      return holders.get(id);
    });
    for (const { id, state, call, refusal } of leases.flatMap(({ tracks }) => tracks)) {
      const vm = vms.get(id);
      const isQueued = call?.action === 'deploy' && !refusal && vm?.state === state;
      const host = vm?.state === 'LCM_INIT' ? vm.host : isQueued ? call.host : undefined;
      if (vm && host !== undefined) doorkeeper.expect(vm, host);
    }
    return doorkeeper;
  }

  async #makeCalls(calls: readonly Call[]): Promise<void> {
    const lanes = Array.from({ length: LANES }, (): Call[] => []);
    for (const call of calls) lanes[(this.parts.hosts.get(call.host)?.id ?? 0) % LANES].push(call);
    await allOf(
      lanes.map(async (lane) => {
        for (const call of lane) await this.#makeCall(call);
      }),
    );
  }

  /** A call that gets no answer is not counted as an attempt, so no outage can fail a lease. */
  async #makeCall({ leaseId, track, action, host }: Call): Promise<void> {
    const { oned, clock, log } = this.options;
    const hostId = this.parts.hosts.get(host)?.id ?? -1;
    track.refusal = undefined;
    track.refusal = await refusalOf(action === 'deploy' ? oned.deploy(track.id, hostId) : oned.act(track.id, action));
    const tries = { [action]: (track.tries[action] ?? 0) + 1 };
    // What a lock refused deserves its attempts afresh, and at once.
    track.tries = action === 'unlock' ? tries : { ...track.tries, ...tries };
    track.call = action === 'unlock' && !track.refusal ? undefined : { action, host, atMs: clock.nowMs() };
    const what = `Lease ${leaseId}: ${action} VM ${track.id}${host === undefined ? '' : ` on ${host}`}`;
    if (track.refusal) this.refusedCalls++;
    if (track.refusal) log.warn(`${what} was refused: ${track.refusal}`);
    else log.info(`${what}.`);
  }
}

/** The hosts whose present state may decide something: those of VMs that should be running and are not. */
function hostsInQuestion(leases: readonly Enactment[], vms: ReadonlyMap<number, OneVm>): Set<string> {
  const names = leases
    .filter(({ order }) => order.goal === 'running')
    .flatMap(({ order, progress }) =>
      progress.vms.flatMap(({ id }, i) =>
        /^(RUNNING|PROLOG|BOOT)$/.test(vms.get(id)?.state ?? '') ? [] : order.hosts[i],
      ),
    );
  return new Set(names);
}

function notesDue(lease: Enactment, vms: ReadonlyMap<number, OneVm>) {
  if (!lease.isActive) return [];
  return lease.progress.vms.flatMap((track) => {
    const vm = vms.get(track.id);
    return vm && track.noted !== lease.order.sequence ? [{ lease, track, vm }] : [];
  });
}

import { settleAll } from '../../service/concurrency/settle-all.ts';
import { Doorkeeper } from '../inventory/doorkeeper.ts';
import type { Inventory } from '../inventory/inventory.ts';
import { isPciNic, type OneVm } from '../oned/documents.ts';
import { refusalOf } from '../oned/errors.ts';
import type { BridgeOptions } from '../ports.ts';
import type { LeaseReporter } from '../reporting/lease-reporter.ts';
import { commandAnswer } from '../requests/vm-answers.ts';
import type { Records } from '../storage/records.ts';
import { type Call, RoundPlan } from './round-plan.ts';
import { changedKeys } from './ssh-keys.ts';
import { isLast } from './standing-command.ts';
import type { TrackedLease } from './tracked-lease.ts';
import { isMadeBy, type VmFactory } from './vm-factory.ts';
import { type Holder, sharersAmong } from './vm-holders.ts';

/** Calls in flight at once. Those for one host always go one after another. */
const LANES = 8;
/** So that answering a wide lease's VMs does not hold up other leases' starts. */
const ANSWERS_PER_ROUND = 50;

interface Parts {
  readonly records: Records;
  readonly inventory: Inventory;
  readonly factory: VmFactory;
  readonly reporter: LeaseReporter;
}

/** Brings leases one step nearer to their commands: read, decide, store, act. The next round confirms. */
export class Executor {
  refusedCalls = 0;

  constructor(
    private readonly options: BridgeOptions,
    private readonly parts: Parts,
  ) {}

  /** Resolves to the leases' VMs as they were before it acted. */
  async advance(
    leases: readonly TrackedLease[],
    { isPoll, outageAtMs }: { isPoll: boolean; outageAtMs: number },
  ): Promise<ReadonlyMap<number, OneVm>> {
    const { oned, clock, settings, log } = this.options;
    const { records, inventory, factory, reporter } = this.parts;
    await factory.supply(leases);
    // Hosts are read after VMs, so a VM that was seen on a host is counted in that host's figures.
    const vms = await oned.vms(leases.flatMap(({ allVms }) => allVms.map(({ id }) => id)));
    await inventory.readHosts(isPoll ? undefined : hostsInQuestion(leases, vms));
    const doorkeeper = this.#doorkeeper(leases, vms);
    const seen = {
      vms,
      inventory,
      doorkeeper,
      sharers: sharersAmong(records.leases.values()),
      nowMs: clock.nowMs(),
      outageAtMs,
      settings,
    };
    const plans = leases.map((lease) => new RoundPlan(lease, seen));
    const unanswered = plans.flatMap((plan) => answersDue(plan, vms));
    for (const { lease } of unanswered) lease.attempts.isSettled = false;
    await records.save(leases);

    const calls = plans.flatMap(({ calls }) => calls);
    await this.#makeCalls(calls);
    for (const { lease, delay, warnings } of plans) {
      for (const warning of lease.isOver ? warnings : [])
        log.warn(`Lease ${lease.id}: ${warning} It is left to the operator.`);
      reporter.progress(lease, vms, delay);
    }
    const deployed = new Set(calls.filter(({ deployment }) => deployment).map(({ vm }) => vm));
    for (const { lease, tracked, vm } of unanswered.slice(0, ANSWERS_PER_ROUND)) {
      const isHandedOn = seen.sharers(lease).some(({ command }) => !isLast(command));
      const refusal =
        (await refusalOf(oned.annotate(vm.id, commandAnswer(lease.command, vm, isHandedOn)))) ??
        (isLast(lease.command) || deployed.has(vm) ? undefined : await refusalOf(this.#personalize(lease, vm)));
      if (refusal) log.warn(`Lease ${lease.id}: could not update VM ${vm.id}: ${refusal}`);
      tracked.answered = lease.command.sequence;
    }
    return vms;
  }

  #doorkeeper(leases: readonly TrackedLease[], vms: ReadonlyMap<number, OneVm>): Doorkeeper {
    let holders: Map<number, Holder> | undefined;
    const doorkeeper = new Doorkeeper(this.parts.inventory, (id) => {
      holders ??= this.parts.records.holders();
      return holders.get(id);
    });
    for (const { allVms, booked } of leases) {
      for (const [i, { id, state, call, refusal }] of allVms.entries()) {
        const vm = vms.get(id);
        const isQueued = call?.action === 'deploy' && !refusal && vm?.state === state;
        const host = vm?.state === 'LCM_INIT' ? vm.host : isQueued ? call.host : undefined;
        if (vm && host !== undefined) doorkeeper.expect(id, { ...booked[i], ...vm.size }, host);
      }
    }
    return doorkeeper;
  }

  async #makeCalls(calls: readonly Call[]): Promise<void> {
    const lanes = Array.from({ length: LANES }, (): Call[] => []);
    for (const call of calls) lanes[(this.parts.inventory.host(call.host)?.id ?? 0) % LANES].push(call);
    await settleAll(
      lanes.map(async (lane) => {
        for (const call of lane) await this.#makeCall(call);
      }),
    );
  }

  /** A call that gets no answer is not counted as an attempt, so no outage can fail a lease. */
  async #makeCall(call: Call): Promise<void> {
    const { clock, log } = this.options;
    const { lease, tracked, action, host } = call;
    tracked.refusal = undefined;
    tracked.refusal = await refusalOf(this.#perform(call));
    const isPremature = tracked.refusal && action === 'deploy' && this.parts.factory.awaitsPools(lease);
    const tries = { [action]: (tracked.tries[action] ?? 0) + (isPremature ? 0 : 1) };
    // What a lock refused deserves its attempts afresh, and at once.
    tracked.tries = action === 'unlock' ? tries : { ...tracked.tries, ...tries };
    tracked.call = action === 'unlock' && !tracked.refusal ? undefined : { action, host, atMs: clock.nowMs() };
    const what = `Lease ${lease.id}: ${action} VM ${tracked.id}${host === undefined ? '' : ` on ${host}`}`;
    if (!tracked.refusal) return log.info(`${what}.`);
    this.refusedCalls++;
    log.warn(`${what} was refused: ${tracked.refusal}`);
  }

  async #perform({ lease, vm, action, deployment }: Call): Promise<void> {
    const { oned } = this.options;
    if (action !== 'deploy') return oned.act(vm.id, action);
    if (!deployment) return;
    await this.#personalize(lease, vm);
    if (deployment.pci)
      await oned.replacePci(
        vm.id,
        vm.spec.pci.filter((pci) => !isPciNic(pci)),
        deployment.pci,
      );
    await oned.deploy(vm.id, deployment.hostId, deployment.datastoreId, deployment.nics);
  }

  /** Gives a VM that the bridge made to its lease's owner, and lets the owner's keys in. */
  async #personalize({ command: { lease } }: TrackedLease, vm: OneVm): Promise<void> {
    const { oned } = this.options;
    const { users, user } = this.parts.inventory.catalogue;
    const owner = users.get(lease.owner ?? '');
    if (owner && owner.name !== user && isMadeBy(user, vm)) await oned.giveTo(vm.id, owner);
    // A template's own `$USER[SSH_PUBLIC_KEY]` has become the keys of the bridge's user, who made the VM.
    const accountKeys = vm.attributes.HAIZEA_KEY === undefined ? [] : (owner?.sshKeys.split('\n') ?? []);
    const keys = changedKeys(vm, [...(lease.sshKeys ?? []), ...accountKeys]);
    // `oned` changes no context while a VM's memory is saved, and the guest would not read it.
    if (keys !== undefined && /^(HOLD|PENDING|UNDEPLOYED|RUNNING)$/.test(vm.state)) {
      await oned.setContext(vm.id, { SSH_PUBLIC_KEY: keys });
    }
  }
}

/** The hosts whose present state may decide something: those of VMs that should be running and are not. */
function hostsInQuestion(leases: readonly TrackedLease[], vms: ReadonlyMap<number, OneVm>): Set<string> {
  const names = leases
    .filter(({ command }) => command.goal === 'running')
    .flatMap(({ command, attempts }) =>
      attempts.vms.flatMap(({ id }, i) =>
        /^(RUNNING|PROLOG|BOOT)$/.test(vms.get(id)?.state ?? '') ? [] : command.hosts[i],
      ),
    );
  return new Set(names);
}

/** The last answer gives a kept VM back to OpenNebula's scheduler, so it waits until the VM is off its host. */
function answersDue({ lease, isYielding }: RoundPlan, vms: ReadonlyMap<number, OneVm>) {
  if (!lease.isActive || isYielding) return [];
  return lease.attempts.vms.flatMap((tracked) => {
    const vm = vms.get(tracked.id);
    const isDue = tracked.answered !== lease.command.sequence && (!tracked.isKept || lease.isOver);
    return vm && isDue ? [{ lease, tracked, vm }] : [];
  });
}

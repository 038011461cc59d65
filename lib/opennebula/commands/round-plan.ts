import type { OpenNebulaOptions } from '../../formats/config/sections/opennebula.ts';
import { describe, fits } from '../inventory/amounts.ts';
import { devicesIn, getsExactly, refitted, withModels } from '../inventory/devices.ts';
import type { Doorkeeper } from '../inventory/doorkeeper.ts';
import type { Inventory, SiteHost } from '../inventory/inventory.ts';
import type { OneVm } from '../oned/documents.ts';
import type { Vector } from '../oned/fields.ts';
import { isParked } from '../oned/states.ts';
import { type Deployment, deploymentOf } from '../placement/needs.ts';
import { type Action, discardVms, type Setback, type TrackedVm } from './attempts.ts';
import { isLast } from './standing-command.ts';
import type { TrackedLease } from './tracked-lease.ts';
import { type Aim, nextStep, type Step } from './vm-steps.ts';

/** What one round has seen. */
export interface Observation {
  readonly vms: ReadonlyMap<number, OneVm>;
  readonly inventory: Inventory;
  readonly doorkeeper: Doorkeeper;
  /** The other leases that have booked the same VMs, for other times. */
  sharers(lease: TrackedLease): readonly TrackedLease[];
  readonly nowMs: number;
  /** When `oned` was last found unreachable. No time limit counts from before that. */
  readonly outageAtMs: number;
  readonly settings: OpenNebulaOptions;
}

/** A call to make once the attempts that announce it are stored. */
export interface Call {
  readonly lease: TrackedLease;
  readonly tracked: TrackedVm;
  readonly vm: OneVm;
  readonly action: Action;
  /** Where the VM is or, for `deploy`, where it goes. */
  readonly host?: string;
  /** `pci` first replaces the VM's devices. */
  readonly deployment?: Deployment & { readonly pci?: readonly Vector[] };
}

/** How long a VM waits for room that no lease is about to free. */
const CROWDED_MS = 60_000;
/** How long the `stop` of a run that should be over may take to come. If none does, the run has been extended. */
const STOP_EXPECTED_MS = 60_000;

/** One round's work for one lease: at most one call for each VM. It notes in the attempts what it saw and chose. */
export class RoundPlan {
  readonly calls: Call[] = [];
  /** Why VMs that should have left their hosts are left as they are. */
  readonly warnings: string[] = [];
  /** What stands between the VMs and their command, if anything that would make the command late does. */
  delay?: string;
  /** Whether the VMs are another lease's for now. */
  isYielding = false;

  constructor(
    readonly lease: TrackedLease,
    private readonly seen: Observation,
  ) {
    const { attempts, command } = lease;
    for (const tracked of lease.allVms) observe(tracked, seen);
    attempts.discarded = attempts.discarded.filter((tracked) => !this.#advance('gone', tracked));
    const isDone = !lease.isActive || command.goal === 'rejected' || this.#pursue(command.goal);
    // The doorkeeper must keep seeing a VM that is on its way to a host, even if its lease has just failed.
    const isArriving = attempts.vms.some(({ state, call }) => state === 'LCM_INIT' || call?.action === 'deploy');
    attempts.isSettled = isDone && attempts.discarded.length === 0 && !(isArriving && !isLast(command));
  }

  #pursue(goal: Aim): boolean {
    const { attempts, missingVms } = this.lease;
    const user = attempts.isUsingVms ? undefined : this.seen.sharers(this.lease).find((it) => it.attempts.isUsingVms);
    if (user) {
      this.isYielding = true;
      this.delay = `its VMs are still with lease ${user.id}`;
      // Of two leases that end together, the later one has to give the VMs back.
      return goal === 'gone' ? !isLast(user.command) : goal !== 'running';
    }
    if (goal === 'running') attempts.isUsingVms = true;
    if (goal === 'gone') return attempts.vms.map((tracked) => this.#end(tracked)).every(Boolean);
    if (attempts.needsReset && !this.#advanceAll('reset')) {
      this.delay = 'its VMs have not left their earlier hosts';
      return false;
    }
    attempts.needsReset = false;
    if (goal === 'running') return this.#run();
    const isDone = this.#advanceAll(goal);
    if (isDone) attempts.isUsingVms &&= false;
    return isDone && (missingVms === 0 || attempts.vms.length === 0);
  }

  #run(): boolean {
    const { attempts, command, missingVms } = this.lease;
    const { nowMs, outageAtMs } = this.seen;
    if (missingVms > 0) {
      this.delay = 'its VMs are still being made';
      return false;
    }
    const { crowdedSinceMs = nowMs } = attempts;
    const crowded = new Set<string>();
    const isDone = attempts.vms.map((tracked, i) => this.#advance('running', tracked, i, crowded)).every(Boolean);
    if (isDone) attempts.startedAtMs ??= Math.max(command.at * 1000, ...attempts.vms.map(({ sinceMs = 0 }) => sinceMs));
    attempts.crowdedSinceMs = crowded.size > 0 ? Math.max(crowdedSinceMs, outageAtMs) : undefined;
    if (nowMs - (attempts.crowdedSinceMs ?? nowMs) >= CROWDED_MS) {
      this.#giveBack({
        kind: 'hosts-refused',
        hosts: [...crowded],
        message: `The lease could not start: ${this.delay}.`,
      });
    }
    return isDone;
  }

  #advanceAll(aim: Aim): boolean {
    return this.lease.attempts.vms.map((tracked) => this.#advance(aim, tracked)).every(Boolean);
  }

  /** A kept VM that has had its last answer is its owner's again, who may have resumed it already. */
  #end(tracked: TrackedVm): boolean {
    if (tracked.isKept && tracked.answered === this.lease.command.sequence) return true;
    const vm = this.seen.vms.get(tracked.id);
    tracked.isKept ??=
      this.seen.sharers(this.lease).some(({ command }) => !isLast(command)) || (vm && this.lease.spares(vm));
    return this.#advance(tracked.isKept ? 'kept' : 'gone', tracked);
  }

  /**
   * Takes the next step of one VM. Returns whether there is nothing left to do for it.
   * @param crowded Collects the hosts that have no room, and no prospect of any.
   */
  #advance(aim: Aim, tracked: TrackedVm, index = -1, crowded = new Set<string>()): boolean {
    const { lease, seen } = this;
    const vm = seen.vms.get(tracked.id);
    const planned: string | undefined = lease.command.hosts[index];
    const step = this.#stepFor(aim, tracked, planned);
    if (step.kind === 'settled') {
      Object.assign(tracked, { tries: {}, call: undefined, refusal: undefined, hasRun: aim === 'running' });
      return true;
    }
    if (aim === 'saved' || (aim === 'running' && (tracked.refusal || tracked.state === 'LCM_INIT'))) {
      this.delay ??= `VM ${tracked.id} is in ${tracked.state}`;
    }
    if (step.kind === 'wait') return false;
    if (step.kind !== 'act') {
      const isEnding = aim === 'gone' || aim === 'kept';
      if (isEnding) this.warnings.push(step.message);
      else this.#giveBack(step);
      return isEnding;
    }
    const { action } = step;
    const deployment = vm && action === 'deploy' ? this.#admit(vm, index, crowded) : undefined;
    if (!vm || (action === 'deploy' && !deployment)) return false;
    const host = deployment ? planned : vm.host;
    tracked.call = { action, atMs: seen.nowMs, host };
    this.calls.push({ lease, tracked, vm, action, host, deployment });
    return false;
  }

  #stepFor(aim: Aim, tracked: TrackedVm, host: string | undefined): Step {
    const { vms, inventory, nowMs, outageAtMs, settings } = this.seen;
    const { command } = this.lease;
    const vm = vms.get(tracked.id);
    const isHostLost = inventory.host(vm?.host)?.status === 'failed';
    const isPrecious = command.lease.vmIds !== undefined || command.lease.keep === true;
    const stateAgeMs = nowMs - Math.max(tracked.sinceMs ?? nowMs, outageAtMs);
    return nextStep(aim, { vm, tracked, command, host, isHostLost, isPrecious, nowMs, stateAgeMs, settings });
  }

  /** A VM that fails everywhere must not try every host. One that is suspended loses nothing by trying on. */
  #giveBack(setback: Setback): void {
    const { attempts, command, isActive } = this.lease;
    const counts = setback.kind === 'hosts-refused' && isActive && command.lease.workedSeconds === 0;
    if (counts) attempts.hostRefusals = (attempts.hostRefusals ?? 0) + 1;
    const isHopeless = counts && (attempts.hostRefusals ?? 0) >= this.seen.settings['max-attempts'];
    this.lease.conclude(isHopeless ? { kind: 'failed', message: setback.message } : setback);
  }

  /** How to deploy a VM on its planned host, if the rules and the room there allow it now. */
  #admit(vm: OneVm, index: number, crowded: Set<string>): Call['deployment'] {
    const { lease, seen } = this;
    const { hosts } = lease.command;
    const booked = lease.booked[index];
    if (!lease.isActive || lease.missingVms > 0) return undefined;
    if (this.#isOverdue()) {
      this.delay = 'its planned end has passed';
      return undefined;
    }
    if (!fits(vm.size, booked)) {
      const sizes = `${describe(vm.size)}, but its lease is for ${describe(booked, ['CPU', 'Memory'])}`;
      lease.conclude({ kind: 'failed', message: `VM ${vm.id} has been resized to ${sizes}.` });
      return undefined;
    }
    const host = seen.inventory.host(hosts[index]);
    const deployment = host && this.#deploymentOn(host, vm, index);
    if (host && !deployment) return undefined;
    const party = lease.attempts.vms.flatMap(({ id }, i) => {
      const member = hosts[i] === hosts[index] ? seen.vms.get(id) : undefined;
      return member && isParked(member.state) ? [[id, { ...lease.booked[i], ...member.size }] as const] : [];
    });
    const obstacle = seen.doorkeeper.admit(lease.id, new Map(party), hosts[index]);
    if (!obstacle) return deployment;
    if (obstacle.isLasting) crowded.add(hosts[index]);
    if (obstacle.isLasting || crowded.size === 0) this.delay = obstacle.message;
    return undefined;
  }

  #deploymentOn(host: SiteHost, vm: OneVm, index: number): Call['deployment'] {
    const { lease } = this;
    const refuse = (hosts: readonly SiteHost[], why: string) => {
      const message = `VM ${vm.id} cannot run on ${host.name}. ${why}`;
      this.#giveBack({ kind: 'hosts-refused', hosts: hosts.map(({ name }) => name), message });
      return undefined;
    };
    const deployment = deploymentOf(vm, host, this.seen.inventory);
    if ('why' in deployment) return refuse(deployment.barred, deployment.why);
    const booked = withModels(lease.booked[index], host.devices);
    if (getsExactly(vm.spec.pci, booked, host.devices)) return deployment;
    const pci = vm.state === 'UNDEPLOYED' ? refitted(vm.spec.pci, booked, host.devices) : undefined;
    if (pci) return { ...deployment, pci };
    // The first release booked no devices. Its leases get those that are free.
    if (devicesIn(booked).length === 0) return deployment;
    if (lease.command.lease.vmIds || vm.state === 'UNDEPLOYED')
      return refuse([host], 'The devices there do not suit it.');
    if (this.calls.length === 0) discardVms(lease.attempts);
    return undefined;
  }

  /** After an outage a `start` may come with its `stop` close behind. Booting then would only delay others. */
  #isOverdue(): boolean {
    const { lease, receivedAtMs } = this.lease.command;
    const endMs = (lease.end ?? Infinity) * 1000;
    return this.seen.nowMs >= endMs && this.seen.nowMs < Math.max(endMs, receivedAtMs) + STOP_EXPECTED_MS;
  }
}

/** A driver can fail so quickly that no other state is seen. The time in the VM's `ERROR` shows it. */
function observe(tracked: TrackedVm, { vms, nowMs }: Observation): void {
  const { state, attributes } = vms.get(tracked.id) ?? {};
  const error = attributes?.ERROR?.slice(0, 40);
  if (state !== tracked.state) tracked.sinceMs = nowMs;
  else if (error === tracked.error) return;
  Object.assign(tracked, { state, error, call: undefined, refusal: undefined });
}

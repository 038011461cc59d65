import type { OpenNebulaOptions } from '../../formats/config/sections/opennebula.ts';
import type { Doorkeeper, Hosts } from '../inventory/hosts.ts';
import type { OneVm, Size } from '../oned/documents.ts';
import { isParked } from '../oned/states.ts';
import type { Attempts } from './attempts.ts';
import { describeSize, fits, isLast, type Order, sizesOf } from './goal.ts';
import { type Action, type Aim, nextStep, type Setback, type Step, type Track } from './vm-steps.ts';

/** What one round has seen. */
export interface World {
  readonly vms: ReadonlyMap<number, OneVm>;
  readonly hosts: Hosts;
  readonly doorkeeper: Doorkeeper;
  readonly nowMs: number;
  /** When `oned` was last found unreachable. No time limit counts from before that. */
  readonly outageAtMs: number;
  readonly settings: OpenNebulaOptions;
}

/** A call to make once the progress that announces it is stored. */
export interface Call {
  readonly leaseId: number;
  readonly track: Track;
  readonly action: Action;
  /** Where the VM is or, for `deploy`, where it goes. */
  readonly host?: string;
}

export interface Plan {
  readonly calls: Call[];
  /** What stands between the VMs and their order, if anything that would make the order late does. */
  delay?: string;
  /** Why VMs that should be gone are left as they are. */
  readonly warnings: string[];
}

/** How long a VM waits for room that no lease is about to free. */
const CROWDED_MS = 60_000;
/** How long the `stop` of a run that should be over may take to come. If none does, the run has been extended. */
const STOP_EXPECTED_MS = 60_000;

/** One lease at the bridge: its latest order and the progress towards it. */
export class Enactment {
  #sizes?: readonly Size[];

  constructor(
    readonly order: Order,
    readonly progress: Attempts,
  ) {}

  get id(): number {
    return this.order.lease.id;
  }

  get tracks(): Track[] {
    return [...this.progress.vms, ...this.progress.discarded];
  }

  /** Whether the bridge is to act, rather than wait for the scheduler's answer. */
  get isActive(): boolean {
    return !this.progress.outcome && !this.progress.isWithdrawn;
  }

  get isOver(): boolean {
    return isLast(this.order) && this.progress.isSettled;
  }

  /** How many VMs have yet to be made. */
  get missingVms(): number {
    if (isLast(this.order) || !this.isActive) return 0;
    return this.order.lease.nodes.reduce((sum, { count }) => sum + count, 0) - this.progress.vms.length;
  }

  /** Gives the lease back to the scheduler. */
  conclude(outcome: Setback): void {
    this.progress.outcome ??= outcome;
  }

  /** Decides on at most one call for each VM, and notes in the progress what it saw and chose. */
  plan(world: World): Plan {
    const { progress, order } = this;
    const plan: Plan = { calls: [], warnings: [] };
    for (const track of this.tracks) observe(track, world);
    progress.discarded = progress.discarded.filter(
      (_, i) => !this.#advance('gone', progress.discarded, i, world, plan),
    );
    const isDone = !this.isActive || order.goal === 'rejected' || this.#pursue(order.goal, world, plan);
    // The doorkeeper must keep seeing a VM that is on its way to a host, even if its lease has just failed.
    const isArriving = progress.vms.some(({ state, call }) => state === 'LCM_INIT' || call?.action === 'deploy');
    progress.isSettled = isDone && progress.discarded.length === 0 && !(isArriving && !isLast(order));
    return plan;
  }

  #pursue(goal: Aim, world: World, plan: Plan): boolean {
    const { progress } = this;
    const advanceAll = (aim: Aim) =>
      progress.vms.map((_, i) => this.#advance(aim, progress.vms, i, world, plan)).every(Boolean);
    if (progress.needsReset && goal !== 'gone' && !advanceAll('reset')) {
      plan.delay = 'its VMs have not left their earlier hosts';
      return false;
    }
    progress.needsReset = false;
    if (this.missingVms > 0) {
      plan.delay = 'its VMs are still being made';
      return false;
    }
    if (goal !== 'running') return advanceAll(goal);
    const { crowdedSinceMs = world.nowMs } = progress;
    progress.crowdedSinceMs = undefined;
    const isDone = advanceAll(goal);
    if (progress.crowdedSinceMs === undefined) return isDone;
    progress.crowdedSinceMs = Math.max(crowdedSinceMs, world.outageAtMs);
    if (world.nowMs - progress.crowdedSinceMs >= CROWDED_MS) {
      // Best-effort work can wait for another host: the scheduler requeues it on `suspend-failed`.
      const kind = this.order.lease.type === 'best-effort' ? 'suspend-failed' : 'failed';
      this.conclude({ kind, message: `The lease could not start: ${plan.delay}.` });
    }
    return false;
  }

  /** Takes the next step of one VM. Returns whether there is nothing left to do for it. */
  #advance(aim: Aim, tracks: readonly Track[], index: number, world: World, plan: Plan): boolean {
    const track = tracks[index];
    const vm = world.vms.get(track.id);
    const step = this.#stepFor(aim, track, this.order.hosts[index], world);
    if (step.kind === 'settled') {
      Object.assign(track, { tries: {}, call: undefined, refusal: undefined, hasRun: aim === 'running' });
      return true;
    }
    if (aim === 'saved') plan.delay ??= `VM ${track.id} is in ${track.state}`;
    if (step.kind === 'wait') return false;
    if (step.kind !== 'act') {
      if (aim === 'gone') plan.warnings.push(step.message);
      else this.conclude(step);
      return aim === 'gone';
    }
    const host = step.action === 'deploy' ? this.order.hosts[index] : vm?.host;
    if (!vm || (step.action === 'deploy' && !this.#admit(vm, index, world, plan))) return false;
    track.call = { action: step.action, atMs: world.nowMs, host };
    plan.calls.push({ leaseId: this.id, track, action: step.action, host });
    return false;
  }

  #stepFor(aim: Aim, track: Track, host: string | undefined, world: World): Step {
    const { nowMs, settings } = world;
    const vm = world.vms.get(track.id);
    const isHostLost = world.hosts.get(vm?.host)?.status === 'failed';
    const stateAgeMs = nowMs - Math.max(track.sinceMs ?? nowMs, world.outageAtMs);
    return nextStep(aim, { vm, track, order: this.order, host, isHostLost, nowMs, stateAgeMs, settings });
  }

  #admit(vm: OneVm, index: number, { vms, doorkeeper, nowMs }: World, plan: Plan): boolean {
    if (!this.isActive) return false;
    if (this.#isOverdue(nowMs)) {
      plan.delay = 'its planned end has passed';
      return false;
    }
    const leased = this.sizes[index];
    if (!fits(vm.size, leased)) {
      const sizes = `${describeSize(vm.size)}, but its lease is for ${describeSize(leased)}`;
      this.conclude({ kind: 'failed', message: `VM ${vm.id} has been resized to ${sizes}.` });
      return false;
    }
    const { hosts } = this.order;
    const bound = this.progress.vms.filter((_, i) => hosts[i] === hosts[index]);
    const party = bound.flatMap(({ id }) => vms.get(id) ?? []).filter(({ state }) => isParked(state));
    const obstacle = doorkeeper.admit(this.id, party, hosts[index]);
    if (obstacle?.isLasting) this.progress.crowdedSinceMs = nowMs;
    if (obstacle && (obstacle.isLasting || !plan.delay)) plan.delay = obstacle.message;
    return !obstacle;
  }

  /** After an outage a `start` may come with its `stop` close behind. Booting then would only delay others. */
  #isOverdue(nowMs: number): boolean {
    const { lease, receivedAtMs } = this.order;
    const endMs = (lease.end ?? Infinity) * 1000;
    return nowMs >= endMs && nowMs < Math.max(endMs, receivedAtMs) + STOP_EXPECTED_MS;
  }

  /** What the lease has booked for each VM. */
  get sizes(): readonly Size[] {
    this.#sizes ??= sizesOf(this.order.lease.nodes);
    return this.#sizes;
  }
}

function observe(track: Track, { vms, nowMs }: World): void {
  const state = vms.get(track.id)?.state;
  if (state !== track.state) Object.assign(track, { state, sinceMs: nowMs, call: undefined, refusal: undefined });
}

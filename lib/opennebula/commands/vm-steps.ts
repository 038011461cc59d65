/** What to do next to one VM, given where it is and where it should be. Nothing here has an effect. */
import type { OpenNebulaOptions } from '../../formats/config/sections/opennebula.ts';
import type { VmAction } from '../oned/client.ts';
import type { OneVm } from '../oned/documents.ts';
import { isFailure, isParked } from '../oned/states.ts';
import type { Order } from './goal.ts';

export type Action = VmAction | 'deploy';

/** What the bridge remembers of one VM. */
export interface Track {
  readonly id: number;
  /** The state last seen, and since when. */
  state?: string;
  sinceMs?: number;
  /** It has run under the current order, so if it leaves its host now, somebody else is the cause. */
  hasRun?: boolean;
  /** The calls that `oned` has answered since the VM was last where it should be. */
  tries: Partial<Record<Action, number>>;
  /** The latest call, until the VM is seen in another state. */
  call?: { readonly action: Action; readonly atMs: number; readonly host?: string };
  /** OpenNebula's message, if it refused the latest call. */
  refusal?: string;
  /** The sequence of the order that was last written to the VM. */
  noted?: number;
}

/** Why the bridge gives a lease back to the scheduler. */
export interface Setback {
  readonly kind: 'ended' | 'failed' | 'suspend-failed';
  readonly message: string;
}

export type Step =
  | { readonly kind: 'settled' }
  | { readonly kind: 'wait' }
  | { readonly kind: 'act'; readonly action: Action }
  | Setback;

/** `reset` is `parked` with no wish to keep the VM's memory. */
export type Aim = 'parked' | 'reset' | 'running' | 'saved' | 'gone';

export interface Situation {
  /** Absent if OpenNebula no longer knows it. */
  readonly vm?: OneVm;
  readonly track: Track;
  readonly order: Order;
  /** Where the order puts it. */
  readonly host?: string;
  /** Whether the host that it was last on has failed. */
  readonly isHostLost: boolean;
  readonly nowMs: number;
  /** How long it has been in its state while `oned` was reachable. */
  readonly stateAgeMs: number;
  readonly settings: OpenNebulaOptions;
}

type Seen = Situation & { readonly vm: OneVm };

/** Success means only "queued", so an unchanged state proves nothing until this long after a call. */
export const CONFIRM_MS = 3000;

const SETTLED: Step = { kind: 'settled' };
const WAIT: Step = { kind: 'wait' };
const STEPS: Record<Aim, (seen: Seen) => Step> = { parked: park, reset, running: run, saved: save, gone: remove };

/** The one step that brings a VM nearer to an aim. For the aim `gone`, `failed` means that the bridge gives up. */
export function nextStep(aim: Aim, situation: Situation): Step {
  const { vm, track, nowMs } = situation;
  if (!vm || vm.state === 'DONE') {
    return aim === 'gone' ? SETTLED : { kind: 'ended', message: `VM ${track.id} was terminated in OpenNebula.` };
  }
  if (track.call && nowMs - track.call.atMs < CONFIRM_MS) return WAIT;
  return STEPS[aim]({ ...situation, vm });
}

function run(seen: Seen): Step {
  const { vm, track } = seen;
  if (track.hasRun || vm.state === 'POWEROFF') return watch(seen);
  if (vm.state === 'RUNNING' && vm.host === seen.host) return SETTLED;
  const giveUp = failure(seen, 'failed', 'could not start');
  // Never `resume`: that would hand a stopped VM to OpenNebula's own scheduler.
  if (isParked(vm.state)) return attempt(seen, 'deploy', giveUp);
  if (vm.state === 'RUNNING' || vm.state === 'SUSPENDED') return attempt(seen, 'stop', giveUp);
  if (isFailure(vm.state) && !seen.isHostLost) return retry(seen, giveUp);
  return waitOut(seen, giveUp);
}

/** A VM that has run is its owner's to reboot, pause or move. What befalls a failed host is in the host report. */
function watch(seen: Seen): Step {
  const { vm, isHostLost } = seen;
  if (isHostLost) return SETTLED;
  if (vm.state === 'POWEROFF') return { kind: 'ended', message: `VM ${vm.id} has shut down.` };
  if (isParked(vm.state)) return { kind: 'ended', message: `VM ${vm.id} was stopped in OpenNebula (${vm.state}).` };
  return isFailure(vm.state) ? failure(seen, 'failed', 'has failed') : SETTLED;
}

function save(seen: Seen): Step {
  const { vm, track, order, nowMs } = seen;
  if (isParked(vm.state)) return park(seen);
  if (vm.state === 'POWEROFF') return watch(seen);
  const giveUp = failure(seen, 'suspend-failed', 'could not be suspended');
  if (isFailure(vm.state)) {
    return retry(seen, vm.state.startsWith('EPILOG') ? giveUp : failure(seen, 'failed', 'could not start'));
  }
  if (!holdsMemory(vm.state)) return waitOut(seen, giveUp);
  // A failed save comes back to RUNNING. Once the host is due to another lease, there is no time for a second one.
  const cameBack = track.tries.stop && !track.call;
  return cameBack && nowMs >= order.until * 1000 ? giveUp : attempt(seen, 'stop', giveUp);
}

/** Owners may release or resume a VM before its time. It goes back with its memory saved. */
function park(seen: Seen): Step {
  const { state } = seen.vm;
  const giveUp = failure(seen, 'failed', 'could not be kept off the hosts until its time');
  if (state === 'PENDING') return attempt(seen, 'hold', giveUp);
  if (isParked(state)) return SETTLED;
  if (state === 'POWEROFF') return attempt(seen, 'undeploy-hard', giveUp);
  if (isFailure(state)) return retry(seen, giveUp);
  return holdsMemory(state) ? attempt(seen, 'stop', giveUp) : waitOut(seen, giveUp);
}

/** Undeploying keeps the disks. If the host no longer answers, the VM is made anew under the same id. */
function reset(seen: Seen): Step {
  const { state } = seen.vm;
  if (isParked(state) || state === 'SUSPENDED' || state === 'POWEROFF') return park(seen);
  const recreate = attempt(seen, 'recreate', failure(seen, 'failed', 'could not leave its host'));
  if (holdsMemory(state)) return attempt(seen, 'undeploy-hard', recreate, seen.isHostLost ? 1 : undefined);
  return isFailure(state) ? recreate : waitOut(seen, recreate);
}

/** Politely, then hard, then by deleting the VM without its drivers' help. */
function remove(seen: Seen): Step {
  const { vm, track, order, nowMs, stateAgeMs, settings } = seen;
  const force = attempt(seen, 'delete', failure(seen, 'failed', 'could not be terminated'));
  const hard = attempt(seen, 'terminate-hard', force);
  const isGraceOver = stateAgeMs >= settings['shutdown-grace'] * 1000 && nowMs >= order.until * 1000;
  if (vm.state === 'RUNNING' && !seen.isHostLost) return attempt(seen, 'terminate', hard, 1);
  if (isParked(vm.state) || holdsMemory(vm.state) || isFailure(vm.state) || vm.state === 'POWEROFF') return hard;
  if (vm.state === 'SHUTDOWN' && isGraceOver && !track.tries['terminate-hard']) return hard;
  // Even terminate-hard is refused in these, and a VM that has yet to boot has nothing to lose.
  if ((vm.state === 'PROLOG' || vm.state === 'BOOT') && isGraceOver) return force;
  return waitOut(seen, force);
}

function holdsMemory(state: string): boolean {
  return state === 'RUNNING' || state === 'SUSPENDED' || state === 'UNKNOWN';
}

function attempt(
  { vm, track, settings }: Seen,
  action: Action,
  otherwise: Step,
  limit = settings['max-attempts'],
): Step {
  // An owner's lock must not keep a host from the next lease.
  if (vm.locked && track.refusal && (track.tries.unlock ?? 0) < settings['max-attempts']) {
    return { kind: 'act', action: 'unlock' };
  }
  return (track.tries[action] ?? 0) < limit ? { kind: 'act', action } : otherwise;
}

/** The call that led to the failure was the first attempt. */
function retry(seen: Seen, otherwise: Step): Step {
  return attempt(seen, 'retry', otherwise, seen.settings['max-attempts'] - 1);
}

function waitOut({ stateAgeMs, settings }: Seen, whenStuck: Step): Step {
  return stateAgeMs < settings['stuck-timeout'] * 1000 ? WAIT : whenStuck;
}

function failure({ vm, track }: Seen, kind: Setback['kind'], what: string): Setback {
  const cause = (track.refusal ?? vm.attributes.ERROR)?.slice(0, 500);
  return { kind, message: `VM ${vm.id} ${what} (${vm.state})${cause ? `: ${cause}` : '.'}` };
}

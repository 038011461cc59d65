/** What to do next to one VM, given where it is and where it should be. Nothing here has an effect. */
import type { OpenNebulaOptions } from '../../formats/config/sections/opennebula.ts';
import type { OneVm } from '../oned/documents.ts';
import { isFailure, isParked } from '../oned/states.ts';
import type { Action, Setback, TrackedVm } from './attempts.ts';
import type { StandingCommand } from './standing-command.ts';

export type Step =
  | { readonly kind: 'settled' }
  | { readonly kind: 'wait' }
  | { readonly kind: 'act'; readonly action: Action }
  | Setback;

/** `reset` is `parked` with no wish to keep the VM's memory. `kept` and `gone` are the two ways to end. */
export type Aim = 'parked' | 'reset' | 'running' | 'saved' | 'kept' | 'gone';

export interface Situation {
  /** Absent if OpenNebula no longer knows it. */
  readonly vm?: OneVm;
  readonly tracked: TrackedVm;
  readonly command: StandingCommand;
  /** Where the command puts it. */
  readonly host?: string;
  /** Whether the host that it was last on has failed. */
  readonly isHostLost: boolean;
  /** Whether somebody expects to find its disks again after the lease. */
  readonly isPrecious: boolean;
  readonly nowMs: number;
  /** How long it has been in its state while `oned` was reachable. */
  readonly stateAgeMs: number;
  readonly settings: OpenNebulaOptions;
}

type Seen = Situation & { readonly vm: OneVm };

/** Success means only "queued", so a call is not repeated until the state has stayed the same for this long. */
export const CONFIRM_MS = 3000;
/** How far `oned`'s queue may lag. Nothing harsher is tried while a call may still be in there; `retry` never is. */
const LAG_MS = 20_000;

const SETTLED: Step = { kind: 'settled' };
const WAIT: Step = { kind: 'wait' };
const STEPS: Record<Aim, (seen: Seen) => Step> = {
  parked: park,
  reset,
  running: run,
  saved: save,
  kept: keep,
  gone: remove,
};

/** The one step that brings a VM nearer to an aim. At a lease's end, `failed` means that the bridge gives up. */
export function nextStep(aim: Aim, situation: Situation): Step {
  const { vm, tracked, nowMs } = situation;
  if (!vm || vm.state === 'DONE') {
    if (aim === 'gone' || aim === 'kept') return SETTLED;
    return { kind: 'ended', message: `VM ${tracked.id} was terminated in OpenNebula.` };
  }
  if (tracked.call && nowMs - tracked.call.atMs < CONFIRM_MS) return WAIT;
  return STEPS[aim]({ ...situation, vm });
}

function run(seen: Seen): Step {
  const { vm, tracked, host } = seen;
  if (tracked.hasRun || vm.state === 'POWEROFF') return watch(seen);
  const refuse = (what: string): Step => ({ ...failure(seen, 'hosts-refused', what), hosts: host ? [host] : [] });
  if (vm.state === 'RUNNING' && vm.spec.pci.some(({ ADDRESS }) => !ADDRESS)) {
    return attempt(seen, 'undeploy-hard', refuse('was started without its device'));
  }
  if (vm.state === 'RUNNING' && vm.host === host) return SETTLED;
  const giveUp = refuse('could not start');
  // Never `resume`: that would hand a stopped VM to OpenNebula's own scheduler.
  if (isParked(vm.state)) return attempt(seen, 'deploy', giveUp);
  if (vm.state === 'RUNNING' || vm.state === 'SUSPENDED') return attempt(seen, leavingOf(vm), giveUp);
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
  const { vm, tracked, command, nowMs } = seen;
  if (isParked(vm.state)) return park(seen);
  if (vm.state === 'POWEROFF') return watch(seen);
  const giveUp = failure(seen, 'suspend-failed', 'could not be suspended');
  if (isFailure(vm.state)) {
    return retry(seen, vm.state.startsWith('EPILOG') ? giveUp : failure(seen, 'failed', 'could not start'));
  }
  if (!holdsMemory(vm.state)) return waitOut(seen, giveUp);
  // A failed save comes back to RUNNING. Once the host is due to another lease, there is no time for a second one.
  const cameBack = tracked.tries.stop && !tracked.call;
  return cameBack && nowMs >= command.until * 1000 ? giveUp : attempt(seen, 'stop', giveUp);
}

/** Owners may release or resume a VM before its time. It goes back with its memory saved, if that can be done. */
function park(seen: Seen): Step {
  const { state } = seen.vm;
  const giveUp = failure(seen, 'failed', 'could not be kept off the hosts');
  if (state === 'PENDING') return attempt(seen, 'hold', giveUp);
  if (isParked(state)) return SETTLED;
  if (state === 'POWEROFF') return attempt(seen, 'undeploy-hard', giveUp);
  if (isFailure(state)) return retry(seen, giveUp);
  return holdsMemory(state) ? attempt(seen, leavingOf(seen.vm), giveUp) : waitOut(seen, giveUp);
}

/** Undeploying keeps the disks. Failing that, a VM whose disks nobody needs is made anew under the same id. */
function reset(seen: Seen): Step {
  const { state } = seen.vm;
  if (isParked(state) || state === 'SUSPENDED' || state === 'POWEROFF') return park(seen);
  const giveUp = failure(seen, 'failed', 'could not leave its host');
  const mustKeepDisks = seen.isPrecious && !isFirstBoot(state);
  const lastResort = mustKeepDisks ? giveUp : attempt(seen, 'recreate', giveUp);
  if (holdsMemory(state)) return attempt(seen, 'undeploy-hard', lastResort, seen.isHostLost ? 1 : undefined);
  if (!isFailure(state)) return waitOut(seen, lastResort);
  if (!mustKeepDisks) return lastResort;
  // A VM whose boot has failed can be undeployed only once `oned` believes that it runs.
  return state.startsWith('BOOT') ? attempt(seen, 'succeed', giveUp) : retry(seen, giveUp);
}

/** Off its host with its disks: politely, then hard. */
function keep(situation: Seen): Step {
  const seen = { ...situation, isPrecious: true };
  const { vm, tracked } = seen;
  if (vm.state === 'RUNNING' && !seen.isHostLost) return attempt(seen, 'undeploy', reset(seen), 1);
  if (!isGraceOver(seen)) return reset(seen);
  if (vm.state === 'SHUTDOWN_UNDEPLOY' && !tracked.tries['undeploy-hard']) return attempt(seen, 'undeploy-hard', WAIT);
  return isFirstBoot(vm.state) ? attempt(seen, 'recreate', reset(seen)) : reset(seen);
}

/** Politely, then hard, then by deleting the VM without its drivers' help. */
function remove(seen: Seen): Step {
  const { vm, tracked } = seen;
  const force = attempt(seen, 'delete', failure(seen, 'failed', 'could not be terminated'));
  const hard = attempt(seen, 'terminate-hard', force);
  if (vm.state === 'RUNNING' && !seen.isHostLost) return attempt(seen, 'terminate', hard, 1);
  if (isParked(vm.state) || holdsMemory(vm.state) || isFailure(vm.state) || vm.state === 'POWEROFF') return hard;
  if (vm.state === 'SHUTDOWN' && isGraceOver(seen) && !tracked.tries['terminate-hard']) return hard;
  // Even terminate-hard is refused in these, and a VM that has yet to boot has nothing to lose.
  return isFirstBoot(vm.state) && isGraceOver(seen) ? force : waitOut(seen, force);
}

function holdsMemory(state: string): boolean {
  return state === 'RUNNING' || state === 'SUSPENDED' || state === 'UNKNOWN';
}

function isFirstBoot(state: string): boolean {
  return /^(PROLOG|BOOT)(_FAILURE)?$/.test(state);
}

/** The memory of a VM with a device cannot be saved. */
function leavingOf({ state, spec }: OneVm): Action {
  return spec.pci.length > 0 && state !== 'SUSPENDED' ? 'undeploy-hard' : 'stop';
}

function isGraceOver({ command, nowMs, stateAgeMs, settings }: Seen): boolean {
  return stateAgeMs >= settings['shutdown-grace'] * 1000 && nowMs >= command.until * 1000;
}

function attempt(seen: Seen, action: Action, otherwise: Step, limit = seen.settings['max-attempts']): Step {
  const { vm, tracked, nowMs, settings } = seen;
  const { tries, call, refusal } = tracked;
  // An owner's lock must not keep a host from the next lease.
  if (vm.locked && refusal && (tries.unlock ?? 0) < settings['max-attempts']) return { kind: 'act', action: 'unlock' };
  if ((tries[action] ?? 0) < limit) return { kind: 'act', action };
  // What follows a polite shutdown lags as much as that does, so the guest still gets its whole grace.
  const patienceMs = action === 'terminate' || action === 'undeploy' ? settings['shutdown-grace'] * 1000 : LAG_MS;
  return call?.action === action && action !== 'retry' && !refusal && nowMs - call.atMs < patienceMs ? WAIT : otherwise;
}

/** The call that led to the failure was the first attempt. */
function retry(seen: Seen, otherwise: Step): Step {
  return attempt(seen, 'retry', otherwise, seen.settings['max-attempts'] - 1);
}

function waitOut({ stateAgeMs, settings }: Seen, whenStuck: Step): Step {
  return stateAgeMs < settings['stuck-timeout'] * 1000 ? WAIT : whenStuck;
}

function failure<Kind extends Setback['kind']>({ vm, tracked }: Seen, kind: Kind, what: string) {
  const cause = (tracked.refusal ?? vm.attributes.ERROR)?.slice(0, 500).replace(/\.$/, '');
  return { kind, message: `VM ${vm.id} ${what} (${vm.state})${cause ? `: ${cause}` : ''}.` };
}

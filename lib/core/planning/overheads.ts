import {
  type DiskImage,
  hasDevices,
  type Lease,
  type LeaseRequest,
  type Slot,
  type Time,
  vmCount,
} from '../model/lease.ts';
import { hasRun } from '../model/progress.ts';
import type { ImageTransferSettings, Settings } from '../model/settings.ts';

const MIGRATION_MBPS = 100;

type MemoryMove = 'suspend' | 'resume';

/** Each VM's host or, before they are chosen, the most VMs of a node set that will share a host. */
type Spread = readonly number[] | number;

function copySeconds(megabytes: number, mbps: number): number {
  return Math.ceil((megabytes * 8) / mbps);
}

export function oneCopySeconds({ forcedSeconds, bandwidthMbps }: ImageTransferSettings, image: DiskImage): number {
  return forcedSeconds ?? copySeconds(image.sizeMb, bandwidthMbps);
}

/** Whether a lease may be suspended with no time set for its resumption. Reservations and deadline leases never are. */
export function maySuspend(settings: Settings, request: LeaseRequest): boolean {
  return request.type !== 'reservation' && request.type !== 'deadline' && canBeSaved(settings, request);
}

/** Whether a deadline lease may be suspended if its resumption is booked at once, and in time. */
export function mayBeInterrupted(settings: Settings, request: LeaseRequest): boolean {
  return (
    request.type === 'deadline' && settings.preemption.suspendsDeadlineLeases === true && canBeSaved(settings, request)
  );
}

/** A device's state cannot be saved. */
function canBeSaved({ suspension }: Settings, request: LeaseRequest): boolean {
  if (!request.preemptible || suspension === 'none') return false;
  return (suspension === 'all' || vmCount(request) === 1) && !hasDevices(request);
}

/** How long one unbroken run holds its hosts. Only a reservation's shutdown is inside its duration. */
export function heldSeconds({ shutdownSeconds }: Settings, { type, durationSeconds }: LeaseRequest): number {
  return durationSeconds + (type === 'reservation' ? 0 : shutdownSeconds);
}

function vmSeconds(settings: Settings, move: MemoryMove, memoryMb: number): number {
  return move === 'suspend'
    ? (settings.overrideSuspendSeconds ?? Math.ceil(memoryMb / settings.suspendMbPerSecond))
    : (settings.overrideResumeSeconds ?? Math.ceil(memoryMb / settings.resumeMbPerSecond));
}

/** How long a whole lease takes to suspend or resume. VMs take turns on a host or, with global exclusion, on the site. */
export function memorySeconds(settings: Settings, request: LeaseRequest, move: MemoryMove, spread: Spread): number {
  const commands = vmCount(request) * settings.enactmentOverheadSeconds;
  const global = settings.exclusion === 'global';
  if (!global && typeof spread !== 'number') {
    return commands + busiestHost(request, (memoryMb) => vmSeconds(settings, move, memoryMb), spread);
  }
  let seconds = 0;
  for (const { count, resources } of request.nodes) {
    const each = vmSeconds(settings, move, resources.Memory);
    if (global || typeof spread !== 'number') seconds += each * count;
    else seconds = spread === 1 ? Math.max(seconds, each) : seconds + each * Math.min(count, spread);
  }
  return commands + seconds;
}

/** The shortest run that is worth ending in a suspension. Under time sharing that is a turn at least. */
export function thresholdSeconds(settings: Settings, lease: Lease, spread: Spread, overheadSeconds: number): number {
  const turn =
    settings.timeSharing && lease.request.type === 'best-effort'
      ? turnSeconds(hasRun(lease) ? LATER_TURN : FIRST_TURN, settings, lease.request, spread)
      : 1;
  return Math.max(turn, settings.forcedThresholdSeconds ?? Math.ceil(settings.thresholdFactor * overheadSeconds));
}

/** Under time sharing a turn lasts this long, or so many times a suspension and a resumption if that is longer. */
const FIRST_TURN = { seconds: 300, timesCost: 4 };
const LATER_TURN = { seconds: 1800, timesCost: 20 };

/** Time that a lease has waited beyond this is added to its turn, so that the last of a backlog is not put back again. */
const LONG_WAIT_SECONDS = 2 * 86_400;

function turnSeconds(turn: typeof FIRST_TURN, settings: Settings, request: LeaseRequest, spread: Spread): number {
  const cost = memorySeconds(settings, request, 'suspend', spread) + memorySeconds(settings, request, 'resume', spread);
  return Math.max(turn.seconds, turn.timesCost * cost);
}

export function firstTurnSeconds(settings: Settings, request: LeaseRequest, spread: Spread): number {
  return turnSeconds(FIRST_TURN, settings, request, spread);
}

/** Under time sharing: from when a new lease may suspend one that is in this run. */
export function turnEnd(
  settings: Settings,
  { request, submittedAt, workedSeconds }: Lease,
  { start, hosts }: Slot,
): Time {
  const overdue = start - submittedAt - workedSeconds - LONG_WAIT_SECONDS;
  return start + Math.max(turnSeconds(LATER_TURN, settings, request, hosts), overdue);
}

function vmMigrationSeconds(settings: Settings, request: LeaseRequest, memoryMb: number): number {
  const imageMb = settings.imageTransfer && request.image ? request.image.sizeMb : 0;
  return copySeconds(memoryMb + imageMb, MIGRATION_MBPS);
}

/** How long it takes to move the smallest VM of a lease. */
export function leastMigrationSeconds(settings: Settings, request: LeaseRequest): number {
  let memoryMb = request.nodes[0].resources.Memory;
  for (let i = 1; i < request.nodes.length; i++) memoryMb = Math.min(memoryMb, request.nodes[i].resources.Memory);
  return vmMigrationSeconds(settings, request, memoryMb);
}

/** How long it takes to move the VMs whose host differs, if a host sends or receives one at a time. */
export function migrationSeconds(
  settings: Settings,
  request: LeaseRequest,
  from: readonly number[],
  to: readonly number[],
): number {
  const seconds = (memoryMb: number, vm: number) =>
    from[vm] === to[vm] ? 0 : vmMigrationSeconds(settings, request, memoryMb);
  return busiestHost(request, seconds, from, to);
}

/** The highest sum on one host of the seconds that each VM takes on its host in each of the `placements`. */
function busiestHost(
  { nodes }: LeaseRequest,
  secondsOf: (memoryMb: number, vm: number) => number,
  ...placements: (readonly number[])[]
): number {
  const sums = new Map<number, number>();
  let most = 0;
  let vm = 0;
  for (const { count, resources } of nodes) {
    for (const end = vm + count; vm < end; vm++) {
      const seconds = secondsOf(resources.Memory, vm);
      for (let i = 0; i < placements.length && seconds > 0; i++) {
        const sum = (sums.get(placements[i][vm]) ?? 0) + seconds;
        sums.set(placements[i][vm], sum);
        if (sum > most) most = sum;
      }
    }
  }
  return most;
}

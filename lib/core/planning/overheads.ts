import { type DiskImage, hasDevices, type LeaseRequest, vmCount } from '../model/lease.ts';
import type { ImageTransferSettings, Settings } from '../model/settings.ts';

const MIGRATION_MBPS = 100;

type MemoryMove = 'suspend' | 'resume';

function copySeconds(megabytes: number, mbps: number): number {
  return Math.ceil((megabytes * 8) / mbps);
}

export function oneCopySeconds({ forcedSeconds, bandwidthMbps }: ImageTransferSettings, image: DiskImage): number {
  return forcedSeconds ?? copySeconds(image.sizeMb, bandwidthMbps);
}

/** Reservations and deadline leases are promised one unbroken run, and a device's state cannot be saved. */
export function maySuspend({ suspension }: Settings, request: LeaseRequest): boolean {
  if (!request.preemptible || request.type === 'reservation' || request.type === 'deadline') return false;
  return (suspension === 'all' || (suspension === 'serial-only' && vmCount(request) === 1)) && !hasDevices(request);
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

/**
 * How long a whole lease takes to suspend or resume. VMs take turns on a host or, with global exclusion, on the site.
 * `spread` is each VM's host or, before they are chosen, the most VMs of a node set that will share a host.
 */
export function memorySeconds(
  settings: Settings,
  request: LeaseRequest,
  move: MemoryMove,
  spread: readonly number[] | number,
): number {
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

/** The shortest run that is worth ending in a suspension. */
export function thresholdSeconds(settings: Settings, overheadSeconds: number): number {
  return Math.max(1, settings.forcedThresholdSeconds ?? Math.ceil(settings.thresholdFactor * overheadSeconds));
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

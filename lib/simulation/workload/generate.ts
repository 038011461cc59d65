import {
  amountOf,
  type LeaseRequest,
  type LeaseType,
  type NodeSet,
  type Resources,
  resourceNames,
  type Time,
  UNLIMITED_SECONDS,
} from '../../core/index.ts';
import { HaizeaError } from '../../formats/errors.ts';
import { LIMITS } from '../../formats/limits.ts';
import { hostsFrom } from '../../formats/resources.ts';
import type { TraceRequest, Workload } from '../../formats/trace/trace.ts';
import { Random } from './random.ts';
import { drawShape, drawStartSeconds, drawWindowSeconds, type Shape } from './shapes.ts';

const DAY = 86_400;
/** Leaves room for starts and deadlines within the longest time that a trace can hold. */
const MAX_SPAN_SECONDS = UNLIMITED_SECONDS - 30 * DAY;
/** At its peak the arrival rate is this much above its mean, and twelve hours later this much below. */
const DAILY_SWING = 0.4;
const STANDARD_MACHINE: Resources = { CPU: 100, Memory: 1024 };

/** What workload to make. Shares are of the work, from 0 to 1; best-effort leases take the rest. */
export interface Recipe {
  readonly leases: number;
  readonly hosts: number;
  /** The work that really runs, over what the site could do until the last arrival. 0.8 if absent. */
  readonly load?: number;
  readonly reservedShare?: number;
  readonly deadlineShare?: number;
  readonly immediateShare?: number;
  /** 1 if absent. */
  readonly seed?: number;
  /** Each host's and each VM's resources; one core and 1024 MB if absent. */
  readonly host?: Resources;
  readonly vm?: Resources;
  /** The widest lease; a quarter of the site if absent. */
  readonly maxVms?: number;
  /** How many owners share the leases, the first ones most. None if absent. */
  readonly owners?: number;
}

/** The hosts that a recipe is made for. */
export function siteOf({ hosts, host = STANDARD_MACHINE }: Recipe): NodeSet[] {
  return [{ count: hosts, resources: host }];
}

/**
 * A whole workload, ready to simulate.
 * @example generateWorkload({ leases: 1_000_000, hosts: 1000, load: 0.8, reservedShare: 0.1 })
 */
export function generateWorkload(recipe: Recipe, start: Time = 0): Workload {
  return { start, hosts: hostsFrom(siteOf(recipe)), requests: [...generateRequests(recipe, start)] };
}

/**
 * A recipe's requests in order of arrival, in constant memory. The same seeded leases are drawn twice: once to add up
 * their work, which fixes the length of the workload at exactly the chosen load, and once to hand them out.
 */
export function generateRequests(recipe: Recipe, start: Time = 0): Iterable<TraceRequest> {
  const { load = 0.8 } = recipe;
  const mostVmSeconds = MAX_SPAN_SECONDS * vmPlaces(recipe) * load;
  let vmSeconds = 0;
  let lastTick = 0;
  for (const { shape, tick } of draws(recipe)) {
    vmSeconds += shape.vms * shape.realSeconds;
    lastTick = tick;
    if (vmSeconds > mostVmSeconds) {
      throw new HaizeaError(
        'That workload would pass the limit of 100 years. Choose fewer leases, more hosts or more load.',
      );
    }
  }
  const spanSeconds = vmSeconds / (vmPlaces(recipe) * load);
  return requestsOf(recipe, start, ticksBy(spanSeconds) / (lastTick || 1));
}

function* requestsOf(recipe: Recipe, start: Time, tickScale: number): Generator<TraceRequest> {
  const { seed = 1, vm = STANDARD_MACHINE, owners = 0 } = recipe;
  const [timing, ownership] = [new Random(seed, 1), new Random(seed, 2)];
  const nodesByWidth: (readonly NodeSet[])[] = [];
  for (const { shape, tick } of draws(recipe)) {
    const { type, vms, durationSeconds, realSeconds } = shape;
    const arrivalSeconds = Math.round(secondsAt(tick * tickScale));
    const arrival = start + arrivalSeconds;
    nodesByWidth[vms] ??= [{ count: vms, resources: vm }];
    const preemptible = type === 'best-effort';
    let request: LeaseRequest = { type, nodes: nodesByWidth[vms], durationSeconds, preemptible };
    if (type === 'reservation') request = { ...request, start: start + drawStartSeconds(timing, arrivalSeconds) };
    if (type === 'deadline') {
      request = { ...request, start: arrival, deadline: arrival + drawWindowSeconds(timing, durationSeconds) };
    }
    if (owners > 0) request = { ...request, owner: `user${ownership.skewedRank(owners) + 1}` };
    yield { arrival, request, realSeconds };
  }
}

/**
 * The leases, each with its tick in a Poisson process. The types take turns as in weighted fair queueing: next is
 * the one whose work is furthest behind its share, so the shares are met to within one lease.
 */
function* draws(recipe: Recipe): Generator<{ shape: Shape; tick: number }> {
  const random = new Random(recipe.seed ?? 1);
  const maxVms = widest(recipe);
  const lanes = sharesOf(recipe).map(([type, share]) => ({ share, work: 0, next: drawShape(random, type, maxVms) }));
  const turn = ({ share, work, next }: (typeof lanes)[number]) => (work + (next.vms * next.realSeconds) / 2) / share;
  for (let i = 0, tick = 0; i < recipe.leases; i++, tick += random.exponential()) {
    const lane = lanes.reduce((first, other) => (turn(other) < turn(first) ? other : first));
    const shape = lane.next;
    lane.work += shape.vms * shape.realSeconds;
    lane.next = drawShape(random, shape.type, maxVms);
    yield { shape, tick };
  }
}

function sharesOf({ reservedShare = 0, deadlineShare = 0, immediateShare = 0 }: Recipe): [LeaseType, number][] {
  const roundingError = 1e-9;
  const rest = 1 - reservedShare - deadlineShare - immediateShare;
  if (rest < -roundingError) throw new HaizeaError('The shares of the work add up to more than 100%. Lower one.');
  const shares: [LeaseType, number][] = [
    ['best-effort', rest],
    ['reservation', reservedShare],
    ['deadline', deadlineShare],
    ['immediate', immediateShare],
  ];
  return shares.filter(([, share]) => share > roundingError);
}

/** How many VMs the site holds at once. */
function vmPlaces({ hosts, host = STANDARD_MACHINE, vm = STANDARD_MACHINE }: Recipe): number {
  const needs = resourceNames([vm]).map((name) => [name, amountOf(vm, name)] as const);
  const short = needs.find(([name, amount]) => amount > amountOf(host, name));
  if (short) {
    const [name, amount] = short;
    throw new HaizeaError(
      `A VM needs ${name}:${amount} and a host has ${amountOf(host, name)}. Make the hosts larger.`,
    );
  }
  return hosts * Math.min(...needs.map(([name, amount]) => Math.floor(amountOf(host, name) / amount)));
}

function widest(recipe: Recipe): number {
  const places = vmPlaces(recipe);
  const { maxVms = Math.min(LIMITS.vmsInLease, Math.max(Math.min(places, 2), Math.floor(places / 4))) } = recipe;
  if (maxVms <= places) return maxVms;
  throw new HaizeaError(`A lease of ${maxVms} VMs would never fit: the site holds ${places}. Choose fewer VMs.`);
}

const RADIANS_PER_SECOND = (2 * Math.PI) / DAY;

/** The integral of the arrival rate, which is 1 on average and peaks at the workload's first second each day. */
function ticksBy(seconds: number): number {
  return seconds + (DAILY_SWING * Math.sin(seconds * RADIANS_PER_SECOND)) / RADIANS_PER_SECOND;
}

/** The inverse of `ticksBy`, by Newton's method. */
function secondsAt(ticks: number): number {
  let seconds = ticks;
  for (let i = 0; i < 4; i++) {
    seconds -= (ticksBy(seconds) - ticks) / (1 + DAILY_SWING * Math.cos(seconds * RADIANS_PER_SECOND));
  }
  return seconds;
}

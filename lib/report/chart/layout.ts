import type { Resources, Slot, Time } from '../../core/index.ts';
import { amountOf, isInternal, kindOf } from '../../core/model/resources.ts';
import { type Chart, type ChartLease, type Closure, isTraffic, type Look, lookOf, vmsOf } from './model.ts';

/** A stretch of the vertical axis, on which host row `n` runs from `n` to `n + 1`. */
interface Band {
  top: number;
  bottom: number;
}

type Subject =
  | { readonly lease: ChartLease; readonly slot: Slot; readonly closure?: undefined }
  | { readonly closure: Closure; readonly lease?: undefined; readonly slot?: undefined };

/** One rectangle of the chart. Traffic covers whole rows here; it is drawn as a strip at the foot of each. */
export type Block = Readonly<Band> & Subject & { readonly look: Look; readonly start: Time; readonly end: Time };

/** A lease's unbroken time on one set of hosts: a run, with the resumption before it and the suspension after it. */
interface Stay {
  readonly lease: ChartLease;
  readonly slots: Slot[];
  readonly start: Time;
  end: Time;
  readonly bands: Band[];
}

/** A stay's share of one host. */
interface Tenancy {
  readonly stay: Stay;
  readonly share: number;
}

type Placed = Band & { readonly stay: Stay };

/** A small VM on a large host is drawn as tall as the first of these that fits, so that it can be seen and hit. */
const SMALLEST_SHARES = [1 / 4, 1 / 8, 1 / 16, 1 / 32];
const EPSILON = 1e-9;

/** Turns slots into rectangles, in the order in which to paint them. Leases that share a host never overlap. */
export function layOut({ hosts, leases, closures, device }: Chart): Block[] {
  const rows = new Map(hosts.map((host, row) => [host.id, row]));
  const stays = leases.flatMap(staysOf).sort((a, b) => a.start - b.start);
  const tenancies = hosts.map((): Tenancy[] => []);
  for (const stay of stays) {
    for (const [row, load] of loadsByRow(stay, rows)) {
      const { capacity } = hosts[row];
      const share = device ? shareOf(load, capacity, device) : dominantShare(load, capacity);
      if (share > 0) tenancies[row].push({ stay, share });
    }
  }
  for (const [row, tenants] of tenancies.entries()) shareOut(tenants, row, device ? [0] : SMALLEST_SHARES);

  const wholeRows = (ids: readonly number[]) => {
    const sorted = [...new Set(ids.flatMap((id) => rows.get(id) ?? []))].sort((a, b) => a - b);
    return joined(sorted.map((row) => ({ top: row, bottom: row + 1 })));
  };
  const blocks: Block[] = [];
  for (const closure of closures) {
    const { kind: look, start, end } = closure;
    for (const band of wholeRows(closure.hosts)) blocks.push({ ...band, look, start, end, closure });
  }
  const add = (lease: ChartLease, slot: Slot, bands: readonly Band[]) => {
    const { start, end } = slot;
    for (const { top, bottom } of bands) {
      blocks.push({ top, bottom, look: lookOf(lease.foreign ? 'foreign' : lease.type, slot), start, end, lease, slot });
    }
  };
  for (const { lease, slots, bands } of stays) for (const slot of slots) add(lease, slot, joined(bands));
  for (const lease of leases) {
    if (device && !lease.nodes.some(({ resources }) => amountOf(resources, device) > 0)) continue;
    for (const slot of lease.slots) {
      if (isTraffic(lookOf(lease.type, slot))) add(lease, slot, wholeRows(receivers(lease, slot)));
    }
  }
  return blocks.sort((a, b) => layer(a) - layer(b));
}

/** Brief steps go over the runs beside them, since they are widened when they would be too thin to see. */
function layer({ slot, look }: Block): number {
  if (!slot) return 0;
  if (slot.kind === 'run') return 1;
  return isTraffic(look) ? 3 : 2;
}

function staysOf(lease: ChartLease): Stay[] {
  const stays: Stay[] = [];
  for (const slot of lease.slots) {
    if (slot.end <= slot.start || isTraffic(lookOf(lease.type, slot))) continue;
    const last = stays.at(-1);
    if (last?.end === slot.start && last.slots[0].hosts.every((host, vm) => host === slot.hosts[vm])) {
      last.slots.push(slot);
      last.end = slot.end;
    } else {
      stays.push({ lease, slots: [slot], start: slot.start, end: slot.end, bands: [] });
    }
  }
  return stays;
}

/** A migration lists where every VM goes, but only those that change host travel. */
function receivers(lease: ChartLease, slot: Slot): readonly number[] {
  if (slot.kind !== 'migrate') return slot.hosts;
  const origin = lease.slots.findLast((other) => other.kind === 'suspend' && other.end <= slot.start);
  return slot.hosts.filter((host, vm) => host !== origin?.hosts[vm]);
}

function loadsByRow({ lease, slots }: Stay, rows: ReadonlyMap<number, number>): Map<number, Resources[]> {
  const loads = new Map<number, Resources[]>();
  for (const [vm, resources] of vmsOf(lease).entries()) {
    const row = rows.get(slots[0].hosts[vm]);
    if (row !== undefined) loads.set(row, [...(loads.get(row) ?? []), resources]);
  }
  return loads;
}

function shareOf(vms: readonly Resources[], capacity: Resources, name: string): number {
  const total = amountOf(capacity, name);
  return total > 0 ? vms.reduce((sum, vm) => sum + amountOf(vm, name), 0) / total : 0;
}

/** The largest part of any one kind of resource of a host that some VMs take. */
function dominantShare(vms: readonly Resources[], capacity: Resources): number {
  let share = 0;
  for (const name in capacity) if (!isInternal(name)) share = Math.max(share, shareOf(vms, capacity, kindOf(name)));
  return Math.min(1, share) || 1;
}

/**
 * Shares out one row among its tenants, with small ones drawn as tall as the row's busiest moment allows. Shares of
 * different resources can add up to more than the row, which is then squeezed to fit.
 */
function shareOut(tenancies: readonly Tenancy[], row: number, smallestShares: readonly number[]): void {
  let placed: Placed[] = [];
  let height = 1;
  for (const smallest of smallestShares) {
    placed = stacked(tenancies, smallest);
    height = placed.reduce((most, { bottom }) => Math.max(most, bottom), 1);
    if (height < 1 + EPSILON) break;
  }
  for (const { stay, top, bottom } of placed)
    stay.bands.push({ top: row + top / height, bottom: row + bottom / height });
}

/** Tenants come in order of time. Each takes the topmost free bands, in several pieces if need be. */
function stacked(tenancies: readonly Tenancy[], smallestShare: number): Placed[] {
  const placed: Placed[] = [];
  let present: Placed[] = [];
  for (const { stay, share } of tenancies) {
    present = present.filter((band) => band.stay.end > stay.start).sort((a, b) => a.top - b.top);
    for (const { top, bottom } of freeBands(present, Math.max(share, smallestShare))) {
      const band = { top, bottom, stay };
      present.push(band);
      placed.push(band);
    }
  }
  return placed;
}

function freeBands(taken: readonly Band[], height: number): Band[] {
  const bands: Band[] = [];
  let top = 0;
  let wanted = height;
  for (const next of [...taken, { top: Infinity, bottom: Infinity }]) {
    const room = Math.min(wanted, next.top - top);
    if (room > EPSILON) {
      bands.push({ top, bottom: top + room });
      wanted -= room;
    }
    if (wanted <= EPSILON) break;
    top = next.bottom;
  }
  return bands;
}

/** Sorted bands, with those that touch made one. */
function joined(bands: readonly Band[]): Band[] {
  const result: Band[] = [];
  for (const { top, bottom } of bands) {
    const last = result.at(-1);
    if (last && top - last.bottom < EPSILON) last.bottom = bottom;
    else result.push({ top, bottom });
  }
  return result;
}

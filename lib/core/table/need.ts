import type { Lease, LeaseRequest, NodeSet } from '../model/lease.ts';
import type { Cluster, Shape } from './cluster.ts';
import { type HostSet, setOf } from './host-set.ts';
import type { Share } from './load.ts';

/** A node set, measured. Its VMs are numbered from `first`. */
export interface Group {
  readonly shape: Shape;
  readonly first: number;
  readonly count: number;
}

/** What a lease asks of the slot table. */
export interface Need {
  readonly groups: readonly Group[];
  readonly count: number;
  /**
   * The size that searches count. For VMs that stay together, one lot of them all. Otherwise, with several groups, the
   * largest size that fits inside each of their VMs.
   */
  readonly shape: Shape;
  /** The host that each VM must have. */
  readonly pinned: readonly number[] | undefined;
  /** Whether room for `count` VMs of `shape` is all it takes, so that nothing need be packed to be sure. */
  readonly countable: boolean;
}

/** What of a lease decides where it may run. */
type Wants = Pick<Lease, 'avoids'> & { readonly request: Pick<LeaseRequest, 'nodes' | 'placement'> };

/** Traces share one list of node sets between equal requests, so most needs are known already. */
const plainNeeds = new WeakMap<Cluster, WeakMap<readonly NodeSet[], Need>>();

export function needOf(cluster: Cluster, { request, avoids }: Wants): Need {
  const { nodes, placement } = request;
  if (avoids) {
    const others = setOf(cluster.words, avoids).map((bits) => ~bits);
    return confined(cluster, needOf(cluster, { request }), others);
  }
  if (placement) return measure(cluster, request);
  let known = plainNeeds.get(cluster);
  if (!known) {
    known = new WeakMap();
    plainNeeds.set(cluster, known);
  }
  let need = known.get(nodes);
  if (!need) {
    need = measure(cluster, request);
    known.set(nodes, need);
  }
  return need;
}

/** What a lease takes where it is planned: its need, with the models of devices that it has been given. */
export function plannedNeed(cluster: Cluster, need: Need, { devices }: Pick<Lease, 'devices'>): Need {
  if (!devices) return need;
  const kinds = cluster.mixedKinds.map(({ kind }) => cluster.names[kind]);
  const nodes = devices.map((resources) => {
    // What still has no model is a device that its host states none for.
    const amounts = Object.entries(resources).map(([name, amount]) => [
      kinds.includes(name) ? `${name}:` : name,
      amount,
    ]);
    return { count: 1, resources: Object.fromEntries(amounts) };
  });
  return measure(cluster, { nodes });
}

function measure(cluster: Cluster, { nodes, placement }: Wants['request']): Need {
  const lot = placement === 'apart' ? 1 : 0;
  const groups: Group[] = [];
  let count = 0;
  for (let i = 0; i < nodes.length; i++) {
    groups.push({ shape: cluster.shapeOf(nodes[i], lot), first: count, count: nodes[i].count });
    count += nodes[i].count;
  }
  if (placement === 'together' && count > 1) {
    const sums = cluster.names.map((_, r) => groups.reduce((sum, set) => sum + set.count * set.shape.amounts[r], 0));
    const shape = groups.reduce(
      (all, set) => cluster.confine(all, set.shape.hosts),
      cluster.shapeOfAmounts(sums, count),
    );
    return { groups, count, shape, pinned: undefined, countable: true };
  }
  if (groups.length === 1) return shared({ groups, count, shape: groups[0].shape, pinned: undefined, countable: true });
  const least = cluster.names.map((_, r) =>
    groups.reduce((min, { shape }) => Math.min(min, shape.amounts[r]), Infinity),
  );
  return { groups, count, shape: cluster.shapeOfAmounts(least, lot), pinned: undefined, countable: false };
}

/** By size and count. With one object for equal needs, a site of many leases has few to measure when its hosts change. */
const simpleNeeds = new WeakMap<Shape, Map<number, Need>>();

function shared(need: Need): Need {
  const byCount = simpleNeeds.get(need.shape) ?? new Map<number, Need>();
  const known = byCount.get(need.count);
  if (!known) simpleNeeds.set(need.shape, byCount.set(need.count, need));
  return known ?? need;
}

/** The groups that are given hosts one after another. VMs that stay together are one. */
export function groupsToPlace(need: Need): readonly Group[] {
  return need.shape.lot > 1 ? [{ shape: need.shape, first: 0, count: need.count }] : need.groups;
}

/** Whether no other VM, of this lease or another, can be on a host with one of the lease's. */
export function ownsItsHosts({ countable, shape }: Need): boolean {
  return countable && shape.fills;
}

/** The same need, to be met on some hosts only. */
export function confined(cluster: Cluster, need: Need, only: HostSet): Need {
  const { groups, count, pinned, countable } = need;
  return { groups, count, shape: cluster.confine(need.shape, only), pinned, countable };
}

/** The same need, with each VM on a given host. */
export function pinnedTo(cluster: Cluster, need: Need, hosts: readonly number[]): Need {
  const shape = cluster.confine(need.shape, setOf(cluster.words, hosts));
  return {
    groups: need.groups,
    count: need.count,
    shape,
    pinned: hosts,
    countable: need.countable && shape.most === 1,
  };
}

/** What a lease takes of each host if its VM i is on `vmHosts[i]`. */
export function sharesOf({ groups }: Need, vmHosts: readonly number[]): Share[] {
  if (groups.length === 1) return sharesOfGroup(groups[0], vmHosts);
  const sums = new Map<number, Share>();
  for (const { host, amounts } of groups.flatMap((group) => sharesOfGroup(group, vmHosts))) {
    sums.set(host, { host, amounts: sums.get(host)?.amounts.map((sum, r) => sum + amounts[r]) ?? amounts });
  }
  return [...sums.values()];
}

/** By host, and all 0 between calls. A map would cost more than all the rest of planning a wide lease. */
const vmCounts: number[] = [];

function sharesOfGroup({ shape, first, count }: Group, vmHosts: readonly number[]): Share[] {
  if (count === 1) return [{ host: vmHosts[first], amounts: shape.amounts }];
  for (let vm = first; vm < first + count; vm++) {
    while (vmCounts.length <= vmHosts[vm]) vmCounts.push(0);
    vmCounts[vmHosts[vm]]++;
  }
  const shares: Share[] = [];
  const multiples: (readonly number[])[] = [];
  for (let vm = first; vm < first + count; vm++) {
    const host = vmHosts[vm];
    const vms = vmCounts[host];
    if (vms === 0) continue;
    vmCounts[host] = 0;
    multiples[vms] ??= times(shape.amounts, vms);
    shares.push({ host, amounts: multiples[vms] });
  }
  return shares;
}

function times(amounts: readonly number[], factor: number): number[] {
  const product = amounts.slice();
  for (let r = 0; r < product.length; r++) product[r] *= factor;
  return product;
}

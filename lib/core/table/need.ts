import type { NodeSet } from '../model/lease.ts';
import { amountOf } from '../model/resources.ts';
import type { Cluster, Shape } from './cluster.ts';
import { type HostSet, setOf } from './host-set.ts';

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
  /** The size that searches count. With several groups, the largest that fits inside each of their VMs. */
  readonly shape: Shape;
  /** The host that each VM must have. */
  readonly pinned: readonly number[] | undefined;
  /** Whether room for `count` VMs of `shape` is all it takes, so that nothing need be packed to be sure. */
  readonly countable: boolean;
}

/** Traces share one list of node sets between equal requests, so most needs are known already. */
export function needOf(cluster: Cluster, nodes: readonly NodeSet[]): Need {
  let need = cluster.needs.get(nodes);
  if (!need) {
    need = measure(cluster, nodes);
    cluster.needs.set(nodes, need);
  }
  return need;
}

function measure(cluster: Cluster, nodes: readonly NodeSet[]): Need {
  const groups: Group[] = [];
  let count = 0;
  for (let i = 0; i < nodes.length; i++) {
    groups.push({ shape: cluster.shapeOf(nodes[i].resources), first: count, count: nodes[i].count });
    count += nodes[i].count;
  }
  if (groups.length === 1) return { groups, count, shape: groups[0].shape, pinned: undefined, countable: true };
  const least = cluster.names.map((name) => [name, Math.min(...nodes.map((set) => amountOf(set.resources, name)))]);
  return { groups, count, shape: cluster.shapeOf(Object.fromEntries(least)), pinned: undefined, countable: false };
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

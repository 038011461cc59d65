import { type Host, isPresent, isUsable } from '../model/host.ts';
import type { NodeSet } from '../model/lease.ts';
import { amountOf, type Resources } from '../model/resources.ts';
import { addHost, countBits, emptySet, type HostSet, lowestHost, withoutLowest } from './host-set.ts';
import type { Need } from './need.ts';

/** One size of VM, measured against a cluster. */
export interface Shape {
  /** In the order of the cluster's resource names. */
  readonly amounts: readonly number[];
  /** The hosts that can take such a VM when they are empty. */
  readonly hosts: HostSet;
  /** How many fit on all of those together. */
  readonly total: number;
  /** How many fit on the roomiest. */
  readonly most: number;
  /** Whether as many fit on each. */
  readonly even: boolean;
  /** Whether one such VM leaves no CPU or no memory on any of them. */
  readonly fills: boolean;
}

const MAX_CACHED_SHAPES = 4096;
const MAX_SIZE_CLASSES = 8;

/** The hosts' capacities as flat numbers. Made anew whenever a host changes. */
export class Cluster {
  /** Resource names, CPU and Memory first. */
  readonly names: readonly string[];
  readonly words: number;
  /** What leases may use, at `host * names.length + resource`. */
  readonly capacity: Float64Array;
  /** The hosts, grouped from the smallest to the largest. */
  readonly sizeClasses: readonly HostSet[];
  /** For `needOf`. */
  readonly needs = new WeakMap<readonly NodeSet[], Need>();
  private readonly open: number[] = [];
  private readonly shapes = new Map<string, Shape>();

  /** With `nominal`, the site as it is meant to be: every present host is up and has its whole capacity. */
  constructor(hosts: readonly Host[], nominal = false) {
    const names = new Set(['CPU', 'Memory']);
    for (const host of hosts) for (const name in host.capacity) names.add(name);
    this.names = [...names];
    this.words = (hosts.length >> 5) + 1;
    this.capacity = new Float64Array((hosts.length + 1) * names.size);
    for (const host of hosts) {
      if ((nominal ? isPresent(host) : isUsable(host)) && host.capacity.CPU > 0) this.open.push(host.id);
      this.names.forEach((name, resource) => {
        const taken = nominal ? 0 : amountOf(host.taken, name);
        this.capacity[host.id * names.size + resource] = Math.max(0, amountOf(host.capacity, name) - taken);
      });
    }
    this.sizeClasses = this.classify();
  }

  /** Whether no host can take any VM at all. */
  get isEmpty(): boolean {
    return this.open.length === 0;
  }

  shapeOf(resources: Resources): Shape {
    let key = '';
    for (const name in resources) key += `${resources[name]} ${name},`;
    let shape = this.shapes.get(key);
    if (!shape) {
      if (this.shapes.size >= MAX_CACHED_SHAPES) this.shapes.clear();
      shape = this.measure(resources);
      this.shapes.set(key, shape);
    }
    return shape;
  }

  /** How much there is of each resource on all hosts together. */
  get totals(): readonly number[] {
    const width = this.names.length;
    this.sums ??= this.names.map((_, r) =>
      this.capacity.reduce((sum, amount, i) => (i % width === r ? sum + amount : sum), 0),
    );
    return this.sums;
  }

  private sums: readonly number[] | undefined = undefined;

  /** The same size of VM, on some hosts only. */
  confine(shape: Shape, only: HostSet): Shape {
    const hosts = shape.hosts.slice();
    let total = 0;
    for (let word = 0; word < hosts.length; word++) {
      hosts[word] &= only[word];
      total += this.vmsOnAll(word, hosts[word], shape);
    }
    return { amounts: shape.amounts, hosts, total, most: shape.most, even: shape.even, fills: shape.fills };
  }

  /** How many VMs of these amounts fit on a host, beside what is `used` (laid out like `capacity`). */
  vmsOn(host: number, amounts: readonly number[], used?: Float64Array): number {
    const base = host * amounts.length;
    let vms = 0x3fffffff;
    for (let resource = 0; resource < amounts.length; resource++) {
      if (amounts[resource] === 0) continue;
      const free = this.capacity[base + resource] - (used ? used[base + resource] : 0);
      if (free < amounts[resource]) return 0;
      vms = Math.min(vms, free / amounts[resource]) | 0;
    }
    return vms;
  }

  /** `vmsOn`, summed over one word of the shape's hosts. */
  vmsOnAll(word: number, hosts: number, shape: Shape, used?: Float64Array): number {
    if (shape.even && !used) return shape.most * countBits(hosts);
    let vms = 0;
    for (let bits = hosts; bits !== 0; bits = withoutLowest(bits)) {
      vms += this.vmsOn(lowestHost(word, bits), shape.amounts, used);
    }
    return vms;
  }

  /** Every VM takes some CPU and some memory, so a host without one of them left is full for all purposes. */
  isFilledBy(host: number, amounts: ArrayLike<number>, offset = 0): boolean {
    const base = host * this.names.length;
    return amounts[offset] >= this.capacity[base] || amounts[offset + 1] >= this.capacity[base + 1];
  }

  private measure(resources: Resources): Shape {
    const amounts = this.names.map((name) => amountOf(resources, name));
    const known = Object.keys(resources).every((name) => resources[name] === 0 || this.names.includes(name));
    const shape = { amounts, hosts: emptySet(this.words), total: 0, most: 0, even: true, fills: true };
    for (const host of known ? this.open : []) {
      const vms = this.vmsOn(host, amounts);
      if (vms === 0) continue;
      addHost(shape.hosts, host);
      shape.even &&= shape.total === 0 || vms === shape.most;
      shape.fills &&= this.isFilledBy(host, amounts);
      shape.most = Math.max(shape.most, vms);
      shape.total += vms;
    }
    return shape;
  }

  /** A host's size is its share of each of the site's resources, summed, so one with a rare resource counts as large. */
  private classify(): HostSet[] {
    const { capacity, open } = this;
    const width = this.names.length;
    const totals = this.names.map((_, r) => open.reduce((sum, host) => sum + capacity[host * width + r], 1));
    const sizes = open.map((host) => totals.reduce((sum, total, r) => sum + capacity[host * width + r] / total, 0));
    const distinct = [...new Set(sizes)].sort((a, b) => a - b);
    const count = Math.min(distinct.length, MAX_SIZE_CLASSES);
    const classOf = new Map(distinct.map((size, rank) => [size, Math.floor((rank * count) / distinct.length)]));
    const classes = Array.from({ length: count }, () => emptySet(this.words));
    for (const [i, host] of open.entries()) addHost(classes[classOf.get(sizes[i]) ?? 0], host);
    return classes;
  }
}

import { type Host, isPresent, isUsable, suits } from '../model/host.ts';
import type { NodeSet } from '../model/lease.ts';
import { amountOf, isInternal, kindOf, modelOf, ownAmountOf, type Resources } from '../model/resources.ts';
import { addHost, countBits, emptySet, type HostSet, lowestHost, setOf, withoutLowest } from './host-set.ts';
import { Load, type Page } from './load.ts';

/** One size of VM, measured against a cluster. */
export interface Shape {
  /** In the order of the cluster's resource names. */
  readonly amounts: readonly number[];
  /** Above 0 if a host takes exactly this many of a lease's VMs or none. `amounts` is then what they take together. */
  readonly lot: number;
  /** The hosts that can and may take such a VM when they are empty. */
  readonly hosts: HostSet;
  /** How many fit on all of those together. */
  readonly total: number;
  /** How many fit on the roomiest. */
  readonly most: number;
  /** Whether as many fit on each. */
  readonly even: boolean;
  /** Whether one such VM leaves no CPU or no memory on any of them. */
  readonly fills: boolean;
  /** Whether it takes nothing but CPU and memory, and may be on any host. */
  readonly isPlain: boolean;
  /** For each word, the latest count of how many fit on some hosts under a page of load. Few pages differ by the next. */
  readonly counts: ({ page: Page; hosts: number; vms: number } | undefined)[];
}

/** A kind of device of which some host has several models, as positions among a cluster's resource names. */
export interface MixedKind {
  readonly kind: number;
  readonly models: readonly number[];
}

const MAX_CACHED_SHAPES = 4096;
const MAX_SIZE_CLASSES = 8;

/** The hosts' capacities as flat numbers. Made anew whenever a host changes. */
export class Cluster {
  /** Resource names, CPU and Memory first. A device counts under its model and under its kind. */
  readonly names: readonly string[];
  readonly mixedKinds: readonly MixedKind[];
  readonly words: number;
  /** What leases may use, at `host * names.length + resource`. */
  readonly capacity: Float64Array;
  /** How much there is of each resource on all hosts together. */
  readonly totals: readonly number[];
  /** To be copied, not changed. */
  readonly noLoad: Load;
  /** The hosts that take work. */
  readonly open: HostSet;
  /** The same, grouped from the smallest to the largest. */
  readonly sizeClasses: readonly HostSet[];
  private readonly hosts: readonly Host[];
  private readonly shapes = new Map<string, Shape>();

  /** With `nominal`, the site as it is meant to be: every present host is up and has its whole capacity. */
  constructor(hosts: readonly Host[], nominal = false) {
    const { names, mixedKinds } = columnsOf(hosts);
    this.names = names;
    this.mixedKinds = mixedKinds;
    this.words = (hosts.length >> 5) + 1;
    this.capacity = new Float64Array((hosts.length + 1) * names.length);
    this.hosts = hosts.filter((host) => (nominal ? isPresent(host) : isUsable(host)) && host.capacity.CPU > 0);
    this.open = setOf(
      this.words,
      this.hosts.map(({ id }) => id),
    );
    const has = (resources: Resources | undefined, name: string) =>
      modelOf(name) === '' ? ownAmountOf(resources, kindOf(name)) : amountOf(resources, name);
    for (const host of hosts) {
      names.forEach((name, resource) => {
        const taken = nominal ? 0 : has(host.taken, name);
        this.capacity[host.id * names.length + resource] = Math.max(0, has(host.capacity, name) - taken);
      });
    }
    this.totals = names.map((_, r) =>
      this.hosts.reduce((sum, { id }) => sum + this.capacity[id * names.length + r], 0),
    );
    this.noLoad = Load.empty(this.words, names.length);
    this.sizeClasses = this.classify();
  }

  /** Whether no host can take any VM at all. */
  get isEmpty(): boolean {
    return this.hosts.length === 0;
  }

  /** The hosts that have other amounts in another cluster; all of them if it has other resources. */
  resizedIn({ names, capacity }: Cluster): HostSet | 'all' {
    if (names.join() !== this.names.join()) return 'all';
    const resized = emptySet(this.words);
    for (let i = 0; i < this.capacity.length; i++) {
      if (this.capacity[i] !== capacity[i]) addHost(resized, Math.floor(i / names.length));
    }
    return resized;
  }

  /** The VMs of a node set, on the hosts that it is limited to. Equal node sets get the same object. */
  shapeOf(set: Omit<NodeSet, 'count'>, lot = 0): Shape {
    const { resources, hosts, labels } = set;
    let key = hosts || labels || lot ? JSON.stringify([hosts, labels, lot]) : '';
    for (const name in resources) key += `${resources[name]} ${name},`;
    return this.shapes.get(key) ?? this.keep(key, this.amountsOf(resources), lot, this.allowedFor(set));
  }

  /** A size that no node set has, on any host. */
  shapeOfAmounts(amounts: readonly number[], lot: number): Shape {
    const key = `${lot}:${amounts}`;
    return this.shapes.get(key) ?? this.keep(key, amounts, lot, this.hosts);
  }

  /** The same size of VM, on some hosts only. */
  confine(shape: Shape, only: HostSet): Shape {
    const hosts = shape.hosts.slice();
    let total = 0;
    for (let word = 0; word < hosts.length; word++) {
      hosts[word] &= only[word];
      total += this.vmsOnAll(word, hosts[word], shape);
    }
    const { amounts, lot, most, even, fills } = shape;
    return { amounts, lot, hosts, total, most, even, fills, isPlain: false, counts: [] };
  }

  /** How many VMs of a shape fit on one of its hosts, beside what is used on the host's page. */
  vmsOn(host: number, { amounts, lot }: Shape, used?: Page): number {
    const base = host * amounts.length;
    const onPage = (host & 31) * amounts.length;
    let vms = 0x3fffffff;
    for (let resource = 0; resource < amounts.length; resource++) {
      const amount = amounts[resource];
      if (amount === 0) continue;
      const free = this.capacity[base + resource] - (used ? used[onPage + resource] : 0);
      if (free < amount) return 0;
      if (free < vms * amount) vms = (free / amount) | 0;
    }
    return lot || vms;
  }

  /** `vmsOn`, summed over one word of the shape's hosts. */
  vmsOnAll(word: number, hosts: number, shape: Shape, used?: Page): number {
    if (shape.even && !used) return shape.most * countBits(hosts);
    let vms = 0;
    for (let bits = hosts; bits !== 0; bits = withoutLowest(bits)) {
      vms += this.vmsOn(lowestHost(word, bits), shape, used);
    }
    return vms;
  }

  /** Every VM takes some CPU and some memory, so a host without one of them left is full for all purposes. */
  isFilledBy(host: number, amounts: readonly number[], offset = 0): boolean {
    const base = host * this.names.length;
    return amounts[offset] >= this.capacity[base] || amounts[offset + 1] >= this.capacity[base + 1];
  }

  private amountsOf(resources: Resources): number[] {
    return this.names.map((name) => amountOf(resources, name));
  }

  private allowedFor(set: Omit<NodeSet, 'count'>): readonly Host[] {
    const { resources, hosts, labels } = set;
    if (Object.keys(resources).some((name) => resources[name] > 0 && !this.names.includes(name))) return [];
    return hosts || labels ? this.hosts.filter(suits(set)) : this.hosts;
  }

  private keep(key: string, amounts: readonly number[], lot: number, allowed: readonly Host[]): Shape {
    const shape = {
      amounts,
      lot,
      hosts: emptySet(this.words),
      total: 0,
      most: 0,
      even: true,
      fills: lot < 2,
      isPlain: false,
      counts: [],
    };
    for (const { id } of allowed) {
      const vms = this.vmsOn(id, shape);
      if (vms === 0) continue;
      addHost(shape.hosts, id);
      shape.even &&= shape.total === 0 || vms === shape.most;
      shape.fills &&= this.isFilledBy(id, amounts);
      shape.most = Math.max(shape.most, vms);
      shape.total += vms;
    }
    shape.isPlain =
      amounts.every((amount, r) => r < 2 || amount === 0) &&
      shape.hosts.every((bits, word) => bits === this.open[word]);
    if (this.shapes.size >= MAX_CACHED_SHAPES) this.shapes.clear();
    this.shapes.set(key, shape);
    return shape;
  }

  /** A host's size is its share of each of the site's resources, summed, so one with a rare resource counts as large. */
  private classify(): HostSet[] {
    const { capacity, names } = this;
    const open = this.hosts.map(({ id }) => id);
    const width = names.length;
    const totals = names.map((name, r) => (isInternal(name) ? Number.POSITIVE_INFINITY : this.totals[r] + 1));
    const sizes = open.map((host) => totals.reduce((sum, total, r) => sum + capacity[host * width + r] / total, 0));
    const distinct = [...new Set(sizes)].sort((a, b) => a - b);
    const count = Math.min(distinct.length, MAX_SIZE_CLASSES);
    const classOf = new Map(distinct.map((size, rank) => [size, Math.floor((rank * count) / distinct.length)]));
    const classes = Array.from({ length: count }, () => emptySet(this.words));
    for (const [i, host] of open.entries()) addHost(classes[classOf.get(sizes[i]) ?? 0], host);
    return classes;
  }
}

/** On a host that has several models of a kind, its devices of no stated model count as one more, `GPU:`. */
function columnsOf(hosts: readonly Host[]): Pick<Cluster, 'names' | 'mixedKinds'> {
  const all = new Set(['CPU', 'Memory']);
  const mixed = new Set<string>();
  for (const { capacity } of hosts) {
    for (const name in capacity) {
      const kind = kindOf(name);
      all.add(kind).add(name);
      if (kind !== name && capacity[name] > 0 && capacity[name] < amountOf(capacity, kind)) mixed.add(kind);
    }
  }
  for (const kind of mixed) all.add(`${kind}:`);
  const names = [...all];
  const mixedKinds = [...mixed].map((kind) => ({
    kind: names.indexOf(kind),
    models: names.flatMap((name, r) => (name.startsWith(`${kind}:`) ? [r] : [])),
  }));
  return { names, mixedKinds };
}

import type { OpenNebulaOptions } from '../../formats/config/sections/opennebula.ts';
import type { Oned } from '../oned/client.ts';
import type { OneHost } from '../oned/documents.ts';
import type { Catalogue } from './catalogue.ts';
import { type Device, deviceOf } from './devices.ts';

/** A host with what its cluster adds to it. */
export interface SiteHost extends OneHost {
  readonly cluster: string;
  readonly devices: readonly Device[];
  /** It is set aside for VMs with pinned CPUs, which are not scheduled. So it counts as disabled. */
  readonly isPinned: boolean;
}

/** Above this many hosts, one call for the pool is cheaper than a call for each. */
const MOST_SINGLE_READS = 8;

/** What the site has, as last read. */
export class Inventory {
  /** Hosts that the scheduler has planned on and the pool lacks, such as one that an administrator added by hand. */
  readonly unknownHosts = new Set<string>();
  #byName = new Map<string, SiteHost>();
  #catalogue?: Catalogue;

  constructor(
    private readonly oned: Oned,
    private readonly settings: OpenNebulaOptions,
  ) {}

  get isRead(): boolean {
    return this.#catalogue !== undefined;
  }

  get catalogue(): Catalogue {
    if (!this.#catalogue) throw new Error('The inventory has not been read.');
    return this.#catalogue;
  }

  /** By rising id. */
  get hosts(): SiteHost[] {
    return [...this.#byName.values()];
  }

  host(name: string | undefined): SiteHost | undefined {
    return name === undefined ? undefined : this.#byName.get(name);
  }

  async readAll(): Promise<this> {
    const catalogue = await this.oned.catalogue();
    await this.#readPool(catalogue);
    this.#catalogue = catalogue;
    return this;
  }

  /** Reads some hosts again; by default, all. */
  async readHosts(names?: ReadonlySet<string>): Promise<void> {
    const known = [...(names ?? [])].flatMap((name) => this.#byName.get(name) ?? []);
    if (!names || known.length > MOST_SINGLE_READS) return this.#readPool(this.catalogue);
    for (const { id, name } of known) {
      const host = await this.oned.host(id);
      if (host) this.#byName.set(name, this.#inCluster(host, this.catalogue));
      else this.#byName.delete(name);
    }
  }

  async #readPool(catalogue: Catalogue): Promise<void> {
    const hosts = (await this.oned.hosts()).sort((a, b) => a.id - b.id);
    this.#byName = new Map(hosts.map((host) => [host.name, this.#inCluster(host, catalogue)]));
  }

  #inCluster(host: OneHost, { clusters }: Catalogue): SiteHost {
    const cluster = clusters.find(({ id }) => id === host.clusterId);
    const lookup = (name: string) => {
      const own = host.lookup(name);
      return own.length > 0 || !cluster ? own : cluster.lookup(name);
    };
    const [profile] = lookup('PCI_GPU_PROFILE');
    const isPinned = lookup('PIN_POLICY')[0] === 'PINNED';
    return {
      ...host,
      status: isPinned && host.status === 'up' ? 'disabled' : host.status,
      cluster: cluster?.name ?? host.lookup('CLUSTER')[0] ?? '',
      devices: host.pci.map((pci) => deviceOf(pci, this.settings['device-names'], profile)),
      isPinned,
      lookup,
    };
  }
}

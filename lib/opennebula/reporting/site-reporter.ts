import {
  type HostReport,
  isInternal,
  type Labels,
  type NodeSet,
  ownAmountOf,
  type Resources,
} from '../../core/index.ts';
import type { Holder } from '../commands/vm-holders.ts';
import { less, total } from '../inventory/amounts.ts';
import { countOf, devicesIn } from '../inventory/devices.ts';
import type { Inventory, SiteHost } from '../inventory/inventory.ts';
import { listOf } from '../oned/fields.ts';
import { isQuotaPool } from '../placement/pools.ts';
import { PLACES_PER_HOST, placesHeldOn } from '../placement/vm-groups.ts';
import type { BridgeOptions } from '../ports.ts';
import type { Records } from '../storage/records.ts';
import type { Outbox } from './outbox.ts';
import { RuleBook } from './rule-book.ts';

/** The catalogue is read at every so many polls, and then left for at least so many times as long as that took. */
const POLLS_PER_CATALOGUE = 10;
const CATALOGUE_REST = 20;
const NO_LIMIT = 1e9;

/** Describes the site to the scheduler, in the scheduler's own terms. */
export class SiteReporter {
  #book?: RuleBook;
  #hostNames = '';
  #readAtMs = -Infinity;
  #restMs = 0;
  #isStale = false;

  constructor(
    private readonly options: BridgeOptions,
    private readonly inventory: Inventory,
    private readonly records: Records,
    private readonly outbox: Outbox,
  ) {}

  /** Says that pools have changed, so that the catalogue is read as soon as `oned` has had its rest. */
  markStale(): void {
    this.#isStale = true;
  }

  /** Reads the catalogue and reports the rules, if that is due. */
  async reportRules(): Promise<void> {
    const { clock, settings } = this.options;
    const ageMs = clock.nowMs() - this.#readAtMs;
    const isOld = ageMs >= POLLS_PER_CATALOGUE * settings['poll-interval'] * 1000;
    if (this.#book && !((isOld || this.#isStale) && ageMs >= this.#restMs) && this.#hostNames === this.#names()) return;
    const startedAtMs = clock.nowMs();
    const book = new RuleBook(await this.inventory.readAll(), settings);
    this.outbox.rules({ rules: book.rules, pools: this.#pools(book), confirmsStarts: !settings['dry-run'] });
    this.#book = book;
    this.#hostNames = this.#names();
    this.#isStale = false;
    this.#readAtMs = clock.nowMs();
    this.#restMs = CATALOGUE_REST * (this.#readAtMs - startedAtMs);
  }

  reportHosts(): void {
    const { inventory, records } = this;
    const holders = records.holders();
    const terms: readonly Partial<NodeSet>[] = [
      ...(this.#book?.rules ?? []),
      ...records.vmRequests.flatMap(({ request }) => request.nodes),
      ...[...records.leases.values()].flatMap(({ command }) => command.lease.nodes),
    ];
    const internal = (of: (term: Partial<NodeSet>) => object | undefined) =>
      [...new Set(terms.flatMap((term) => Object.keys(of(term) ?? {})))].filter(isInternal).sort();
    const [labels, places] = [internal(({ labels }) => labels), internal(({ resources }) => resources)];
    const placesOfHost = Object.fromEntries(places.map((name) => [name, PLACES_PER_HOST]));
    const pool = inventory.hosts.map((host): HostReport => {
      const capacity = { ...host.capacity, ...countOf(host.devices), ...placesOfHost };
      const taken = Object.entries(this.#takenOn(host, holders)).filter(([name]) => name in capacity);
      return {
        name: host.name,
        status: host.status,
        capacity,
        labels: this.#labelsOf(host, labels),
        ...(taken.length > 0 && { taken: { CPU: 0, Memory: 0, ...Object.fromEntries(taken) } }),
      };
    });
    const unknown = [...inventory.unknownHosts].filter((name) => !inventory.host(name));
    this.outbox.hosts([
      ...pool,
      ...unknown.map((name) => ({ name, status: 'removed' as const, capacity: { CPU: 0, Memory: 0 } })),
    ]);
  }

  /** A label that only earlier leases have is on every host: the rules are checked again as their VMs start. */
  #labelsOf(host: SiteHost, internal: readonly string[]): Labels {
    const own = listOf(host.lookup('LABELS')[0]).map((label) => label.split(/\s*=\s*/, 2));
    const met = internal.filter((label) => this.#book?.labelled.get(label)?.has(host.name) ?? true);
    return Object.fromEntries([
      ...own.filter(([name]) => name && !isInternal(name)).map(([name, value]) => [name, value || 'yes']),
      ['cluster', host.cluster],
      ...met.map((label) => [label, 'yes']),
    ]);
  }

  /** What the scheduler has not booked. That includes a lease's VM that somebody has moved here. */
  #takenOn(host: SiteHost, holders: ReadonlyMap<number, Holder>): Resources {
    const bookedFor = (id: number): Resources => {
      const holder = holders.get(id);
      return holder && (holder.home ?? host.name) === host.name ? holder.booked : {};
    };
    const devices = host.devices.filter(({ vmId }) => vmId !== undefined && devicesIn(bookedFor(vmId)).length === 0);
    const sizes = total([host.booked, placesHeldOn(host.vmIds, this.inventory.catalogue)]);
    return { ...less(sizes, total(host.vmIds.map(bookedFor))), ...countOf(devices) };
  }

  /** A pool has, for leases, what is free and what the VMs that the bridge made for them hold. */
  #pools({ rules, free }: RuleBook): Resources {
    const leases = [...this.records.leases.values()].filter(({ command }) => !command.lease.vmIds);
    const held = total(
      leases.flatMap(({ command, attempts, booked }) => {
        const share = attempts.vms.filter(({ state }) => state !== 'DONE').length / booked.length;
        return Object.entries(command.lease.pools ?? {}).map(([pool, amount]) => ({ [pool]: amount * share }));
      }),
    );
    const names = new Set([...rules.flatMap(({ pools = [] }) => pools.map(({ pool }) => pool)), ...Object.keys(held)]);
    const sizes = [...names].sort().flatMap((name) => {
      if (name in free) return [[name, free[name] + Math.round(ownAmountOf(held, name))]];
      return isQuotaPool(name) ? [[name, NO_LIMIT]] : [];
    });
    return Object.fromEntries(sizes);
  }

  #names(): string {
    return this.inventory.hosts.map(({ name, pci }) => `${name} ${pci.length}`).join();
  }
}

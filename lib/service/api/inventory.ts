/** What a site has and how much of it is in use, for people who are about to ask. */
import {
  amountOf,
  type Host,
  isPresent,
  isUsable,
  kindOf,
  type Lease,
  type Resources,
  resourceNames,
  type SiteRules,
} from '../../core/index.ts';
import { holdsHosts } from '../../core/model/progress.ts';
import type { SiteView as Site } from '../use-cases.ts';
import { shown } from './views.ts';
import type { SiteView } from './wire.ts';

/** Each kind and model of resource, with its load now. */
export function resourceViews(site: Site): SiteView['resources'] {
  const hosts = site.hosts().filter(isPresent);
  const loads = new Map(hosts.map(({ id, taken }) => [id, taken ? [taken] : []]));
  for (const lease of site.leasesBeyond(0)) {
    if (!lease.underway || !holdsHosts(lease.plan[0].kind)) continue;
    for (const [i, vm] of vmsOf(lease).entries()) loads.get(lease.plan[0].hosts[i])?.push(vm);
  }
  return resourceNames(hosts.map(({ capacity }) => capacity)).map((name) => {
    const view = { name, total: 0, largest: 0, used: 0 };
    for (const host of hosts) {
      const capacity = amountOf(host.capacity, name);
      const used = capacity === 0 ? 0 : usedOn(host, loads.get(host.id) ?? [], name);
      view.used += used;
      view.total += isUsable(host) ? capacity : used;
      if (isUsable(host)) view.largest = Math.max(view.largest, capacity);
    }
    return view;
  });
}

function vmsOf({ request, devices }: Lease): readonly Resources[] {
  return devices ?? request.nodes.flatMap(({ count, resources }) => Array<Resources>(count).fill(resources));
}

/** On a host with one model, a VM that asked for any model has that one. */
function usedOn({ capacity }: Host, vms: readonly Resources[], name: string): number {
  const counted = amountOf(capacity, name) === amountOf(capacity, kindOf(name)) ? kindOf(name) : name;
  return vms.reduce((sum, vm) => sum + amountOf(vm, counted), 0);
}

/** The values of each label. */
export function labelValues(hosts: readonly Host[]): SiteView['labels'] {
  const values = new Map<string, Set<string>>();
  for (const { labels = {} } of hosts.filter(isPresent)) {
    for (const [name, value] of Object.entries(shown(labels)))
      values.set(name, (values.get(name) ?? new Set()).add(value));
  }
  return Object.fromEntries([...values].map(([name, set]) => [name, [...set].sort()]));
}

/** What the bridge says that each VM of a template takes, whoever asks. */
export function templateSizes(rules: SiteRules | undefined): SiteView['templateSizes'] {
  const sized = (rules?.rules ?? []).flatMap(({ template, image, owner, resources }) =>
    template && resources && image === undefined && owner === undefined ? [[template, shown(resources)]] : [],
  );
  return Object.fromEntries(sized);
}

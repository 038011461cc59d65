import type { LeaseRequest, NodeSet } from '../../core/index.ts';
import { total } from '../inventory/amounts.ts';
import type { Inventory, SiteHost } from '../inventory/inventory.ts';
import type { OneVm } from '../oned/documents.ts';
import { vmNeeds } from '../placement/needs.ts';

/** What some VMs need of the site, as a request says it. @throws FormatError if that could not be promised. */
export function termsOf(vms: readonly OneVm[], inventory: Inventory): Pick<LeaseRequest, 'nodes' | 'pools'> {
  const needs = vms.map((vm) => vmNeeds(vm, inventory));
  const runs: { count: number; set: Omit<NodeSet, 'count'> }[] = [];
  for (const [i, { resources, hosts }] of needs.entries()) {
    const set = { resources: { ...vms[i].size, ...resources }, ...limitTo(hosts, inventory.hosts) };
    const last = runs.at(-1);
    if (last && JSON.stringify(last.set) === JSON.stringify(set)) last.count++;
    else runs.push({ count: 1, set });
  }
  const pools = total(needs.map(({ pools }) => pools));
  return { nodes: runs.map(({ count, set }) => ({ count, ...set })), ...(Object.keys(pools).length > 0 && { pools }) };
}

/** The shortest way to name some of a site's hosts. */
function limitTo(allowed: readonly SiteHost[], all: readonly SiteHost[]): Pick<NodeSet, 'hosts' | 'labels'> {
  if (allowed.length === all.length) return {};
  const isThere = ({ cluster }: SiteHost) => cluster === allowed[0].cluster;
  const isCluster = allowed.every(isThere) && all.filter(isThere).length === allowed.length;
  return isCluster ? { labels: { cluster: allowed[0].cluster } } : { hosts: allowed.map(({ name }) => name) };
}

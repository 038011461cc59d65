/** A lease may keep its VMs at its end, and their owner may book them again. Each VM is then a pool of one. */
import { isFinished, type Lease, type LeaseRequest } from '../../core/index.ts';
import { accessTo } from './access.ts';
import type { Asking } from './asking.ts';
import { findLease } from './lookup.ts';
import { invalid, Problem } from './problem.ts';

/** Bounds the search of the owner's later leases. A VM that is missed there fails its lease as `vm-gone`. */
const MAX_PAGES = 10;

type Machines = Pick<LeaseRequest, 'nodes' | 'placement' | 'template' | 'image' | 'vmIds' | 'pools' | 'keep'>;

const poolOf = (vmId: number) => `VM ${vmId}`;
const vmIdsOf = ({ request, vms }: Lease) => request.vmIds ?? vms?.map(({ id }) => id) ?? [];

/** What a request takes over from the lease that kept its VMs. @throws Problem */
export async function keptVms(id: number, owner: string, keep: boolean, asking: Asking): Promise<Machines> {
  const lease = await findLease(asking, id);
  const { nodes, placement, template, image, pools = {} } = lease.request;
  if (lease.request.owner !== owner) {
    const cure = accessTo(asking.by, lease.request.owner) === 'administrator' ? ' Name them as the owner.' : '';
    throw new Problem('forbidden', `Only the owner of lease ${id} may book its VMs.${cure}`);
  }
  const vmIds = vmIdsOf(lease);
  if (!lease.request.keep) throw invalid('vmsOf', `lease ${id} does not keep its VMs`);
  if (vmIds.length === 0 || lease.state === 'Rejected')
    throw invalid('vmsOf', `lease ${id} has no VMs: it has not run, or the site only simulates them`);
  if (!isFinished(lease) && !vmIds.every((vmId) => poolOf(vmId) in pools)) {
    throw invalid('vmsOf', `lease ${id} still has its VMs; book them once it has ended, or extend it`);
  }
  const last = await sharing(lease, 'all', asking, (other) => !other.request.keep && isOrWasToRun(other));
  if (last) throw invalid('vmsOf', `lease ${last.id} is the last of those VMs, since it does not keep them`);
  if (!keep) await requireNoBooking(lease, asking);
  return {
    nodes,
    placement,
    template,
    image,
    vmIds,
    keep,
    pools: Object.fromEntries(vmIds.map((n) => [poolOf(n), 1])),
  };
}

/** A lease may give up its VMs only if no other is counting on them. @throws Problem */
export async function requireNoBooking(lease: Lease, asking: Asking, exceptId?: number): Promise<void> {
  const other = await sharing(lease, 'live', asking, ({ id }) => id !== exceptId);
  if (other) throw invalid('keep', `lease ${other.id} has booked the same VMs, so they must be kept`);
}

function isOrWasToRun(lease: Lease): boolean {
  return !isFinished(lease) || lease.history.length > 0;
}

/** A lease that has any of the same VMs, and passes a test. */
async function sharing(lease: Lease, scope: 'live' | 'all', { service }: Asking, test: (other: Lease) => boolean) {
  const vmIds = new Set(vmIdsOf(lease));
  const where = (other: Lease) => other.request.vmIds?.some((vmId) => vmIds.has(vmId)) === true && test(other);
  let after: number | undefined = scope === 'all' ? lease.id : 0;
  for (let pages = 0; after !== undefined && pages < MAX_PAGES; pages++) {
    const page = await service.leases({ scope, owner: lease.request.owner, where, after, limit: 1 });
    if (page.leases.length > 0) return page.leases[0];
    after = page.next;
  }
  return undefined;
}

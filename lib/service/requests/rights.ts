import type { Input, Lease, Settings } from '../../core/index.ts';
import type { SiteView } from '../use-cases.ts';
import { type Operation, type Principal, type Refusal, SYSTEM } from './operation.ts';

/** The lease, or the first lease of the series, that an operation changes. */
export function targetOf(operation: Operation): number | undefined {
  if ('leaseId' in operation) return operation.leaseId;
  return 'seriesId' in operation ? operation.seriesId : undefined;
}

/** A live lease that an operation changes. */
export function liveTarget(site: SiteView, operation: Operation): Lease | undefined {
  if ('leaseId' in operation) return site.lease(operation.leaseId);
  if (!('seriesId' in operation)) return undefined;
  return site.leases().find((lease) => lease.seriesId === operation.seriesId);
}

/**
 * Gives new leases their owner: the caller, or whomever an administrator names. Only a bridge may hand over VMs, or
 * the API, which gives a request pools once it has checked that they are the owner's kept VMs.
 */
export function withOwner(by: Principal, operation: Operation): Operation {
  if (!('request' in operation)) return operation;
  const { owner: named = by.name, vmIds, ...rest } = operation.request;
  const owner = by.admin ? named : by.name;
  const request = {
    ...rest,
    ...(owner !== SYSTEM.name && { owner }),
    ...((by.name === SYSTEM.name || rest.pools) && vmIds && { vmIds }),
  };
  return { ...operation, request };
}

/** Everybody in the groups that an owner is in. They may see and change each other's leases. */
export function peersOf(owner: string, groups: Settings['groups'] = {}): string[] {
  return Object.values(groups).flatMap(({ members }) => (members.includes(owner) ? members : []));
}

/**
 * Why `by` may not ask for an operation, if so. `target` is the lease that it changes; without one there is nothing to
 * protect, and the scheduler answers that it knows no such lease.
 */
export function forbid(
  by: Principal,
  operation: Operation,
  target?: Pick<Lease, 'request'>,
  groups?: Settings['groups'],
): Refusal | undefined {
  if (by.admin || 'request' in operation) return undefined;
  const id = targetOf(operation);
  if (id === undefined) return { code: 'forbidden', message: 'Only an administrator may change hosts or maintenance.' };
  if (!target || target.request.owner === by.name) return undefined;
  // Keys open the owner's VMs, so only the owner's profile sets them.
  const setsKeys = operation.kind === 'change' && operation.change.sshKeys !== undefined;
  if (!setsKeys && peersOf(by.name, groups).includes(target.request.owner ?? '')) return undefined;
  const what = 'seriesId' in operation ? 'series' : 'lease';
  return { code: 'forbidden', message: `Only its owner or an administrator may change ${what} ${id}.` };
}

/** The core's form of an operation. `leaseId` numbers the leases that it makes. */
export function inputOf(by: Principal, operation: Operation, leaseId = 0): Input {
  const owned = withOwner(by, operation);
  return 'request' in owned ? { ...owned, leaseId } : owned;
}

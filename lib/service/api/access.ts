import type { Lease, Reason, ReasonCode } from '../../core/index.ts';
import { emailAddress } from '../../formats/addresses.ts';
import type { Principal } from '../requests/operation.ts';
import { peersOf } from '../requests/rights.ts';
import type { Caller } from './http.ts';
import { Problem } from './problem.ts';
import type { ApiRules } from './rules.ts';
import type { LeaseView } from './wire.ts';

/** Who a caller is to a site. */
export function principalOf(caller: Caller, rules: Pick<ApiRules, 'administrators' | 'groups'>): Principal {
  const { id } = caller;
  // An address is an owner in lower case, however the operator wrote it.
  const isListed = (pattern: string) => matches(emailAddress(id) === id ? pattern.toLowerCase() : pattern, id);
  const admin = caller.administrator === true || rules.administrators.some(isListed);
  const peers = peersOf(id, rules.groups);
  return { name: id, admin, ...(peers.length > 0 && { peers: new Set(peers) }) };
}

/** `*` stands for any text; everything else, letter case included, must be the same. */
function matches(pattern: string, id: string): boolean {
  const literals = pattern.split('*').map((literal) => literal.replace(/[^\w]/g, '\\$&'));
  return new RegExp(`^${literals.join('.*')}$`).test(id);
}

/** What a principal is to the lease of `owner`. */
export function accessTo(by: Principal, owner: string | undefined): LeaseView['access'] {
  if (owner === by.name) return 'owner';
  if (by.admin) return 'administrator';
  return owner !== undefined && by.peers?.has(owner) ? 'group' : 'public';
}

/** @throws Problem unless the principal owns the lease, shares a group with its owner or is an administrator. */
export function requireOwner(by: Principal, lease: Lease): void {
  if (accessTo(by, lease.request.owner) !== 'public') return;
  throw new Problem('forbidden', `Lease ${lease.id} is not yours. Only its owner or an administrator may change it.`);
}

/** @throws Problem unless the principal is an administrator. */
export function requireAdministrator(by: Principal, toDo: string): void {
  if (by.admin) return;
  const cure = `You are ${by.name}, who is not among the administrators in the site's [api] section.`;
  throw new Problem('forbidden', `Only an administrator may ${toDo}. ${cure}`);
}

/** The name that `me` or an id stands for. Only administrators may name others, or a filter would reveal owners. */
export function namedOwner(by: Principal, name: string): string {
  if (name === 'me' || name === by.name) return by.name;
  requireAdministrator(by, 'name another owner');
  return name;
}

/** As `namedOwner`, for a question about leases, which members of a group may ask of each other. */
export function visibleOwner(by: Principal, name: string): string {
  return name !== 'me' && by.peers?.has(name) ? name : namedOwner(by, name);
}

/** Reasons whose sentences hold only sizes, times, hosts and lease ids, which everyone may see. A new code is private. */
const PUBLIC_REASONS: ReadonlySet<string> = new Set<ReasonCode>([
  'vm-too-large',
  'site-too-small',
  'no-such-hosts',
  'start-in-past',
  'no-capacity',
  'deadline-too-tight',
  'site-full',
  'short-of-resources',
  'behind-reservation',
  'behind-queue',
  'waiting-for-hosts',
  'not-due',
  'missed',
  'maintenance',
  'released',
]);

/** A reason as others may see it. Some sentences name an owner or an image, or quote OpenNebula. */
export function publicReason(reason: Reason): Reason {
  if (PUBLIC_REASONS.has(reason.code)) return reason;
  return { code: reason.code, message: `The details (${reason.code}) are private to the lease's owner.` };
}

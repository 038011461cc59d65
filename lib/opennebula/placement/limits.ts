import { FormatError, quote } from '../../formats/errors.ts';
import { type Catalogue, coversHost, hostRightsOf, isAdministrator } from '../inventory/catalogue.ts';
import type { SiteHost } from '../inventory/inventory.ts';
import type { OneShared, OneUser } from '../oned/catalogue-documents.ts';
import type { VmSpec } from '../oned/documents.ts';
import { parseExpression } from '../oned/expression.ts';
import { listOf } from '../oned/fields.ts';

/** One of the rules that `oned` leaves to whoever deploys a VM. */
export interface Limit {
  /** The same for limits that allow the same hosts for the same cause. */
  readonly key: string;
  /** What an allowed host does, to follow "no host". */
  readonly what: string;
  allows(host: SiteHost): boolean;
}

/** No host meets this, so OpenNebula's scheduler leaves a released VM alone. An explicit deploy ignores it. */
const GUARD = 'ID=-1';
/** What a host shows under these names now says nothing of a lease's time. */
const MOMENTARY = /^((FREE|USED)_(CPU|MEMORY|DISK)|(CPU|MEM|DISK)_USAGE|NET[RT]X|(RUNNING|CURRENT)_VMS)$/;
/** The hosts that can run a kind of encrypted memory, where those that offer a later kind can too. */
const ENCRYPTION_PATTERNS: Readonly<Record<string, string>> = { SEV: 'SEV*', 'SEV-ES': 'SEV-*' };

/** A VM's own requirements, without the guard. */
export function ownRequirements({ requirements }: VmSpec): string {
  return requirements === GUARD ? '' : (/^ID=-1 & \((.*)\)$/s.exec(requirements)?.[1] ?? requirements);
}

/** Requirements that keep OpenNebula's scheduler off a VM, and still hold the VM's own. */
export function guardedRequirements(spec: VmSpec): string {
  const own = ownRequirements(spec);
  return own ? `${GUARD} & (${own})` : GUARD;
}

/** A VM's own requirements, and those that follow from its CPU and memory. @throws FormatError */
export function requirementLimits(spec: VmSpec): Limit[] {
  const features = listOf(spec.cpuFeatures).map((feature) => `KVM_CPU_FEATURES = "*${feature}*"`);
  const encryption =
    spec.encryption && `MEMORY_ENCRYPTION = "${ENCRYPTION_PATTERNS[spec.encryption] ?? spec.encryption}"`;
  return [ownRequirements(spec), ...features, encryption].filter(Boolean).map((text) => {
    const { names, holds } = parseExpression(text);
    const momentary = names.find((name) => MOMENTARY.test(name));
    if (momentary) {
      throw new FormatError(
        `SCHED_REQUIREMENTS asks about ${momentary}, which changes from moment to moment, so no host can be promised. Take it out.`,
      );
    }
    return { key: text, what: `meets the requirement ${text.slice(0, 200)}`, allows: (host) => holds(host.lookup) };
  });
}

/** The hosts that can reach one of some networks or datastores. */
export function clusterLimit(shared: readonly OneShared[], subject: string): Limit {
  const ids = new Set(shared.flatMap(({ clusterIds }) => clusterIds).sort());
  return {
    key: `clusters ${[...ids]}`,
    what: `is in a cluster with ${subject}`,
    allows: (host) => ids.has(host.clusterId),
  };
}

/** The hosts that a user's VDCs and other access rules allow. */
export function rightsLimits(catalogue: Catalogue, user: OneUser): Limit[] {
  if (isAdministrator(user)) return [];
  const rights = hostRightsOf(catalogue, user);
  const key = `rights ${rights.map(({ resource }) => resource)}`;
  return [{ key, what: `is in a VDC of ${quote(user.name)}`, allows: (host) => coversHost(rights, host) }];
}

/** The hosts that all the limits allow. @throws FormatError naming the limit that leaves none. */
export function allowedHosts(limits: readonly Limit[], hosts: readonly SiteHost[]): readonly SiteHost[] {
  let allowed = hosts;
  for (const { what, allows } of limits) {
    const left = allowed.filter(allows);
    if (left.length === 0 && allowed.length > 0) {
      throw new FormatError(`No host ${allowed.length < hosts.length ? 'that suits it otherwise ' : ''}${what}.`);
    }
    allowed = left;
  }
  return allowed;
}

import type { Labels, Placement } from './lease.ts';
import type { Resources } from './resources.ts';

/**
 * What follows from a request's template, image or owner. A rule applies to the requests that match all of those three
 * that it names, and every rule that applies is written into the request when it arrives.
 */
export interface Rule {
  /** `''` matches a request without one. */
  readonly template?: string;
  readonly image?: string;
  readonly owner?: string;
  /** Why such a request cannot be honoured, in a sentence for its owner. */
  readonly refusal?: string;
  /** Its VMs run only on these hosts, and only on hosts with these labels. */
  readonly hosts?: readonly string[];
  readonly labels?: Labels;
  /** Each VM takes at least this much. */
  readonly resources?: Resources;
  readonly placement?: Placement;
  /** What the lease takes of pools. */
  readonly pools?: readonly PoolUse[];
}

/** Each VM takes `perVm` (1 if absent) of a pool or, with `resource`, `perVm` for each unit that it has of that. */
export interface PoolUse {
  readonly pool: string;
  readonly perVm?: number;
  readonly resource?: string;
  /** Instead, the lease takes as much as it does of this other pool: an owner's part of a network, say. */
  readonly like?: string;
}

/** What a bridge knows and a verdict needs, since a pass cannot ask. Each report replaces the one before. */
export interface SiteRules {
  readonly rules: readonly Rule[];
  /**
   * How much there is for leases of things that belong to no host, by a name that people can read: `addresses of
   * network lab`. Leases that overlap in time never take more. A pool that is not listed has 1.
   */
  readonly pools?: Resources;
  /** Whether the bridge reports `started`. A lease then fails if its run ends without that report. */
  readonly confirmsStarts?: boolean;
}

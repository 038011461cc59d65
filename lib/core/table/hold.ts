import type { Time } from '../model/lease.ts';
import type { SparseHostSet } from './host-set.ts';
import type { Share } from './load.ts';
import type { Need } from './need.ts';

/** Resources held for a while: a lease's resumption, run and suspension or shutdown, or a maintenance window. */
export interface Hold {
  /** The lease's id. Negative for what is no lease's: a window's id, negated. */
  readonly id: number;
  readonly start: Time;
  readonly end: Time;
  /** The sizes of a reservation's VMs, so that a search can count them without looking it up. Its hosts may be outdated. */
  readonly reserved: Need | undefined;
  readonly hosts: SparseHostSet;
  /** The hosts that it has to itself. Searches handle these 32 at a time, and only the shares one by one. */
  readonly filled: SparseHostSet;
  readonly shares: readonly Share[];
}

/** Picks, by id, the holds that a search treats as absent. It is also given the hold, where that is at hand. */
export type Ignore = (id: number, hold?: Hold) => boolean;

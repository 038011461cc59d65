import type { OpenNebulaOptions } from '../formats/config/sections/opennebula.ts';
import type { Clock, Queue, Table } from '../service/ports.ts';
import type { Oned } from './oned/client.ts';

/** Messages may hold users' text, but never credentials. */
export interface BridgeLog {
  debug(message: string): void;
  info(message: string): void;
  warn(message: string): void;
}

/** One site's bridge and what it runs on. */
export interface BridgeOptions {
  readonly site: string;
  readonly settings: OpenNebulaOptions;
  readonly oned: Oned;
  /** For the bridge's own records, in the partition `bridge#SITE`. Only one bridge at a time may use them. */
  readonly table: Table;
  /** The scheduler's inbox. */
  readonly inbox: Queue;
  readonly clock: Clock;
  readonly log: BridgeLog;
}

/** How a bridge is doing, for metrics. */
export interface BridgeHealth {
  /** Whether `oned` answered in the latest round. */
  readonly isReachable: boolean;
  /** When a round last ran to its end; 0 before the first. */
  readonly lastRoundAtMs: number;
  readonly leases: number;
  /** The leases whose VMs are not yet where they should be. */
  readonly unsettledLeases: number;
  /** How many actions on VMs `oned` has refused since the bridge started. */
  readonly refusedCalls: number;
}

/** The partition of the table that a site's bridge keeps to. */
export function partitionOf(site: string): string {
  return `bridge#${site}`;
}

import type { DiskImage, Labels, NodeSet, Time } from './lease.ts';
import type { Resources } from './resources.ts';

/** `disabled` takes no new work, `failed` has lost what ran on it, `removed` is no longer part of the site. */
export type HostStatus = 'up' | 'disabled' | 'failed' | 'removed';

/** What the configuration, a trace or the bridge knows of a host. The name identifies it. */
export interface HostReport {
  readonly name: string;
  readonly capacity: Resources;
  readonly labels?: Labels;
  /** `up` if absent. */
  readonly status?: HostStatus;
  /** The part of the capacity that VMs outside any lease use. */
  readonly taken?: Resources;
}

export interface Host extends HostReport {
  /** From 1, in the order in which the site first heard of its hosts; never reused. */
  readonly id: number;
  readonly status: HostStatus;
  /** What an administrator did to it. Reports do not undo this. */
  readonly override?: 'added' | 'drained' | 'removed';
}

/** A period in which some hosts run nothing. */
export interface MaintenanceWindow {
  readonly id: number;
  readonly hosts: readonly number[];
  readonly start: Time;
  readonly end: Time;
  readonly note?: string;
  /** Set in the last record of a window, once it has passed or been cancelled. */
  readonly over?: true;
}

/** The images that a host keeps, least recently used first. */
export interface HostCache {
  readonly host: number;
  readonly images: readonly DiskImage[];
}

/** Whether a host is still part of the site, even if it cannot take work just now. */
export function isPresent(host: Host): boolean {
  return host.status !== 'removed' && host.override !== 'removed';
}

/** Tells the hosts that a node set may run on. */
export function suits({ hosts, labels = {} }: Pick<NodeSet, 'hosts' | 'labels'>): (host: HostReport) => boolean {
  const names = hosts && new Set(hosts);
  const wanted = Object.entries(labels);
  return (host) => (names?.has(host.name) ?? true) && wanted.every(([name, value]) => host.labels?.[name] === value);
}

/** Whether new work may be placed on a host. */
export function isUsable(host: Host): boolean {
  return host.status === 'up' && host.override !== 'drained' && host.override !== 'removed';
}

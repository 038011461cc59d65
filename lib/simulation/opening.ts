import type { PassResult, SiteEvent, SiteRecords, Time } from '../core/index.ts';

/** A made-up pass that brings an observer up to a site that has been running: its hosts, windows and live leases. */
export function openingPass(records: SiteRecords, at: Time): PassResult {
  const events: SiteEvent[] = [
    ...records.hosts.map((host) => ({ type: 'host-changed', at, host }) as const),
    ...records.windows.map((window) => ({ type: 'maintenance-changed', at, window }) as const),
  ];
  for (const lease of records.leases) {
    events.push({ type: 'requested', at, lease });
    if (lease.underway) events.push({ type: 'slot-began', at, lease, slot: lease.plan[0] });
  }
  return { outcomes: [], events, commands: [], changes: records, nextPassAt: undefined };
}

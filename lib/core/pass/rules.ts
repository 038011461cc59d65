import { conformed } from '../booking/conformance.ts';
import type { SiteRules } from '../model/rules.ts';
import { byArrival } from '../state/entry.ts';
import type { State } from '../state/state.ts';
import { update } from '../state/transitions.ts';

/** Takes in the bridge's rules. They judge later requests; leases that have been accepted keep their terms. */
export function applyRules(state: State, { rules, pools, confirmsStarts }: SiteRules): void {
  const next = { rules, ...(pools && { pools }), ...(confirmsStarts && { confirmsStarts }) };
  if (JSON.stringify(next) === JSON.stringify(state.rules)) return;
  state.setRules(next);
  for (const entry of [...state.entries.values()].sort(byArrival)) {
    if (entry.lease.state === 'Pending') update(state, entry, { request: conformed(state, entry.lease.request) });
  }
  state.freeRoom();
}

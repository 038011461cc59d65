import type { SiteRules } from '../model/rules.ts';
import type { State } from '../state/state.ts';

/** Takes in the bridge's rules. They judge later requests; leases that have been accepted keep their terms. */
export function applyRules(state: State, { rules, pools, confirmsStarts }: SiteRules): void {
  const next = { rules, ...(pools && { pools }), ...(confirmsStarts && { confirmsStarts }) };
  if (JSON.stringify(next) === JSON.stringify(state.rules)) return;
  state.setRules(next);
  state.freeRoom();
}

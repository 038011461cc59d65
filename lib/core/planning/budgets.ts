import type { Time } from '../model/lease.ts';
import type { Allowance } from '../model/output.ts';
import type { State } from '../state/state.ts';
import { quotasOf } from './quotas.ts';

export function allowancesOf(state: State, owner: string, _at: Time): Allowance[] {
  return quotasOf(state, owner).map(({ group, quota }) => ({ group, quota }));
}

import type { Time } from '../../core/index.ts';
import type { Principal } from '../requests/operation.ts';
import type { Service } from '../use-cases.ts';
import type { ApiRules } from './rules.ts';

/** Who asks, when, and of which site. */
export interface Asking {
  readonly by: Principal;
  readonly now: Time;
  readonly service: Service;
  readonly rules: ApiRules;
}

import type { UsageView } from '../service/api/schemas/usage.ts';
import type { TimeInput } from '../service/api/wire.ts';
import type { HaizeaClient, ReadOptions } from './client.ts';

export type { UsageView };

export type UsageFilter = {
  /** The last 30 days if absent. */
  readonly from?: TimeInput;
  readonly to?: TimeInput;
  /** `me`, or for an administrator anyone's id. Without it an administrator gets everyone's. */
  readonly owner?: string;
};

/** Resource-hours, refusals, waits and costs in a period, by owner and group. */
export function usage({ transport }: HaizeaClient, query: UsageFilter = {}, options?: ReadOptions): Promise<UsageView> {
  return transport.json({ method: 'GET', path: '/usage', query, signal: options?.signal });
}

/** The same as the text of a CSV file. */
export function usageCsv({ transport }: HaizeaClient, query: UsageFilter = {}, options?: ReadOptions): Promise<string> {
  return transport.text({ method: 'GET', path: '/usage.csv', query, signal: options?.signal });
}

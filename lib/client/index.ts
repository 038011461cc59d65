export type * from '../service/api/wire.ts';
export {
  type ChangeOptions,
  type FeedQuery,
  HaizeaClient,
  type LeaseFilter,
  type Paging,
  type ReadOptions,
} from './client.ts';
export { ConnectionError, HaizeaClientError, ProblemError } from './errors.ts';
export * from './people.ts';
export type { Call, ClientOptions, Fetch, Transport } from './transport.ts';
export { type UsageFilter, type UsageView, usage, usageCsv } from './usage.ts';

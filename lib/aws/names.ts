/** The names on which the CDK stack and the functions that it deploys must agree. */

/** The attributes that the table's definition mentions. */
export const TABLE_LAYOUT = { partitionKey: 'pk', sortKey: 'sk', timeToLive: 'expiresAt' } as const;

/** What each queue's name has after the deployment's prefix. The environment could not list every site's URLs. */
export const QUEUES = {
  requests: '-requests.fifo',
  wakeUps: '-wakeups',
  inbox: (site: string) => `-${site}-inbox.fifo`,
  commands: (site: string) => `-${site}-commands.fifo`,
} as const;

/** The name or URL of a queue's dead-letter queue. */
export function deadLettersOf(queue: string): string {
  return queue.replace(/(\.fifo)?$/, '-dead$1');
}

/** The file, beside each function's code, that holds the deployment's sites. */
export const SITES_FILE = 'sites.json';

/** The file, beside it, that holds a hash of the code and the sites. A function's tick names the deployed one. */
export const BUILD_FILE = 'build.txt';

/** The part of the API that is not behind IAM, and that serves what a daemon does at its root. */
export const PAGE_PATH = 'app';

export const METRIC_NAMESPACE = 'Haizea';

/** Each site's metrics and their units. Their dimensions are `service` (the deployment) and `site`. */
export const METRIC_UNITS = {
  StartLateness: 'Milliseconds',
  FailedPasses: 'Count',
  LiveLeases: 'Count',
  QueueLength: 'Count',
  ConfigurationFaults: 'Count',
  ClockFaults: 'Count',
  FailingDeliveries: 'Count',
} as const;
export type MetricName = keyof typeof METRIC_UNITS;

/** The `source` of the events that carry notifications. */
export const EVENT_SOURCE = 'haizea';

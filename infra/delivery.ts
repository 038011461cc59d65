import type { IEventBus } from 'aws-cdk-lib/aws-events';
import type { IFunction } from 'aws-cdk-lib/aws-lambda';
import type { Construct } from 'constructs';
import { EVENT_SOURCE } from '../lib/aws/names.ts';
import type { Alarms } from './alarms.ts';
import { type FunctionDefaults, grantSecrets, ServiceFunction } from './function.ts';
import type { PeopleResources } from './people.ts';

/** The function that sends mail and webhooks, if any site has some to send. */
export function deliveryFunction(
  scope: Construct,
  defaults: FunctionDefaults,
  { people, eventBus, alarms }: { people: PeopleResources; eventBus: IEventBus; alarms: Alarms },
): IFunction | undefined {
  const configs = defaults.sites.map(({ config }) => config);
  const senders = configs.filter(({ webhooks }) => configs[0].mail.from || webhooks.urls.length > 0);
  if (senders.length === 0) return undefined;
  const construct = new ServiceFunction(scope, 'Delivery', {
    ...defaults,
    entry: 'delivery',
    description: 'Haizea: sends mail and webhooks',
    timeoutSeconds: 60,
    memoryMb: 512,
    concurrency: senders.length + 2,
    environment: { ...defaults.environment, ...people.environment },
  });
  const { handler } = construct;
  construct.runEveryMinute();
  construct.runOn(eventBus, EVENT_SOURCE);
  people.grantMail(handler);
  grantSecrets(
    handler,
    configs.flatMap(({ webhooks }) => [webhooks.secret, ...webhooks.urls]),
  );
  for (const { service } of senders) alarms.watchDeliveries(service.site);
  const meaning = 'The function that sends mail and webhooks keeps failing.';
  alarms.watch('delivery-errors', { metric: handler.metricErrors(), statistic: 'Sum', above: 2, meaning });
  return handler;
}

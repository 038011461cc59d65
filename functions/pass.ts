import { EventBridgeClient } from '@aws-sdk/client-eventbridge';
import { functionClientOptions } from '../lib/aws/clients.ts';
import { type DeployedSite, deployedBuild, environment } from '../lib/aws/deployed-sites.ts';
import { Deployment } from '../lib/aws/deployment.ts';
import { EventPublisher } from '../lib/aws/event-publisher.ts';
import { createPassHandler } from '../lib/aws/handlers/pass.ts';
import { probesOf } from '../lib/aws/probes.ts';
import { createService } from '../lib/service/service.ts';

const deployment = new Deployment();
const { telemetry, queues } = deployment;
// One retry covers a stale connection. More would hold up the site, and the next pass publishes what is left.
const events = new EventBridgeClient({ ...functionClientOptions(), maxAttempts: 2 });
const publisher = new EventPublisher(events, environment('HAIZEA_EVENT_BUS'));

async function open(site: DeployedSite) {
  const onCommit = await probesOf(site.config, telemetry);
  return createService({ ...(await deployment.serviceOptions(site)), publisher, onCommit });
}

/** Consumes the inboxes and the wake-ups, and sweeps every minute. */
export const handler = createPassHandler({
  services: await Promise.all(deployment.sites.map(open)),
  admits: (queueArn, message) => queues.admits(queueArn, message),
  build: deployedBuild(),
  redelivery: queues,
  telemetry,
});

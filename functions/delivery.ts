import { deployedPeople } from '../lib/aws/deployed-people.ts';
import type { DeployedSite } from '../lib/aws/deployed-sites.ts';
import { Deployment } from '../lib/aws/deployment.ts';
import { createDeliveryHandler } from '../lib/aws/handlers/delivery.ts';
import { createService } from '../lib/service/service.ts';

const deployment = new Deployment();
const people = deployedPeople(deployment);

async function open(site: DeployedSite) {
  return { service: createService(await deployment.serviceOptions(site)), config: site.config, people };
}

/** Sends mail and webhooks, on each notification and every minute. No pass waits for it. */
export const handler = createDeliveryHandler(await Promise.all(deployment.sites.map(open)), deployment.telemetry);

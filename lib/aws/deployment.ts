import { DynamoDBClient } from '@aws-sdk/client-dynamodb';
import type { ApiSite } from '../service/api/handler.ts';
import { apiRules } from '../service/api/rules.ts';
import { configuredOptions } from '../service/configuration/service-options.ts';
import { withSshKeys } from '../service/people/ssh-keys.ts';
import { systemClock } from '../service/ports.ts';
import { createService } from '../service/service.ts';
import type { ServiceOptions } from '../service/use-cases.ts';
import { functionClientOptions } from './clients.ts';
import { DeployedQueues } from './deployed-queues.ts';
import { type DeployedSite, deployedSites, environment } from './deployed-sites.ts';
import { DynamoTable } from './dynamo-table.ts';
import { identifier } from './identity.ts';
import { QUEUES } from './names.ts';
import { cloudWatchTelemetry } from './telemetry.ts';

/** The real ports of a function that the stack has deployed. */
export class Deployment {
  readonly sites = deployedSites();
  readonly telemetry = cloudWatchTelemetry();
  readonly identify = identifier(this.sites[0].config.aws);
  readonly queues = new DeployedQueues();
  readonly table = new DynamoTable(new DynamoDBClient(functionClientOptions()), environment('HAIZEA_TABLE'));

  /** A site on the deployment's table and queues. */
  async serviceOptions({ config, hosts }: DeployedSite): Promise<ServiceOptions> {
    const { site } = config.service;
    return {
      ...(await configuredOptions(config)),
      hosts,
      // Only a tick that names this build makes its configuration the site's.
      configuredAtMs: 0,
      knownOwners: this.sites[0].config.aws.owners?.flatMap((pair) => pair.split('=', 1)),
      table: this.table,
      clock: systemClock,
      inbox: this.queues.open(QUEUES.inbox(site)),
      commands: this.queues.open(QUEUES.commands(site)),
      wakeUps: this.queues.open(QUEUES.wakeUps),
      warn: (message, error) => this.telemetry.warn(message, { site, error }),
    };
  }

  /** Every site, as the functions that take requests need it. */
  apiSites(): Promise<ApiSite[]> {
    const people = { table: this.table, config: this.sites[0].config };
    const open = async (site: DeployedSite) => ({
      service: withSshKeys(createService(await this.serviceOptions(site)), people),
      rules: apiRules(site.config),
    });
    return Promise.all(this.sites.map(open));
  }
}

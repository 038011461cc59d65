import { DynamoDBClient } from '@aws-sdk/client-dynamodb';
import type { ApiSite } from '../service/api/handler.ts';
import { apiRules } from '../service/api/rules.ts';
import { configuredOptions } from '../service/configuration/service-options.ts';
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
  private readonly table = new DynamoTable(new DynamoDBClient(functionClientOptions()), environment('HAIZEA_TABLE'));

  /** A site on the deployment's table and queues. */
  async serviceOptions({ config, hosts }: DeployedSite): Promise<ServiceOptions> {
    const { site } = config.service;
    return {
      ...(await configuredOptions(config)),
      hosts,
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
    const open = async (site: DeployedSite) => ({
      service: createService(await this.serviceOptions(site)),
      rules: apiRules(site.config),
    });
    return Promise.all(this.sites.map(open));
  }
}

import { Names, Stack, Token } from 'aws-cdk-lib';
import type { RestApi } from 'aws-cdk-lib/aws-apigateway';
import type { IUserPool } from 'aws-cdk-lib/aws-cognito';
import type { ITable } from 'aws-cdk-lib/aws-dynamodb';
import { EventBus } from 'aws-cdk-lib/aws-events';
import { Grant, type IGrantable } from 'aws-cdk-lib/aws-iam';
import type { IFunction } from 'aws-cdk-lib/aws-lambda';
import type { ITopic } from 'aws-cdk-lib/aws-sns';
import type { IQueue } from 'aws-cdk-lib/aws-sqs';
import { Construct } from 'constructs';
import { QUEUES } from '../lib/aws/names.ts';
import type { Config } from '../lib/formats/config/schema.ts';
import { HaizeaError } from '../lib/formats/errors.ts';
import { Alarms } from './alarms.ts';
import { addRoutes, serviceApi } from './api.ts';
import { type BridgePlacement, configuredPlacement } from './bridge.ts';
import { deliveryFunction } from './delivery.ts';
import { type FunctionDefaults, ServiceFunction } from './function.ts';
import { PeopleResources } from './people.ts';
import { CONSUMER_TIMEOUT_SECONDS, FOR_PRODUCERS, FOR_THE_PASS, ServiceQueue } from './queue.ts';
import { SiteResources } from './site.ts';
import type { SiteDefinition } from './sites.ts';
import { grantPartitions, serviceTable } from './table.ts';

export interface HaizeaServiceProps {
  /** From `readSites`. The first is the default site, and its `[aws]` options apply to all. */
  readonly sites: readonly SiteDefinition[];
  /** Runs the bridges of these sites as functions, whatever their configurations say. */
  readonly bridgeFunctions?: Readonly<Record<string, BridgePlacement>>;
}

/** API Gateway waits no longer. */
const API_TIMEOUT_SECONDS = 29;
/** How many batches of producers' messages are worked on at once. */
const PRODUCER_BATCHES = 4;
/** A site needs at most one wake-up a second; this allows two. */
const WAKE_UPS_IN_FIVE_MINUTES = 600;

/**
 * The lease manager: its API, page, queues, table, functions, event bus and alarms, for one site or several.
 *
 * @example
 * const haizea = new HaizeaService(stack, 'Haizea', { sites: await readSites(['haizea.conf']) });
 * haizea.grantUser(researchersRole);
 */
export class HaizeaService extends Construct {
  readonly api: RestApi;
  /** Where people sign in and book. */
  readonly pageUrl: string;
  /** The accounts of invited people, unless the configuration names a provider. */
  readonly userPool?: IUserPool;
  readonly table: ITable;
  /** Where producers send their messages. */
  readonly requestQueue: IQueue;
  /** Where notifications are published. */
  readonly eventBus: EventBus;
  /** Told of every alarm. */
  readonly alarmTopic: ITopic;

  private readonly options: Config['aws'];
  private readonly defaults: FunctionDefaults;
  private readonly alarms: Alarms;
  private readonly sites: readonly SiteResources[];
  private simulatedBridge?: IFunction;

  constructor(scope: Construct, id: string, { sites, bridgeFunctions = {} }: HaizeaServiceProps) {
    super(scope, id);
    const name = deploymentName(this);
    const { region, urlSuffix, account } = Stack.of(this);
    this.options = sites[0].config.aws;
    this.table = serviceTable(this, this.options.table);
    this.eventBus = new EventBus(this, 'Events', { eventBusName: name });
    this.alarms = new Alarms(this, name, this.options['alarm-email']);
    this.alarmTopic = this.alarms.topic;
    this.sites = sites.map(({ config }) => new SiteResources(this, config.service.site, name, this.alarms));
    const environment = {
      HAIZEA_TABLE: this.table.tableName,
      HAIZEA_QUEUE_PREFIX: `https://sqs.${region}.${urlSuffix}/${account}/${name}`,
      POWERTOOLS_SERVICE_NAME: name,
    };
    const logDays = Number(this.options['log-days']);
    this.defaults = { sites, environment, logDays, reserves: this.options.concurrency > 0 };

    this.api = serviceApi(this, name, this.options['requests-per-second']);
    const people = new PeopleResources(this, sites[0].config, this.api);
    this.pageUrl = `${people.url}/`;
    this.userPool = people.pool;
    this.addApiHandler(people);
    const delivery = deliveryFunction(this, this.defaults, { people, eventBus: this.eventBus, alarms: this.alarms });
    if (delivery) this.grantTable(delivery);
    this.requestQueue = this.addRequestQueue(name);
    this.addPass(name);
    for (const site of Object.keys(bridgeFunctions)) this.siteNamed(site);
    for (const site of sites) this.addBridge(site, new Map(Object.entries(bridgeFunctions)));
  }

  /** Lets a principal call the whole API. What it may do to a lease still depends on who owns that lease. */
  grantUser(grantee: IGrantable): void {
    this.grantRoute(grantee, '*', '/v1/*');
  }

  /** Lets a principal send to the request queue and look up the outcomes of its own requests, and nothing else. */
  grantProducer(grantee: IGrantable): void {
    this.requestQueue.grant(grantee, 'sqs:SendMessage');
    this.grantRoute(grantee, 'GET', '/v1/requests/*');
  }

  /** Lets a principal run `haizea bridge` for a site. A bridge is trusted to act for any owner of that site. */
  grantBridge(grantee: IGrantable, site: string = this.sites[0].site): void {
    this.siteNamed(site).grantBridge(grantee);
  }

  /** The queues that `haizea bridge` is given for a site. */
  bridgeQueues(site: string = this.sites[0].site): { readonly inbox: IQueue; readonly commands: IQueue } {
    const { inbox, commands } = this.siteNamed(site);
    return { inbox: inbox.queue, commands: commands.queue };
  }

  private siteNamed(name: string): SiteResources {
    const found = this.sites.find(({ site }) => site === name);
    if (found) return found;
    throw new HaizeaError(`There is no site ${name}. The sites are ${this.sites.map(({ site }) => site).join(', ')}.`);
  }

  private grantRoute(grantee: IGrantable, method: string, path: string): void {
    const resourceArns = [this.api.arnForExecuteApi(method, path, this.api.deploymentStage.stageName)];
    Grant.addToPrincipal({ grantee, actions: ['execute-api:Invoke'], resourceArns });
  }

  private grantTable(handler: IFunction): void {
    const partitions = this.sites.map(({ site }) => site);
    grantPartitions(handler, this.table, partitions);
  }

  private grantSites(handler: IFunction, queue: 'inbox' | 'commands'): void {
    this.grantTable(handler);
    for (const site of this.sites) site[queue].queue.grant(handler, 'sqs:SendMessage');
  }

  private addApiHandler(people: PeopleResources): void {
    const { handler } = new ServiceFunction(this, 'ApiHandler', {
      ...this.defaults,
      entry: 'api',
      description: 'Haizea: answers HTTPS requests',
      timeoutSeconds: API_TIMEOUT_SECONDS,
      memoryMb: this.options.memory,
      concurrency: this.options.concurrency,
      environment: { ...this.defaults.environment, ...people.environment },
    });
    this.grantSites(handler, 'inbox');
    this.alarms.watchThrottles('api', handler);
    people.grantSignIn(handler);
    addRoutes(this.api, handler);
    const meaning = 'The API failed five or more requests in five minutes.';
    this.alarms.watch('api-errors', { metric: this.api.metricServerError(), statistic: 'Sum', above: 4, meaning });
  }

  private addRequestQueue(name: string): IQueue {
    const { handler } = new ServiceFunction(this, 'RequestsHandler', {
      ...this.defaults,
      entry: 'requests',
      description: 'Haizea: checks and submits what producers send',
      timeoutSeconds: CONSUMER_TIMEOUT_SECONDS,
      memoryMb: 512,
      concurrency: PRODUCER_BATCHES,
    });
    this.grantSites(handler, 'inbox');
    const requests = new ServiceQueue(this, 'Requests', name + QUEUES.requests, FOR_PRODUCERS);
    requests.feed(handler, PRODUCER_BATCHES);
    this.alarms.watchDeadLetters('requests', requests);
    return requests.queue;
  }

  private addPass(name: string): void {
    const pass = new ServiceFunction(this, 'Pass', {
      ...this.defaults,
      entry: 'pass',
      description: 'Haizea: decides, commits and sends commands',
      timeoutSeconds: CONSUMER_TIMEOUT_SECONDS,
      memoryMb: this.options.memory,
      // For each site its inbox, two batches of wake-ups and a spare; and the sweep, which may overlap the next.
      concurrency: 4 * this.sites.length + 2,
      loops: true,
      environment: { ...this.defaults.environment, HAIZEA_EVENT_BUS: this.eventBus.eventBusName },
    });
    const { handler } = pass;
    this.grantSites(handler, 'commands');
    this.eventBus.grantPutEventsTo(handler);
    for (const { inbox } of this.sites) inbox.feed(handler);
    pass.runEveryMinute();
    this.alarms.watchThrottles('pass', handler);
    const meaning = 'The pass function crashed or ran out of time or memory.';
    this.alarms.watch('pass-errors', { metric: handler.metricErrors(), statistic: 'Sum', above: 0, meaning });
    this.addWakeUps(name, handler);
  }

  /** The pass wakes itself with the recursion guard off, so a cap and an alarm stand in for the guard. */
  private addWakeUps(name: string, pass: IFunction): void {
    const wakeUps = new ServiceQueue(this, 'WakeUps', name + QUEUES.wakeUps, FOR_THE_PASS);
    wakeUps.feed(pass, 2 * this.sites.length);
    wakeUps.queue.grant(pass, 'sqs:SendMessage');
    this.alarms.watchDeadLetters('wakeups', wakeUps);
    this.alarms.watch('wakeups-runaway', {
      metric: wakeUps.queue.metricNumberOfMessagesSent(),
      statistic: 'Sum',
      above: WAKE_UPS_IN_FIVE_MINUTES * this.sites.length,
      meaning: 'The pass is waking itself more often than any schedule needs.',
    });
  }

  private addBridge(definition: SiteDefinition, placements: ReadonlyMap<string, BridgePlacement>): void {
    const { config } = definition;
    const site = this.siteNamed(config.service.site);
    const placement = placements.get(site.site) ?? configuredPlacement(config);
    if (config.general.mode === 'opennebula') {
      if (placement) site.addBridgeFunction({ ...this.defaults, sites: [definition] }, placement, this.table);
    } else if (placement) {
      throw new HaizeaError(`${config.file}: A bridge function needs "mode: opennebula" under [general].`);
    } else {
      this.simulatedBridge ??= this.addSimulatedBridge();
      site.commands.feed(this.simulatedBridge);
    }
  }

  private addSimulatedBridge(): IFunction {
    return new ServiceFunction(this, 'SimulatedBridge', {
      ...this.defaults,
      sites: [],
      entry: 'simulated-bridge',
      description: 'Haizea: stands in for OpenNebula',
      timeoutSeconds: CONSUMER_TIMEOUT_SECONDS,
      memoryMb: 256,
      concurrency: this.sites.length + 1,
      loops: true,
    }).handler;
  }
}

/**
 * What the names of a deployment's queues, bus and alarms start with: the start of its stack's name, and a hash.
 * Its 20 characters leave room for the longest site name within the 80 of a queue's.
 */
function deploymentName(service: Construct): string {
  const { stackName } = Stack.of(service);
  const hash = Names.uniqueResourceName(service, {}).slice(-8).toLowerCase();
  return `${Token.isUnresolved(stackName) ? 'Haizea' : stackName.slice(0, 11)}-${hash}`;
}

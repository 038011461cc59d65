import type { ITable } from 'aws-cdk-lib/aws-dynamodb';
import type { IGrantable } from 'aws-cdk-lib/aws-iam';
import { Construct } from 'constructs';
import { QUEUES } from '../lib/aws/names.ts';
import type { Alarms } from './alarms.ts';
import { type BridgePlacement, bridgeFunction } from './bridge.ts';
import type { FunctionDefaults } from './function.ts';
import { FOR_THE_PASS, ServiceQueue } from './queue.ts';
import { grantPartitions } from './table.ts';

/** How long a command may wait for its bridge before an alarm goes off. */
const COMMAND_WAIT_SECONDS = 120;

/** One site's queues and alarms. Each site has its own queues, so that its bridge can reach no other site. */
export class SiteResources extends Construct {
  readonly inbox: ServiceQueue;
  readonly commands: ServiceQueue;

  constructor(
    scope: Construct,
    readonly site: string,
    deployment: string,
    private readonly alarms: Alarms,
  ) {
    super(scope, `Site-${site}`);
    this.inbox = new ServiceQueue(this, 'Inbox', deployment + QUEUES.inbox(site), FOR_THE_PASS);
    this.commands = new ServiceQueue(this, 'Commands', deployment + QUEUES.commands(site));
    alarms.watchPasses(site);
    alarms.watchDeadLetters(`${site}-inbox`, this.inbox);
    alarms.watchDeadLetters(`${site}-commands`, this.commands);
    alarms.watch(`${site}-commands-waiting`, {
      metric: this.commands.queue.metricApproximateAgeOfOldestMessage(),
      statistic: 'Maximum',
      above: COMMAND_WAIT_SECONDS,
      meaning: 'The bridge has left a command untaken for two minutes.',
    });
  }

  /** Lets a bridge take the site's commands and report to its inbox. */
  grantBridge(grantee: IGrantable): void {
    const consume = [
      'sqs:ReceiveMessage',
      'sqs:DeleteMessage',
      'sqs:ChangeMessageVisibility',
      'sqs:GetQueueAttributes',
    ];
    this.commands.queue.grant(grantee, ...consume);
    this.inbox.queue.grant(grantee, 'sqs:SendMessage');
  }

  /** Runs the site's OpenNebula bridge as a function, which keeps its own state in a partition apart from the site's. */
  addBridgeFunction(defaults: FunctionDefaults, placement: BridgePlacement, table: ITable): void {
    const environment = {
      ...defaults.environment,
      HAIZEA_SITE: this.site,
      HAIZEA_INBOX_URL: this.inbox.queue.queueUrl,
      HAIZEA_COMMANDS_URL: this.commands.queue.queueUrl,
    };
    const handler = bridgeFunction(this, { ...defaults, environment }, placement);
    this.grantBridge(handler);
    grantPartitions(handler, table, [`bridge#${this.site}`]);
    this.alarms.watchThrottles(`${this.site}-bridge`, handler);
    this.alarms.watch(`${this.site}-bridge-errors`, {
      metric: handler.metricErrors(),
      statistic: 'Sum',
      above: 2,
      meaning: 'The bridge function keeps failing.',
    });
  }
}

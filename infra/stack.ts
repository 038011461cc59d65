import { CfnOutput, Stack, type StackProps } from 'aws-cdk-lib';
import { ManagedPolicy } from 'aws-cdk-lib/aws-iam';
import type { Construct } from 'constructs';
import { acknowledge } from './nag.ts';
import { HaizeaService, type HaizeaServiceProps } from './service.ts';
import { outputPrefix } from './sites.ts';

export interface HaizeaStackProps extends StackProps, HaizeaServiceProps {}

/**
 * A `HaizeaService` by itself, with outputs, and managed policies to attach to users, producers and bridge agents.
 *
 * @example
 * new HaizeaStack(new App(), 'Haizea', { sites: await readSites(['haizea.conf']) });
 */
export class HaizeaStack extends Stack {
  readonly service: HaizeaService;

  constructor(scope: Construct, id: string, props: HaizeaStackProps) {
    super(scope, id, { description: 'The Haizea lease manager', ...props });
    const service = new HaizeaService(this, 'Service', props);
    this.service = service;
    service.api.node.tryRemoveChild('Endpoint');
    this.output('PageUrl', service.pageUrl, 'Where people sign in and book');
    this.output('ApiUrl', service.api.url, 'The value for HAIZEA_SERVER, for callers with AWS credentials');
    this.output('RequestQueueUrl', service.requestQueue.queueUrl, 'Where producers send their messages');
    this.output('EventBusName', service.eventBus.eventBusName, 'Where notifications are published');
    this.output('AlarmTopicArn', service.alarmTopic.topicArn, 'Subscribe to this to hear of alarms');
    this.output('TableName', service.table.tableName, 'The table, which is kept when the stack is deleted');

    const users = this.policy('User', 'Call the Haizea API');
    service.grantUser(users);
    acknowledge(users, 'IAM5', "The wildcard covers the routes of this API's one stage.");
    const producers = this.policy('Producer', 'Send requests to the Haizea queue and read their outcomes');
    service.grantProducer(producers);
    acknowledge(producers, 'IAM5', 'The wildcard stands for the request key in one route.');
    for (const { config } of props.sites) if (config.general.mode === 'opennebula') this.addAgent(config.service.site);
  }

  private addAgent(site: string): void {
    const prefix = outputPrefix(site);
    const { inbox, commands } = this.service.bridgeQueues(site);
    this.output(`${prefix}InboxUrl`, inbox.queueUrl, 'For haizea bridge --inbox');
    this.output(`${prefix}CommandsUrl`, commands.queueUrl, 'For haizea bridge --commands');
    this.service.grantBridge(this.policy(`${prefix}Bridge`, `Run haizea bridge for the site ${site}`), site);
  }

  private policy(name: string, description: string): ManagedPolicy {
    const policy = new ManagedPolicy(this, `${name}Policy`, { description });
    this.output(`${name}PolicyArn`, policy.managedPolicyArn, description);
    return policy;
  }

  private output(name: string, value: string, description: string): void {
    new CfnOutput(this, name, { value, description });
  }
}

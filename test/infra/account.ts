import { fork } from 'node:child_process';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { CreateTableCommand, DynamoDBClient, waitUntilTableExists } from '@aws-sdk/client-dynamodb';
import { CreateQueueCommand } from '@aws-sdk/client-sqs';
import { clientOptions } from '../../lib/aws/clients.ts';
import { sqsEvent } from '../../lib/aws/invoke.ts';
import { SqsQueue, sqsClient } from '../../lib/aws/sqs-queue.ts';
import { awsError, startFront } from '../support/aws-front.ts';
import { arn, queueUrl, REGION, type Template } from './template.ts';

/** The right that IAM would ask of a call. */
function rightFor({ service, action, input }) {
  if (service === 'AmazonSQS') {
    return { action: `sqs:${action.replace(/Batch$/, '')}`, resource: arn('sqs', input.QueueUrl.split('/').at(-1)) };
  }
  if (service === 'AWSEvents') {
    return { action: `events:${action}`, resource: arn('events', `event-bus/${input.Entries[0].EventBusName}`) };
  }
  if (service === 'secretsmanager') return { action: `secretsmanager:${action}`, resource: input.SecretId };
  if (service === 'SES') {
    return { action: `ses:${action}`, resource: arn('ses', 'identity/*'), sender: input.FromEmailAddress };
  }
  if (service.startsWith('AWSCognito')) return { action: `cognito-idp:${action}`, resource: input.UserPoolId };
  const table = input.TableName ?? Object.keys(input.RequestItems)[0];
  const partitions = [...JSON.stringify(input).matchAll(/"(?:pk|:partition)":\{"S":"(.*?)"/g)].map((match) => match[1]);
  return { action: `dynamodb:${action}`, resource: arn('dynamodb', `table/${table}`), partitions };
}

/**
 * Plays AWS for a template: its table and queues are on the emulators, each function's bundle runs in a process of its
 * own with the template's environment, and a call is denied unless the function's role allows it.
 */
export class Account {
  readonly denied = [];
  readonly events = [];
  readonly logs = [];
  /** What SES was given, as `{ from, to, subject, text }`. */
  readonly mails = [];
  /** The addresses in the Cognito pool. */
  readonly users = new Set();
  /** The values of secrets, by their ARNs. */
  secrets = {};
  /** Replaces variables of the template, such as the addresses that only AWS can serve. */
  environment = {};
  /** Calls that this holds for are refused, as in an outage. */
  outage = (_call) => false;
  readonly #queues = new Map<string, SqsQueue>();
  readonly #processes = new Map();
  #invocations = 0;
  #routed = 0;

  constructor(
    public template: Template,
    readonly front: Awaited<ReturnType<typeof startFront>>,
  ) {
    front.intercept = (call, forward) => this.#answer(call, forward);
  }

  static async deploy(template: Template) {
    const account = new Account(template, await startFront());
    const options = clientOptions(account.front.directEndpoint);
    const { id: TableName, KeySchema, AttributeDefinitions, BillingMode } = template.one('DynamoDB::Table');
    const client = new DynamoDBClient(options);
    await client.send(new CreateTableCommand({ TableName, KeySchema, AttributeDefinitions, BillingMode }));
    await waitUntilTableExists({ client, minDelay: 0.02, maxDelay: 1, maxWaitTime: 60 }, { TableName });
    const sqs = sqsClient(options);
    for (const { QueueName, FifoQueue } of template.all('SQS::Queue')) {
      const Attributes = FifoQueue && { FifoQueue: 'true' };
      const { QueueUrl } = await sqs.send(new CreateQueueCommand({ QueueName, Attributes }));
      account.#queues.set(queueUrl(QueueName), new SqsQueue(sqs, QueueUrl));
    }
    return account;
  }

  #answer(call, forward) {
    const need = rightFor(call);
    const covers = ({ action, resource, partitions, sender }) =>
      action === need.action &&
      resource === need.resource &&
      sender === need.sender &&
      (!partitions || need.partitions.every((partition) => partitions.includes(partition)));
    if (!this.template.rightsOf(call.accessKey).some(covers)) {
      this.denied.push({ role: call.accessKey, ...need });
      return awsError('AccessDeniedException');
    }
    if (this.outage(call)) return awsError('Outage');
    const { service, input } = call;
    if (service === 'secretsmanager') return { body: { SecretString: this.secrets[input.SecretId] } };
    if (service === 'SES') return this.#mail(input);
    if (service.startsWith('AWSCognito')) return this.#changePool(call);
    if (service === 'AWSEvents')
      return { body: { Entries: input.Entries.map((e) => ({ EventId: `${this.events.push(e)}` })) } };
    return forward(input.QueueUrl ? { ...input, QueueUrl: this.#queues.get(input.QueueUrl).url } : input);
  }

  #mail({ FromEmailAddress: from, Destination, Content: { Simple } }) {
    this.mails.push({
      from,
      to: Destination.ToAddresses[0],
      subject: Simple.Subject.Data,
      text: Simple.Body.Text.Data,
    });
    return { body: {} };
  }

  #changePool({ action, input: { Username, MessageAction } }) {
    if (action === 'AdminDeleteUser')
      return this.users.delete(Username) ? { body: {} } : awsError('UserNotFoundException');
    if (MessageAction === 'RESEND') return awsError('UnsupportedUserStateException');
    if (this.users.has(Username)) return awsError('UsernameExistsException');
    this.users.add(Username);
    return { body: {} };
  }

  queue(suffix: string) {
    return this.#queues.get(queueUrl(this.template.queue(suffix).QueueName));
  }

  #start({ Code, Environment, Handler, Role }) {
    const cwd = join(this.template.folder, `asset.${Code.S3Key.replace('.zip', '')}`);
    const env = {
      ...Environment.Variables,
      ...this.environment,
      _HANDLER: Handler,
      LAMBDA_TASK_ROOT: cwd,
      AWS_REGION: REGION,
      AWS_ENDPOINT_URL: this.front.endpoint,
      AWS_ACCESS_KEY_ID: Role,
      AWS_SECRET_ACCESS_KEY: 'test',
      AWS_EC2_METADATA_DISABLED: 'true',
    };
    const child = fork(join(import.meta.dirname, 'runtime.mjs'), { cwd, env, execArgv: [], silent: true });
    child.setMaxListeners(0);
    for (const output of [child.stdout, child.stderr])
      createInterface(output).on('line', (line) => this.logs.push(line));
    return child;
  }

  /** Invokes the function whose logical id contains `part`. */
  invoke(part: string, event: unknown, timeoutMs?: number) {
    const definition = this.template.one('Lambda::Function', part);
    if (!this.#processes.has(definition.id)) this.#processes.set(definition.id, this.#start(definition));
    const child = this.#processes.get(definition.id);
    const id = ++this.#invocations;
    return new Promise((resolve, reject) => {
      const died = () => reject(new Error(`${definition.id} died:\n${this.logs.slice(-20).join('\n').slice(-3000)}`));
      const answered = (answer) => {
        if (answer.id !== id) return;
        child.off('close', died).off('message', answered);
        if (answer.error) reject(new Error(answer.error));
        else resolve(answer.result);
      };
      child.once('close', died).on('message', answered);
      child.send({ id, event, timeoutMs: timeoutMs ?? definition.Timeout * 1000 });
    });
  }

  /** Sends a function the tick of its schedule. `from` is the template whose rule fired. */
  tick(part: string, { from = this.template, time = new Date(), timeoutMs = undefined } = {}) {
    const [{ InputTransformer }] = from
      .all('Events::Rule')
      .find((rule) => rule.ScheduleExpression && rule.id.includes(part)).Targets;
    return this.invoke(
      part,
      JSON.parse(InputTransformer.InputTemplate.replace('<time>', JSON.stringify(time))),
      timeoutMs,
    );
  }

  /** Does the work of the rules on the event bus. */
  async route() {
    for (const { Source, Detail } of this.events.slice(this.#routed)) {
      this.#routed++;
      for (const { EventPattern, Targets } of this.template.all('Events::Rule')) {
        if (EventPattern?.source.includes(Source)) await this.invoke(Targets[0].Arn, { detail: JSON.parse(Detail) });
      }
    }
  }

  /** Does the work of the template's event source mappings, until the queues have nothing to deliver. */
  async deliver(senderId = 'AROASERVICE:function') {
    for (let busy = true; busy; ) {
      busy = false;
      for (const { EventSourceArn, FunctionName } of this.template.all('Lambda::EventSourceMapping')) {
        const queue = this.queue(EventSourceArn.split(':').at(-1));
        const messages = await queue.receive();
        if (messages.length === 0) continue;
        busy = true;
        const signed = messages.map((m) => ({ ...m, attributes: { ...m.attributes, SenderId: senderId } }));
        const { batchItemFailures } = await this.invoke(FunctionName, sqsEvent(signed, EventSourceArn));
        await queue.delete(messages.filter(({ id }) => !batchItemFailures.some((f) => f.itemIdentifier === id)));
      }
    }
  }

  /** Replaces the functions, and keeps the table and the queues. */
  update(template: Template) {
    for (const child of this.#processes.values()) child.kill();
    this.#processes.clear();
    this.template = template;
  }

  async stop() {
    this.update(this.template);
    await this.front.stop();
  }
}

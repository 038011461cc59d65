import { execFile } from 'node:child_process';
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { App, Stack } from 'aws-cdk-lib';
import { AccountRootPrincipal, Role } from 'aws-cdk-lib/aws-iam';
import { afterAll, afterEach, beforeAll, describe, expect, it } from 'vitest';
import { burstOf } from '../../infra/api.ts';
import { HaizeaService, readSites } from '../../infra/index.ts';
import { apiEvent } from '../../lib/aws/invoke.ts';
import { packageFile } from '../../lib/formats/package-file.ts';
import { systemClock } from '../../lib/service/ports.ts';
import { buildFunctions } from '../../scripts/build/functions.ts';
import { FakeOned, PASSWORD, SESSION } from '../support/oned/oned.ts';
import { serveOned } from '../support/oned/server.ts';
import { Account } from './account.ts';
import { routesOf } from './gateway.ts';
import { arn, Template } from './template.ts';

const SECRET = arn('secretsmanager', 'secret:one-AbC123');
const ANA = 'AROALAB0000000000000';
const OPERATOR = 'AROAOPS0000000000000:session';

const site = (hosts) => `<site><resource-types names="CPU Memory"/><nodes><node-set numnodes="${hosts}">
  <res type="CPU" amount="100"/><res type="Memory" amount="1024"/></node-set></nodes></site>`;

const oned = new FakeOned(systemClock, { hosts: 2 });
const onedServer = await serveOned(oned);

const FILES = {
  'main.conf': `
[simulation]
resources: file:site.xml
[scheduling]
policy-admission: policy.mjs
[accounting]
probes: policy.mjs#probe
[mail]
from: gpu@example.org
[aws]
administrator-roles: AROAOPS0000000000000
alarm-email: operator@example.org
owners: ana=${ANA} ${Array.from({ length: 300 }, (_, i) => `user${i}=AIDA${String(i).padStart(16, '0')}`).join(' ')}`,
  'site.xml': site(4),
  'limit.cjs': "module.exports = require('node:path').sep.length * 3;",
  'policy.mjs': `
import limit from './limit.cjs';
export default (request) => (request.nodes[0].count > limit ? 'At most 3 VMs.' : undefined);
export const probe = (recorder) => {
  const accepted = recorder.counter('Accepted');
  return { onEvent: (event) => event.type === 'accepted' && accepted.add(event.at, 1) };
};`,
  'one.conf': `
[general]
mode: opennebula
[service]
site: one
[opennebula]
host: 127.0.0.1
port: ${onedServer.port}
allowed-templates: small
poll-interval: 0.2
[aws]
bridge: lambda
bridge-subnets: subnet-0123abcd subnet-4567abcd
bridge-security-groups: sg-0123abcd
bridge-secret: ${SECRET}`,
};

const folder = mkdtempSync(join(tmpdir(), 'haizea-'));
const configs = [join(folder, 'main.conf'), join(folder, 'one.conf')];
let template: Template;
let changed: Template;

/** Runs the app of cdk.json as the CDK's command line does. */
function synthesize(config: string) {
  const { app, context } = JSON.parse(readFileSync(packageFile('cdk.json'), 'utf8'));
  const [command, ...args] = app.split(' ');
  const cdk = { CDK_OUTDIR: join(folder, 'out'), CDK_CONTEXT_JSON: JSON.stringify({ ...context, config }) };
  return promisify(execFile)(command, args, { cwd: packageFile('.'), env: { ...process.env, ...cdk } });
}

/** The same sites with two more hosts, as a construct in somebody's own app. */
async function synthesizeChanged() {
  writeFileSync(join(folder, 'site.xml'), site(6));
  const app = new App({ outdir: join(folder, 'changed') });
  const stack = new Stack(app, 'Haizea');
  const service = new HaizeaService(stack, 'Service', { sites: await readSites(configs) });
  service.grantProducer(new Role(stack, 'Portal', { assumedBy: new AccountRootPrincipal() }));
  return new Template(app.synth({ skipValidation: true }).directory);
}

beforeAll(async () => {
  for (const [name, text] of Object.entries(FILES)) writeFileSync(join(folder, name), text);
  await buildFunctions();
  await synthesize(configs.join(', '));
  template = new Template(join(folder, 'out'));
  changed = await synthesizeChanged();
  for (const name of Object.keys(FILES)) rmSync(join(folder, name));
}, 300_000);
afterAll(async () => {
  rmSync(folder, { recursive: true, force: true });
  await onedServer.close();
});

describe('the template', () => {
  const grants = (from: Template, id: string) =>
    from.rightsOf(id).map(({ action, resource }) => `${action} ${resource}`);
  const queueArn = (suffix) => arn('sqs', template.queue(suffix).QueueName);

  it("passes cdk-nag and the CDK's check against CloudFormation's schemas", () => {
    const { pluginReports } = JSON.parse(readFileSync(join(template.folder, 'validation-report.json'), 'utf8'));
    expect(pluginReports.flatMap(({ violations }) => violations)).toEqual([]);
  });

  it('has its routes throttled, and all but those of the page behind IAM', () => {
    expect(routesOf(template)).toEqual([
      { method: 'ANY', resource: '/v1/{proxy+}', authorization: 'AWS_IAM' },
      { method: 'GET', resource: '/app', authorization: 'NONE' },
      { method: 'ANY', resource: '/app/{proxy+}', authorization: 'NONE' },
    ]);
    expect(template.one('ApiGateway::Stage').MethodSettings).toMatchObject([{ ThrottlingRateLimit: 100 }]);
  });

  it('has a pool that takes nobody uninvited, and sends people back to the page only', () => {
    expect(template.one('Cognito::UserPool')).toMatchObject({
      AdminCreateUserConfig: { AllowAdminCreateUserOnly: true },
      Schema: [{ Name: 'email', Mutable: false }],
    });
    expect(template.one('Cognito::UserPoolClient')).toMatchObject({
      CallbackURLs: [`${template.outputs.ApiUrl}app/v1/auth/callback`],
      AllowedOAuthFlows: ['code'],
      AllowedOAuthScopes: ['openid', 'email'],
      ExplicitAuthFlows: ['ALLOW_REFRESH_TOKEN_AUTH'],
    });
    expect(template.outputs.PageUrl).toBe(`${template.outputs.ApiUrl}app/`);
  });

  it("words API Gateway's own errors as problems", () => {
    for (const { StatusCode, ResponseTemplates } of template.all('ApiGateway::GatewayResponse')) {
      const body = ResponseTemplates['application/json'].replace('$context.error.messageString', '"why"');
      expect(JSON.parse(body)).toMatchObject({ status: Number(StatusCode), detail: 'why', title: expect.any(String) });
    }
  });

  it('keeps its table, with backups and expiry', () => {
    expect(template.one('DynamoDB::Table')).toMatchObject({
      DeletionPolicy: 'Retain',
      UpdateReplacePolicy: 'Retain',
      BillingMode: 'PAY_PER_REQUEST',
      PointInTimeRecoverySpecification: { PointInTimeRecoveryEnabled: true },
      TimeToLiveSpecification: { AttributeName: 'expiresAt', Enabled: true },
    });
  });

  it('gives each queue a dead-letter queue of its kind, with an alarm', () => {
    const watched = template.all('CloudWatch::Alarm').map(({ Dimensions }) => Dimensions[0].Value);
    const queues = template.all('SQS::Queue').filter(({ QueueName }) => !QueueName.includes('-dead'));
    expect(queues).toHaveLength(6);
    for (const { QueueName, FifoQueue, RedrivePolicy } of queues) {
      const dead = template.queue(RedrivePolicy.deadLetterTargetArn.split(':').at(-1));
      expect([FifoQueue, dead.FifoQueue]).toEqual(Array(2).fill(QueueName.endsWith('wakeups') ? undefined : true));
      expect(watched).toContain(dead.QueueName);
    }
  });

  it('lets every alarm reach the topic', () => {
    const topic = template.outputs.AlarmTopicArn;
    expect(new Set(template.all('CloudWatch::Alarm').flatMap(({ AlarmActions }) => AlarmActions))).toEqual(
      new Set([topic]),
    );
    expect(template.one('SNS::Subscription')).toMatchObject({ Endpoint: 'operator@example.org', TopicArn: topic });
    expect(template.one('SNS::TopicPolicy').PolicyDocument.Statement).toContainEqual(
      expect.objectContaining({ Effect: 'Allow', Principal: { Service: 'cloudwatch.amazonaws.com' } }),
    );
  });

  it('hides a message from the pass for one time limit, and from other consumers for six', () => {
    const mappings = template.all('Lambda::EventSourceMapping');
    expect(mappings).toHaveLength(5);
    for (const { EventSourceArn, FunctionName, FunctionResponseTypes } of mappings) {
      const { VisibilityTimeout } = template.queue(EventSourceArn.split(':').at(-1));
      const { Timeout } = template.one('Lambda::Function', FunctionName);
      expect(VisibilityTimeout).toBe(FunctionName.includes('Pass') ? Timeout : 6 * Timeout);
      expect(FunctionResponseTypes).toEqual(['ReportBatchItemFailures']);
    }
  });

  it('reserves concurrency for every function, and watches the throttles that would stop a site', () => {
    const reserved = template.all('Lambda::Function').map((definition) => definition.ReservedConcurrentExecutions);
    expect(reserved).not.toContain(undefined);
    expect(template.one('Lambda::Function', 'Pass').ReservedConcurrentExecutions).toBe(10);
    const watched = template.all('CloudWatch::Alarm').filter(({ MetricName }) => MetricName === 'Throttles');
    expect(watched.map(({ Dimensions }) => Dimensions[0].Value).sort()).toEqual(
      ['ApiHandler', 'Pass', 'oneBridge'].map((part) => template.one('Lambda::Function', part).id),
    );
  });

  it("keeps bursts within the account's quota", () => {
    expect([100, 1000, 2500, 2501, 10_000].map(burstOf)).toEqual([200, 1250, 1250, 5000, 5000]);
  });

  it('turns the recursion guard off along the chain of wake-ups, and sweeps each minute', () => {
    const pass = template.one('Lambda::Function', 'Pass');
    expect([pass, template.one('Lambda::Function', 'Simulated')]).toMatchObject(
      Array(2).fill({ RecursiveLoop: 'Allow' }),
    );
    const sweep = { ScheduleExpression: 'rate(1 minute)', Targets: [{ Arn: pass.id }] };
    expect(template.one('Events::Rule', 'Pass')).toMatchObject(sweep);
  });

  it('keeps a large configuration out of the environment', () => {
    for (const { Environment } of template.all('Lambda::Function')) {
      expect(JSON.stringify(Environment).length).toBeLessThan(1000);
    }
  });

  it('allows no role a wildcard, but for attaching the bridge to its VPC and for mail from one address', () => {
    const rights = template.all('IAM::Role').flatMap(({ id }) => grants(template, id));
    expect(rights.filter((right) => right.includes('*') && !/^(ec2|ses):/.test(right))).toEqual([]);
    const senders = template
      .rightsOf(template.one('IAM::Role', 'Delivery').id)
      .filter(({ action }) => /^ses/.test(action));
    expect(senders).toMatchObject(Array(2).fill({ sender: 'gpu@example.org' }));
    expect(template.all('IAM::Role').flatMap((role) => role.ManagedPolicyArns ?? [])).toEqual([]);
    expect(template.one('Lambda::Function', 'oneBridge').VpcConfig).toEqual({
      SubnetIds: ['subnet-0123abcd', 'subnet-4567abcd'],
      SecurityGroupIds: ['sg-0123abcd'],
    });
  });

  it('lets users, producers and agents reach only what is theirs', () => {
    const route = (path) =>
      `execute-api:Invoke ${arn('execute-api', `${template.one('ApiGateway::RestApi').id}/prod/${path}`)}`;
    const producer = [route('GET/v1/requests/*'), `sqs:SendMessage ${queueArn('-requests.fifo')}`];
    expect(grants(template, template.outputs.UserPolicyArn)).toEqual([route('*/v1/*')]);
    expect(grants(template, template.outputs.ProducerPolicyArn).sort()).toEqual(producer);
    expect(grants(changed, changed.one('IAM::Role', 'Portal').id).sort()).toEqual(producer);
    expect(grants(template, template.outputs.oneBridgePolicyArn).sort()).toEqual([
      `sqs:ChangeMessageVisibility ${queueArn('-one-commands.fifo')}`,
      `sqs:DeleteMessage ${queueArn('-one-commands.fifo')}`,
      `sqs:GetQueueAttributes ${queueArn('-one-commands.fifo')}`,
      `sqs:ReceiveMessage ${queueArn('-one-commands.fifo')}`,
      `sqs:SendMessage ${queueArn('-one-inbox.fifo')}`,
    ]);
  });

  it('replaces neither table nor queues when the configuration changes', () => {
    for (const type of ['DynamoDB::Table', 'SQS::Queue']) expect(changed.all(type)).toEqual(template.all(type));
  });
});

describe('the bundled functions', () => {
  let account: Account;
  beforeAll(async () => {
    account = await Account.deploy(template);
    account.secrets[SECRET] = SESSION;
    return () => account.stop();
  });

  afterEach(() => expect(account.denied).toEqual([]));

  const lease = (count, rest = {}) => ({
    duration: '1h',
    nodes: [{ count, resources: { CPU: 100, Memory: 512 } }],
    ...rest,
  });
  const logged = () => account.logs.map((line) => JSON.parse(line));

  async function call(method, url, body?, who = `${ANA}:laptop`) {
    const request = { method, url, headers: { 'Content-Type': 'application/json' }, body: JSON.stringify(body) };
    const response = await account.invoke('ApiHandler', apiEvent(request, who));
    return { status: response.statusCode, ...JSON.parse(response.body) };
  }

  async function submit(body) {
    const { id } = await call('POST', '/v1/leases', body);
    await account.deliver();
    return id;
  }

  const stateOf = async (id) => (await call('GET', `/v1/leases/${id}`)).state;
  const send = (suffix, body) => {
    const text = typeof body === 'string' ? body : JSON.stringify(body);
    return account.queue(suffix).send([{ body: text, group: 'test', deduplicationId: text }]);
  };
  const eventually = (check) => expect.poll(() => account.deliver().then(check), { timeout: 60_000, interval: 200 });

  it('take a lease from HTTPS to the bridge and the event bus, and end it on a wake-up', async () => {
    const id = await submit(lease(2, { duration: 2 }));
    await eventually(() => stateOf(id)).toBe('Done');
    expect(account.events.map(({ DetailType }) => DetailType)).toEqual(
      expect.arrayContaining(['lease.accepted', 'lease.started', 'lease.ended']),
    );
    await eventually(() => logged().flatMap(({ action }) => action ?? [])).toEqual(['accept', 'start', 'stop']);
  });

  it("run the configuration's policy and probe", async () => {
    const { reason } = await call('GET', `/v1/leases/${await submit(lease(4))}`);
    expect(reason.message).toContain('At most 3 VMs.');
    expect(logged()).toContainEqual(expect.objectContaining({ site: 'main', name: 'Accepted', added: 1 }));
  });

  it('know a producer as the same owner over HTTPS, and set its garbage aside', async () => {
    await send('-requests.fifo', 'garbage');
    await send('-requests.fifo', { v: 1, key: 'job-1', action: 'submit', lease: lease(1) });
    await account.deliver(`${ANA}:batch-17`);
    const { id, verdict } = await call('GET', '/v1/requests/job-1');
    expect(verdict).toBe('accepted');
    expect(await call('GET', `/v1/leases/${id}`)).toMatchObject({ owner: 'ana', state: 'Active' });
    expect(await account.queue('-requests-dead.fifo').receive()).toMatchObject([{ body: 'garbage' }]);

    await call('DELETE', `/v1/leases/${id}`, undefined, 'AIDASTRANGER00000000');
    await account.deliver();
    expect(await stateOf(id)).toBe('Active');
    await call('DELETE', `/v1/leases/${id}`, undefined, OPERATOR);
    await account.deliver();
    expect(await stateOf(id)).toBe('Cancelled');
  });

  it("refuse what one site's inbox says of another site", async () => {
    const reports = [{ kind: 'hosts', hosts: [], complete: true }];
    await send('-one-inbox.fifo', { v: 1, site: 'main', kind: 'reports', sentAtMs: Date.now(), reports });
    await send('-main-commands.fifo', 'garbage');
    await account.deliver();
    expect(await account.queue('-one-inbox-dead.fifo').receive()).toHaveLength(1);
    expect(await account.queue('-main-commands-dead.fifo').receive()).toHaveLength(1);
    expect(await call('GET', '/v1/health')).toMatchObject({ hosts: 4 });
  });

  it("run a second site's lease on OpenNebula through the bridge function", async () => {
    const { id } = await call('POST', '/v1/leases?site=one', lease(1, { template: 'small' }));
    const afterShift = () => account.tick('oneBridge', { timeoutMs: 4000 });
    const vms = () => call('GET', `/v1/leases/${id}?site=one`).then((found) => found.vms);
    await eventually(() => afterShift().then(vms)).toHaveLength(1);
    await eventually(() => afterShift().then(() => oned.writes.map(({ method }) => method))).toContain('one.vm.deploy');
    expect(account.logs.join()).not.toContain(PASSWORD);
  });

  it('retry a failed pass soon, without waiting for the visibility timeout', async () => {
    const { id } = await call('POST', '/v1/leases', lease(1, { start: '+2h' }));
    account.outage = ({ service, input }) => {
      if (input.Entries?.[0].VisibilityTimeout === 1) account.outage = () => false;
      return service.startsWith('DynamoDB');
    };
    await eventually(() => stateOf(id)).toBe('Scheduled');
    const hidden = account.front.calls.filter(({ action }) => action === 'ChangeMessageVisibilityBatch');
    expect(hidden.map(({ input }) => input.Entries[0].VisibilityTimeout)).toContain(1);
  });

  /** Waits until the metric that an alarm watches has been emitted. */
  async function expectMeasured(alarm) {
    const { Namespace, MetricName, Dimensions } = template
      .all('CloudWatch::Alarm')
      .find(({ AlarmName }) => AlarmName.endsWith(alarm));
    const emitted = () =>
      logged().flatMap(({ _aws, ...values }) =>
        (_aws?.CloudWatchMetrics ?? []).flatMap(({ Namespace, Dimensions, Metrics }) =>
          Metrics.map(({ Name: MetricName }) => ({
            Namespace,
            MetricName,
            Dimensions: Dimensions[0].toSorted().map((Name) => ({ Name, Value: values[Name] })),
          })),
        ),
      );
    await expect.poll(emitted, { timeout: 60_000 }).toContainEqual({ Namespace, MetricName, Dimensions });
  }

  it('emit the metrics that the alarms on passes watch', async () => {
    await account.tick('Pass');
    for (const alarm of ['failed-passes', 'start-lateness', 'no-passes']) await expectMeasured(`main-${alarm}`);
  });

  describe('when the configuration changes', () => {
    let ids: number[];
    const site = async () => [(await call('GET', '/v1/health')).hosts, await stateOf(ids[0]), await stateOf(ids[1])];
    const GROWN = [6, 'Active', 'Active'];
    const before = new Date();

    it('apply it to the live site, and lose no lease', async () => {
      ids = [await submit(lease(3)), await submit(lease(3))];
      expect(await site()).toEqual([4, 'Active', expect.stringMatching(/Queued|Scheduled|Ready/)]);
      account.update(changed);
      await account.tick('Pass');
      expect(await site()).toEqual(GROWN);
    });

    it("do not let the replaced deployment's function undo it", async () => {
      account.update(template);
      await account.tick('Pass', { from: changed });
      await account.tick('Pass', { time: before });
      expect(await site()).toEqual(GROWN);
      expect(account.logs.join()).not.toContain('configuration-refused');
    });

    it('refuse a rollback that would hurt a lease, and raise the alarm', async () => {
      account.logs.length = 0;
      await account.tick('Pass');
      await expectMeasured('main-configuration');
      const message = expect.stringContaining(`Lease ${ids[1]} of ana`);
      expect(logged()).toContainEqual(expect.objectContaining({ code: 'configuration-refused', message }));
      expect(await site()).toEqual(GROWN);
    });

    it('roll back once it hurts nobody', async () => {
      await call('DELETE', `/v1/leases/${ids[1]}`);
      await account.deliver();
      await account.tick('Pass');
      expect(await site()).toEqual([4, 'Active', 'Cancelled']);
    });
  });

  it('mail nobody who has no address', async () => {
    await account.tick('Delivery');
    expect(account.mails).toEqual([]);
  });

  it('have all been checked against their roles', () => {
    const callers = new Set(account.front.calls.map(({ accessKey }) => accessKey));
    expect(callers).toEqual(new Set(template.all('Lambda::Function').map((definition) => definition.Role)));
  });
});

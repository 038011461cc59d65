import { randomBytes } from 'node:crypto';
import { join } from 'node:path';
import { text } from 'node:stream/consumers';
import { Webhook } from 'standardwebhooks';
import { expect, it, onTestFinished } from 'vitest';
import { HaizeaClient, signedFetch } from '../../lib/client/node.ts';
import { PeopleClient } from '../../lib/client/people.ts';
import { haizea } from '../support/cli.ts';
import { scratch } from '../support/files.ts';
import { sshKey, testProvider, testServer, testVisitor } from '../support/people.ts';
import { startDeployment } from './hosted.ts';
import { arn, REGION } from './template.ts';

const OPERATOR = 'AIDAOPERATOR00000000';
const KEY = randomBytes(32).toString('base64');
const SECRET = arn('secretsmanager', 'secret:hooks-AbC123');
const LEASE = { start: 'now', duration: '1h', nodes: [{ count: 1, resources: { CPU: 100, Memory: 512, GPU: 1 } }] };

const eventually = (read) => expect.poll(read, { timeout: 60_000 });

/** A lab without a provider of its own. A real provider on loopback stands in for the stack's Cognito pool. */
async function deployLab() {
  const hooks = [];
  const receiver = await testServer(async (request, response) => {
    hooks.push(new Webhook(KEY).verify(await text(request), request.headers));
    response.end();
  });
  const config = `[hosts:gpu-1]\nresources: CPU:800 Memory:8192 GPU:A100:2\n[api]\nadministrators: ${OPERATOR}
[mail]\nfrom: gpu@lab.example\n[webhooks]\nurls: ${receiver.url}\nsecret: ${SECRET}`;
  const environment = {};
  const files = async (pageUrl) => {
    const { issuer, clientId } = await testProvider({ redirectUri: `${pageUrl}/v1/auth/callback` });
    Object.assign(environment, { HAIZEA_POOL_ISSUER: issuer, HAIZEA_POOL_CLIENT: clientId });
    return { 'lab.conf': config };
  };
  const deployment = await startDeployment(files, { secrets: { [SECRET]: KEY }, environment });
  onTestFinished(() => deployment.stop());
  const cwd = scratch({ 'lab.conf': config });
  /** Runs a command as the operator, whose AWS credentials may also use the table. */
  const run = async (...args) => {
    const env = {
      HAIZEA_SERVER: deployment.apiUrl,
      HAIZEA_REGION: REGION,
      AWS_ACCESS_KEY_ID: OPERATOR,
      AWS_ENDPOINT_URL: deployment.account.front.directEndpoint,
      HOME: cwd,
      XDG_CONFIG_HOME: join(cwd, '.config'),
    };
    const { status, stdout, stderr } = await haizea(args, { cwd, env });
    expect(status, stderr).toBe(0);
    return stdout;
  };
  return { ...deployment, hooks, run };
}

it("serves a lab's people and its operator", async () => {
  const { account, apiUrl, pageUrl, hooks, run } = await deployLab();
  const credentials = { accessKeyId: OPERATOR, secretAccessKey: 'test' };
  const operator = new HaizeaClient({ url: apiUrl, fetch: signedFetch({ region: REGION, credentials }) });

  // The page is public, and nothing behind it is.
  const page = await fetch(pageUrl);
  expect([page.url, page.headers.get('content-type')]).toEqual([`${pageUrl}/`, 'text/html; charset=utf-8']);
  expect((await fetch(`${pageUrl}/v1/leases`)).status).toBe(401);
  await expect(
    new HaizeaClient({ url: pageUrl, fetch: signedFetch({ region: REGION, credentials }) }).health(),
  ).rejects.toThrow();

  // Only somebody who is invited gets in. A second invitation does no harm.
  const visitor = testVisitor(pageUrl);
  expect(await testVisitor(pageUrl).signIn('eve@lab.example')).toContain('not-admitted');
  await run('people', 'invite', 'ana@lab.example');
  await new PeopleClient(operator).invite({ id: 'ana@lab.example' });
  expect([...account.users]).toEqual(['ana@lab.example']);
  expect(await visitor.signIn('ana@lab.example')).toBe(`${pageUrl}/`);

  // A booking brings mail and a webhook, and is made although SES is down at the time.
  const ana = new HaizeaClient({ url: pageUrl, fetch: visitor.fetch });
  const profile = new PeopleClient(ana);
  await profile.changeProfile({ sshKeys: [sshKey()], notify: ['start'] });
  account.outage = ({ service }) => service === 'SES';
  const { id } = await ana.submit(LEASE, { wait: true });
  await eventually(() => account.logs.join()).toContain('"FailingDeliveries":1');
  expect(await operator.lease(id)).toMatchObject({ owner: 'ana@lab.example', state: 'Active' });
  expect(await profile.connection(id)).toMatchObject({ hasKeys: true });
  account.outage = () => false;
  await eventually(() => account.mails).toMatchObject([
    { from: 'gpu@lab.example', to: 'ana@lab.example', text: expect.stringContaining(`${pageUrl}/`) },
  ]);
  await eventually(() => hooks.map(({ type }) => type)).toContain('lease.started');

  // A token does for the commands what the session does for the page.
  const { token } = await profile.makeToken({ name: 'laptop' });
  expect(await new HaizeaClient({ url: pageUrl, token }).lease(id)).toMatchObject({ access: 'owner' });

  // A calendar's address needs no credentials, and stays out of the log.
  const { url } = await profile.makeCalendar();
  expect(await (await fetch(url)).text()).toContain('BEGIN:VEVENT');
  expect(account.logs.join()).not.toContain(url.split('/').at(-1));

  // The operator plans, and restores a backup while the functions run.
  expect(await run('usage', '--csv')).toContain('ana@lab.example');
  expect(await run('what-if', '--add', '1 like gpu-1')).toContain('1 more host like gpu-1');
  await run('export', 'backup.jsonl');
  const lost = await ana.submit(LEASE, { wait: true });
  await run('import', 'backup.jsonl', '-c', 'lab.conf', '--table', account.template.outputs.TableName, '--replace');
  const next = await ana.submit(LEASE, { wait: true });
  expect([next.verdict, next.id > lost.id]).toEqual(['accepted', true]);
  expect((await operator.leasePage()).leases.map((lease) => lease.id)).toEqual([id, next.id]);

  await new PeopleClient(operator).remove('ana@lab.example');
  await expect(ana.lease(id)).rejects.toThrow('needs a token');
  expect([account.users.size, account.denied]).toEqual([0, []]);
}, 300_000);

import { createHash, createHmac } from 'node:crypto';
import { once } from 'node:events';
import { createServer } from 'node:http';
import { text } from 'node:stream/consumers';
import { describe, expect, it } from 'vitest';
import { HaizeaClient } from '../../lib/client/index.ts';
import { apiGatewayRegion, signedFetch } from '../../lib/client/signing.ts';
import { haizea } from '../support/cli.ts';
import { scratchFile } from '../support/files.ts';

const credentials = { accessKeyId: 'test', secretAccessKey: 'secret', sessionToken: 'session' };
const url = 'https://abc123.execute-api.eu-west-1.amazonaws.com/prod';

/** Signature Version 4 as a server checks it: from the request as it was sent, and without the signing library. */
function expectedSignature({ url, method, headers, body = '' }) {
  const { host, pathname, searchParams } = new URL(url);
  const [, scope, names] = /Credential=test\/(\S+), SignedHeaders=(\S+),/.exec(headers.authorization);
  const sha256 = (text) => createHash('sha256').update(text).digest('hex');
  const encode = (text) =>
    encodeURIComponent(text).replace(/[!'()*]/g, (c) => `%${c.charCodeAt(0).toString(16).toUpperCase()}`);
  const canonical = [
    method,
    pathname.split('/').map(encode).join('/'),
    [...searchParams]
      .map(([name, value]) => `${name}=${encode(value)}`)
      .sort()
      .join('&'),
    names
      .split(';')
      .map((name) => `${name}:${{ ...headers, host }[name]}\n`)
      .join(''),
    names,
    sha256(body),
  ];
  const signed = ['AWS4-HMAC-SHA256', headers['x-amz-date'], scope, sha256(canonical.join('\n'))].join('\n');
  const hmac = (key, text) => createHmac('sha256', key).update(text).digest();
  return [...scope.split('/'), signed].reduce(hmac, 'AWS4secret').toString('hex');
}

it('signs paths, queries and bodies', async () => {
  const sent = [];
  const record = async (url, init) => {
    sent.push({ url, ...init });
    return Response.json({ leases: [] });
  };
  const client = new HaizeaClient({ url, site: 'west', fetch: signedFetch({ credentials, fetch: record }) });
  await client.submit({ name: 'año', duration: 60, nodes: [] }, { wait: true });
  await client.verdict('run 1/a*', { sender: 'arn:aws:iam::111122223333:user/a+b' });
  await client.schedule({ from: '+1h' });
  expect(sent).toHaveLength(3);
  for (const request of sent) {
    expect(request.headers.authorization).toContain('/eu-west-1/execute-api/aws4_request');
    expect(request.headers.authorization.split('Signature=')[1]).toBe(expectedSignature(request));
    expect(request.headers['x-amz-security-token']).toBe('session');
  }
});

it('says how to get credentials, without retrying', async () => {
  let asked = 0;
  const none = async () => Promise.reject(new Error(`None found (${++asked})`));
  const client = new HaizeaClient({
    url,
    fetch: signedFetch({ credentials: none, fetch: async () => Response.json({}) }),
  });
  await expect(client.health()).rejects.toThrow('None found (1). Set AWS_PROFILE');
});

it.each([
  [url, 'eu-west-1'],
  ['https://abc.execute-api.cn-north-1.amazonaws.com.cn/prod', 'cn-north-1'],
  ['https://abc.execute-api.eu-west-1.amazonaws.com.example.test', undefined],
  ['http://localhost:42493', undefined],
])('reads the region of %s', (given, region) => {
  expect(apiGatewayRegion(given)).toBe(region);
});

describe("finding credentials as AWS's command line does", () => {
  const CONFIG = `[profile plain]\naws_access_key_id = PLAIN\naws_secret_access_key = test
[profile guarded]\nsource_profile = plain\nrole_arn = arn:aws:iam::123456789012:role/lab\nmfa_serial = phone`;
  const ASSUMED = `<AssumeRoleResponse><AssumeRoleResult><Credentials><AccessKeyId>ASSUMED</AccessKeyId>
    <SecretAccessKey>test</SecretAccessKey><SessionToken>test</SessionToken><Expiration>2099-01-01T00:00:00Z</Expiration>
    </Credentials></AssumeRoleResult></AssumeRoleResponse>`;

  /** Runs a command against a server that also plays STS, and notes whose key signed each call. */
  async function callServer(variables, input = '', command?) {
    const calls = [];
    const server = createServer(async (request, response) => {
      const code = new URLSearchParams(await text(request)).get('TokenCode');
      calls.push([/Credential=(\w+)/.exec(request.headers.authorization)[1], code]);
      response.end(code ? ASSUMED : '{"hosts":[],"maintenance":[]}');
    });
    await once(server.listen(0, '127.0.0.1'), 'listening');
    const endpoint = `http://127.0.0.1:${server.address().port}`;
    const file = scratchFile('config', CONFIG);
    const env = { AWS_ENDPOINT_URL: endpoint, AWS_CONFIG_FILE: file, AWS_SHARED_CREDENTIALS_FILE: file, ...variables };
    const result = await haizea(command ?? ['list-hosts', '--json', '-s', endpoint, '--region', 'eu-west-1'], {
      env,
      input,
    });
    server.close();
    return { ...result, calls };
  }
  const guarded = { AWS_PROFILE: 'guarded', AWS_ACCESS_KEY_ID: undefined, AWS_SECRET_ACCESS_KEY: undefined };

  it('prefers keys to a profile', async () => {
    expect(await callServer({ AWS_PROFILE: 'plain' })).toMatchObject({ stderr: '', calls: [['test', null]] });
  });

  it("asks for a profile's MFA code", async () => {
    const calls = [
      ['PLAIN', '123456'],
      ['ASSUMED', null],
    ];
    expect(await callServer(guarded, '123456\n')).toMatchObject({ status: 0, stderr: 'MFA code for phone: ', calls });
    expect(await callServer(guarded)).toMatchObject({
      stderr: expect.stringContaining('No code was given'),
      calls: [],
    });
  });

  it('asks for it before using a table too', async () => {
    const conf = scratchFile('site.conf', '[simulation]\nresources: 1 CPU:100 Memory:1024');
    const { calls } = await callServer(guarded, '123456\n', [
      'export',
      `${conf}.jsonl`,
      '-c',
      conf,
      '--table',
      'leases',
    ]);
    expect(calls.slice(0, 2).map(([key]) => key)).toEqual(['PLAIN', 'ASSUMED']);
  });
});

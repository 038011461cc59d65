import { join } from 'node:path';
import { expect, it } from 'vitest';
import { readSites } from '../../infra/sites.ts';
import { scratch } from '../support/files.ts';

const HOSTS = '[simulation]\nresources: 2 CPU:100 Memory:1024\n';
const named = (site) => `${HOSTS}[service]\nsite: ${site}\n`;

function read(files) {
  const folder = scratch(files);
  const configs = Object.keys(files).filter((name) => name.endsWith('.conf'));
  return readSites(configs.map((name) => join(folder, name)));
}

it.each([
  ['no file', {}, /1 to 15 configuration files, not 0/],
  ['a site without hosts', { 'a.conf': '' }, /a\.conf: No hosts are described/],
  ['one name twice', { 'a.conf': HOSTS, 'b.conf': HOSTS }, /b\.conf: The site "main" .*a\.conf/],
  ['names whose outputs would clash', { 'a.conf': named('a-b'), 'b.conf': named('ab') }, /"ab" cannot be told/],
  [
    'a shared option in a later file',
    { 'a.conf': HOSTS, 'b.conf': `${named('b')}[aws]\nmemory: 2048` },
    /b\.conf: \[aws\] memory applies to the whole deployment\. Set it in .*a\.conf/,
  ],
  [
    'an ARN as an administrator',
    { 'a.conf': `${HOSTS}[api]\nadministrators: arn:aws:iam::123456789012:user/ana` },
    /is an ARN.*get-caller-identity/,
  ],
  [
    'sign-in in a later file',
    { 'a.conf': HOSTS, 'b.conf': `${named('b')}[mail]\nfrom: gpu@example.org` },
    /b\.conf: \[mail\] from applies to the whole deployment/,
  ],
  [
    'a secret that a function cannot read',
    { 'a.conf': `${HOSTS}[webhooks]\nurls: https://example.org\nsecret: env:KEY` },
    /a\.conf: .*"env:KEY".*create-secret/,
  ],
  ['a missing probe', { 'a.conf': `${HOSTS}[accounting]\nprobes: gone.mjs` }, /no plug-in at .*gone\.mjs/],
  [
    'a policy of the wrong shape',
    { 'a.conf': `${HOSTS}[scheduling]\npolicy-admission: p.mjs`, 'p.mjs': 'export default 7' },
    /must be a function/,
  ],
])('refuses %s', async (_what, files, message) => {
  await expect(read(files)).rejects.toThrow(message);
});

it('lets later files repeat a shared option, or leave it out', async () => {
  const shared = '[aws]\nmemory: 2048';
  const sites = await read({ 'a.conf': HOSTS + shared, 'b.conf': named('b') + shared, 'c.conf': named('c') });
  expect(sites.map(({ config }) => config.service.site)).toEqual(['main', 'b', 'c']);
});

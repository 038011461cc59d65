import { readFileSync } from 'node:fs';
import { expect, it } from 'vitest';
import { LIMITS } from '../../../lib/service/api/limits.ts';
import { PROBLEMS } from '../../../lib/service/api/problem.ts';
import { ROUTES } from '../../../lib/service/api/routes/index.ts';
import { testApi } from '../../support/api.ts';

const served = async () => (await testApi().call('GET', '/v1/openapi.json')).body;

it('serves the document that is committed (npx vitest run openapi -u writes it)', async () => {
  await expect(`${JSON.stringify(await served(), null, 2)}\n`).toMatchFileSnapshot('../../../docs/openapi.json');
});

it('defines every schema that it refers to', async () => {
  const document = await served();
  const used = [...JSON.stringify(document).matchAll(/"\$ref":"([^"]+)"/g)].map(([, target]) => target);
  const defined = Object.keys(document.components.schemas).map((name) => `#/components/schemas/${name}`);
  expect(new Set(used)).toEqual(new Set(defined));
});

it('has a page that lists every route, problem and limit', () => {
  const page = readFileSync(new URL('../../../docs/reference/api.md', import.meta.url), 'utf8');
  const expected = [
    ...ROUTES.map(({ method, path }) => `\`${method} /v1${path}\``),
    ...Object.entries(PROBLEMS).map(([code, [status]]) => `| ${status} | \`${code}\` |`),
    ...Object.entries(LIMITS).map(([name, value]) => `| \`${name}\` | ${value.toLocaleString('en-US')} |`),
  ];
  expect(expected.filter((text) => !page.includes(text))).toEqual([]);
});

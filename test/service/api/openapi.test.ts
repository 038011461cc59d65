import { expect, it } from 'vitest';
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

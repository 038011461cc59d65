import { expect, test } from 'vitest';
import { configurationPage } from '../../../scripts/configuration-page.ts';

test('docs/reference/configuration.md is current (update it with --update)', async () => {
  await expect(configurationPage()).toMatchFileSnapshot('../../../docs/reference/configuration.md');
});

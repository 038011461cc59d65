import { expect, test } from 'vitest';
import { loadMultiConfig } from '../../../lib/formats/multi-config.ts';
import { differencesOf } from '../../../lib/simulation/experiment/differences.ts';
import { scratchFile } from '../../support/files.ts';

test('the options that differ between profiles are given as written, or as their defaults', () => {
  const text = `[multi]\ntracefiles: a.lwf b.lwf
[common:scheduling]\nmigration: yes\nbackfilling: off
[plain:scheduling]\nmigration: yes
[keen:Scheduling]\nSuspension: all\nbackfilling: aggressive
[keen:quotas:ana]\nmax-queued: 2`;
  expect(differencesOf(loadMultiConfig(scratchFile('multi.conf', text)).runs)).toEqual([
    { option: '[scheduling] backfilling', values: { plain: 'off', keen: 'aggressive' } },
    { option: '[scheduling] suspension', values: { plain: 'none', keen: 'all' } },
    { option: '[quotas:ana] max-queued', values: { plain: 'not set', keen: '2' } },
  ]);
});

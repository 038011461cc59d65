import { expect, test } from 'vitest';
import { loadHosts } from '../../../lib/formats/config/hosts.ts';
import { parseConfig } from '../../../lib/formats/config/load.ts';
import { quotaSettings } from '../../../lib/formats/config/quota-settings.ts';

const SIZE = 'resources: CPU:100 Memory:1024';

test('hosts are listed by name, after any that are counted', async () => {
  const text = `[simulation]\nresources: 1 CPU:50 Memory:64\n[Host: Big, n{09..10}]\n${SIZE} gpu:A100:2\nlabels: rack = b, ib=yes`;
  const named = { capacity: { CPU: 100, Memory: 1024, 'GPU:A100': 2 }, labels: { rack: 'b', ib: 'yes' } };
  expect(await loadHosts(parseConfig(text))).toEqual([
    { name: 'simul-1', capacity: { CPU: 50, Memory: 64 } },
    ...['Big', 'n09', 'n10'].map((name) => ({ name, ...named })),
  ]);
});

test('a budget counts amounts times seconds, and a group takes only the common period', () => {
  const text = `[quotas]\nbudget: gpu:40h GPU:T4:1.5d Memory:9000000h\nbudget-period: 30d\nmax-queued: 3
[quotas:ana]\nbudget: unlimited\n[group:vision]\nmembers: ana, Ben\nbudget: GPU:2h\n[groups:friends]\nmembers: cy`;
  const common = { budgetPeriodSeconds: 30 * 86_400, maxQueued: 3 };
  expect(quotaSettings(parseConfig(text))).toEqual({
    quota: { ...common, budget: { GPU: 144_000, 'GPU:T4': 129_600, Memory: 32_400_000_000 } },
    ownerQuotas: { ana: common },
    groups: {
      vision: { members: ['ana', 'Ben'], quota: { budget: { GPU: 7200 }, budgetPeriodSeconds: 30 * 86_400 } },
      friends: { members: ['cy'] },
    },
  });
});

test.each([
  ['[hosts:a]\nlabels: rack=b', /:2: \[hosts:a\]: Say what each host has/],
  [`[hosts:a{1..2}]\n${SIZE}\n[hosts:a2]\n${SIZE}`, /:4: .*"a2" is in an earlier section/],
  [`[hosts:a{4..1}]\n${SIZE}`, /not a range/],
  [`[hosts:a]\n${SIZE} GPU:A100`, /:2: .*"GPU:A100" is not NAME:AMOUNT/],
  [`[hosts:a]\n${SIZE}\nlabels: nvlink`, /:3: .*NAME=VALUE/],
  ['[quotas]\nbudget: GPU:40', /:2: .*unit of time/],
  ['[quotas]\nbudget-period: 7', /:2: .*Give a unit/],
])('%j is refused', (text, message) => {
  expect(() => parseConfig(text, { file: 'a.conf' })).toThrow(message);
});

test.each([
  ['[group vision]\nmembers: ana', /Write \[group:NAME\]/],
  ['[scheduling]\nmapper: Deadline', /"deadline" is ignored/],
  ['[accounting]\nprobes: price', /"price" is ignored/],
])('%j is ignored with a warning', (text, message) => {
  const warnings = [];
  expect(parseConfig(text, { warn: (warning) => warnings.push(warning) })).toEqual(parseConfig(''));
  expect(warnings).toEqual([expect.stringMatching(message)]);
});

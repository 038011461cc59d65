import { describe, expect, it } from 'vitest';
import { UNLIMITED_SECONDS } from '../../lib/core/index.ts';
import { HOUR, site, VM } from './support/bench.ts';

const DAY = 24 * HOUR;
const MONDAY = 4 * DAY;
const HOST = { CPU: 800, Memory: 8192, 'GPU:A100': 4 };
const budget = { GPU: 10 * HOUR };
const lab = (settings = { quota: { budget } }) => site([HOST], settings).at(MONDAY);
const gpu = (hours, rest) => ({ size: { ...VM, 'GPU:A100': 1 }, seconds: hours * HOUR, owner: 'ann', ...rest });
const codeOf = (bench) => bench.outcome.refusal?.code ?? 'ok';
const hoursLeft = ({ site, now }, at) => site.allowances(now, 'ann', at).map((a) => a.budget.left.GPU / HOUR);

describe('a budget', () => {
  it('counts what is booked, queued, running and finished, each period for itself', () => {
    const bench = lab()
      .immediate(gpu(1))
      .bestEffort(gpu(2))
      .reservation(gpu(4, { start: MONDAY + 7 * DAY - HOUR }));
    expect([hoursLeft(bench), hoursLeft(bench, MONDAY + 7 * DAY)]).toEqual([[6], [7]]);
    expect(hoursLeft(bench.at(MONDAY + 90 * 60))).toEqual([6]);
    expect(bench.at(MONDAY + DAY).immediate(gpu(6.5)).outcome.refusal.message).toBe(
      'The lease needs 6.5 GPU-hours, and the budget has 6 of 10 left from 1970-01-05 00:00:00 UTC to 1970-01-12 00:00:00 UTC.',
    );
    expect(codeOf(bench.immediate(gpu(6.5, { owner: 'bo' })))).toBe('ok');
  });

  it('gets back what is released or cancelled', () => {
    const bench = lab()
      .immediate(gpu(8))
      .reservation(gpu(2, { start: MONDAY + DAY }));
    bench
      .at(MONDAY + HOUR)
      .send({ kind: 'release', leaseId: 1 })
      .cancel(2);
    expect(hoursLeft(bench)).toEqual([9]);
  });

  it('is not beaten by a series, an extension, a resize, a move, a lease without an end or a batch', () => {
    const bench = lab()
      .reservation(gpu(6, { start: MONDAY + DAY }))
      .reservation(gpu(6, { start: MONDAY + 8 * DAY }));
    expect(bench.change(1, { extendSeconds: 5 * HOUR }).outcome.refusal.figures.longestExtensionSeconds).toBe(4 * HOUR);
    expect(codeOf(bench.change(1, { nodes: [{ count: 2, resources: gpu(1).size }] }))).toBe('over-budget');
    expect(codeOf(bench.change(2, { start: MONDAY + 2 * DAY }))).toBe('over-budget');
    const endless = gpu(0, { start: MONDAY + 21 * DAY - HOUR, seconds: UNLIMITED_SECONDS });
    expect(codeOf(bench.reservation(endless))).toBe('over-budget');
    const starts = [2, 3, 4].map((day) => MONDAY + day * DAY);
    bench.send({ ...bench.input('reservation', gpu(2)), leaseId: 50, kind: 'series', starts });
    expect(bench.outcome.clashes.map(({ reason }) => reason.code)).toEqual(['over-budget']);
    expect(codeOf(bench.send(bench.input('best-effort', gpu(3)), bench.input('best-effort', gpu(3))))).toBe(
      'over-budget',
    );
  });
});

describe('a group', () => {
  const withQuota = (quota) => lab({ groups: { vision: { members: ['ann', 'bo'], quota } } });

  it.each([
    [{ budget }, 'the budget of group vision has 4 of 10 left'],
    [{ maxHeld: { gpu: 1 } }, 'Group vision would hold GPU 2'],
  ])('shares %j among its members, and nobody else', (quota, text) => {
    const bench = withQuota(quota).immediate(gpu(6));
    expect(bench.immediate(gpu(6, { owner: 'bo' })).outcome.refusal.message).toContain(text);
    expect(codeOf(bench.immediate(gpu(6, { owner: 'cy' })))).toBe('ok');
  });
});

it('promises no deadline lease a start beyond max-advance', () => {
  const bench = site(1, { quota: { maxAdvanceSeconds: HOUR } });
  const verdicts = [1, 2, 3].map(() => codeOf(bench.deadline({ deadline: DAY })));
  expect(verdicts).toEqual(['ok', 'ok', 'over-quota']);
});

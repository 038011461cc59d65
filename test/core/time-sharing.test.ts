import { describe, expect, it } from 'vitest';
import { PREEMPTION_POLICIES } from '../../lib/core/index.ts';
import { HOUR, site, VM } from './support/bench.ts';

const SHARING = { timeSharing: true, migration: 'yes', preemption: PREEMPTION_POLICIES['no-preemption'] };
const busy = (first = {}, hosts = 1, settings = {}) =>
  site(hosts, { ...SHARING, ...settings }).bestEffort({ seconds: 3 * HOUR, ...first });

describe('time sharing', () => {
  it('starts a new lease as soon as a long one has been suspended, and gives the host back when it ends', () => {
    expect(busy().at(HOUR).bestEffort({ real: 60 }).timeline()).toEqual([
      'run 0-3600 on 1; suspend 3600-3632 on 1; resume 3692-3724 on 1; run 3724-10924 on 1',
      'run 3632-3692 on 1',
    ]);
  });

  it('ends a first turn after five minutes, and gives no second before the others have theirs', () => {
    expect(busy().at(HOUR).bestEffort().timeline()).toEqual([
      'run 0-3600 on 1; suspend 3600-3632 on 1; resume 3964-3996 on 1; run 3996-11196 on 1',
      'run 3632-3932 on 1; suspend 3932-3964 on 1; resume 11196-11228 on 1; run 11228-14528 on 1',
    ]);
  });

  it('lets a lease run for half an hour first, and says why the new one waits and until when', () => {
    const bench = busy().at(60).bestEffort({ seconds: 100 });
    expect(bench.site.explain(60, 2)).toMatchObject({
      waiting: { code: 'short-of-resources', message: expect.stringContaining('It gets a first turn') },
      expectedStart: { at: 1832 },
    });
    expect(bench.site.nextPassAt).toBe(1800);
    expect(bench.timeline()[1]).toBe('run 1832-1932 on 1');
  });

  it('makes turns longer where suspending is slow', () => {
    const slow = { overrideSuspendSeconds: 200, overrideResumeSeconds: 100 };
    const [, second] = busy({}, 1, slow).at(60).bestEffort().timeline();
    expect(second).toMatch(/^run 6200-7400 on 1; suspend/);
  });

  it('does not suspend a lease more than once a turn, however many arrive', () => {
    const bench = busy();
    for (let minute = 1; minute < 240; minute += 3) bench.at(minute * 60).bestEffort({ real: 30 });
    const runs = bench
      .run()
      .leases.get(1)
      .history.filter(({ kind }) => kind === 'run');
    expect(runs.length).toBeGreaterThan(3);
    expect(runs.slice(0, -1).filter(({ start, end }) => end - start < 1800)).toEqual([]);
  });

  const WITH_GPU = { ...VM, GPU: 1 };
  it.each([
    ['a lease that is not preemptible', () => busy({ preemptible: false })],
    ['a VM with a device', () => busy({ size: WITH_GPU }, [WITH_GPU])],
    ['a reservation', () => site(1, SHARING).reservation({ start: 0, seconds: 3 * HOUR, preemptible: true })],
    ['an immediate lease', () => site(1, SHARING).immediate({ seconds: 3 * HOUR, preemptible: true })],
  ])('never touches %s', (_, make) => {
    expect(make().at(HOUR).bestEffort({ seconds: 60 }).timeline()).toEqual([
      'run 0-10800 on 1',
      'run 10800-10860 on 1',
    ]);
  });

  it('gives a turn to a lease that cannot be suspended only if it ends within it', () => {
    const lifeOf = (seconds) => busy().at(HOUR).bestEffort({ seconds, preemptible: false }).timeline()[1];
    expect([lifeOf(300), lifeOf(600)]).toEqual(['run 3632-3932 on 1', 'run 10800-11400 on 1']);
  });
});

describe('a preemptible deadline lease, under the deadline policy', () => {
  const POLICY = { preemption: PREEMPTION_POLICIES.deadline };
  const long = (options, settings = POLICY) =>
    site(1, settings).deadline({ start: 0, seconds: 2 * HOUR, deadline: 3 * HOUR, preemptible: true, ...options });
  const tight = (start) => ({ start, seconds: 900, deadline: start + 900 });

  it('is suspended for a tight one, and for another, with its resumptions booked', () => {
    const bench = long().at(600).deadline(tight(HOUR));
    expect(bench.outcome.effects).toEqual([{ leaseId: 1, effect: 'suspended' }]);
    expect(bench.reservation({ start: 6000, seconds: 900 }).timeline()).toEqual([
      'run 0-3568 on 1; suspend 3568-3600 on 1; resume 4500-4532 on 1; run 4532-5968 on 1; suspend 5968-6000 on 1; resume 6900-6932 on 1; run 6932-9128 on 1',
      'run 3600-4500 on 1',
      'run 6000-6900 on 1',
    ]);
  });

  it('is planned around a tight one before it has started', () => {
    expect(long({ start: 100 }).deadline(tight(HOUR)).timeline()[0]).toBe(
      'run 100-3568 on 1; suspend 3568-3600 on 1; resume 4500-4532 on 1; run 4532-8264 on 1',
    );
  });

  it('runs on if the tight one is cancelled', () => {
    expect(long().at(600).deadline(tight(HOUR)).cancel(2).timeline()[0]).toBe('run 0-7200 on 1');
  });

  it('runs around maintenance too once it is in pieces', () => {
    const bench = long().at(600).deadline(tight(HOUR));
    bench.send({ kind: 'book-maintenance', hosts: ['h1'], start: 4500, end: 5000 });
    expect(bench.timeline()[0]).toMatch(/resume 5000-5032 on 1; run 5032-8664 on 1$/);
  });

  it('is stopped if forced maintenance begins while it resumes', () => {
    const bench = long().at(600).deadline(tight(HOUR)).at(4510);
    bench.send({ kind: 'book-maintenance', hosts: ['h1'], start: 4520, end: 5000, force: true });
    expect(bench.commands.at(-1)).toMatchObject({ action: 'stop', lease: { id: 1, reason: { code: 'maintenance' } } });
  });

  it.each([
    ['it would then end too late', () => long({ deadline: 2 * HOUR + 900 })],
    ['it is not preemptible', () => long({ preemptible: false })],
    ['the policy is another', () => long({}, {})],
    ['suspension is off', () => long({}, { ...POLICY, suspension: 'none' })],
  ])('is left alone if %s', (_, make) => {
    expect(make().at(600).deadline(tight(HOUR)).timeline()).toEqual(['run 0-7200 on 1', 'deadline-too-tight']);
  });
});

import { describe, expect, it } from 'vitest';
import { GuardedClock } from '../../lib/service/clock/guarded-clock.ts';
import { ALICE, ask, ManualClock, T0, testService } from '../support/service.ts';

const HOUR = 3600;
const DAY = 24 * HOUR;

describe('the guarded clock', () => {
  function guarded() {
    const machine = new ManualClock();
    let uptimeMs = 5000;
    const clock = new GuardedClock(machine, () => uptimeMs, 'boot');
    const restarted = (boot: string) => new GuardedClock(machine, () => uptimeMs, boot);
    const pass = (seconds: number) => {
      machine.ms += seconds * 1000;
      uptimeMs += seconds * 1000;
    };
    const set = (seconds: number) => (machine.ms += seconds * 1000);
    return { clock, restarted, pass, set, seconds: () => clock.nowMs() / 1000 - T0 };
  }

  it('follows a long sleep and a small correction', () => {
    const { clock, pass, set, seconds } = guarded();
    pass(DAY);
    set(-30);
    expect([seconds(), clock.doubt()]).toEqual([DAY - 30, undefined]);
  });

  it.each([
    [DAY, '1d ahead of'],
    [-HOUR, '1h behind'],
  ])('keeps time through a jump of %i s until the clock is back', (jump, words) => {
    const { clock, pass, set, seconds } = guarded();
    set(jump);
    pass(10);
    expect([seconds(), clock.doubt()]).toEqual([10, expect.stringContaining(words)]);
    set(-jump);
    expect([seconds(), clock.doubt()]).toEqual([10, undefined]);
  });

  it('knows of a jump between two processes, unless the machine has booted', () => {
    const { clock, restarted, pass, set } = guarded();
    const mark = clock.mark();
    pass(HOUR);
    set(DAY);
    const later = [restarted('boot'), restarted('another')];
    for (const next of later) next.continueFrom(mark);
    expect(later.map((next) => next.nowMs() / 1000 - T0)).toEqual([HOUR, HOUR + DAY]);
  });

  it('follows a jump that is accepted', () => {
    const { clock, set, seconds } = guarded();
    set(DAY);
    clock.accept();
    expect([seconds(), clock.doubt()]).toEqual([DAY, undefined]);
  });

  it("goes on from the site's time until a machine that has booted in the past is set", () => {
    const { clock, pass, set, seconds } = guarded();
    clock.resumeFrom((T0 + DAY) * 1000);
    pass(5);
    expect(seconds()).toBe(DAY + 5);
    set(2 * DAY);
    expect([seconds(), clock.doubt()]).toEqual([2 * DAY + 5, undefined]);
  });
});

it('reports a site that a fast clock has taken ahead, and brings it back with its promises', async () => {
  const world = testService({ auto: true });
  const book = async (operation) => {
    await world.service.submit({ by: ALICE, operation });
    await world.settle();
  };
  await book(ask(1, { start: T0 + DAY - 60 }));
  await book(ask(1, { start: T0 + 2 * DAY }));
  world.clock.ms += DAY * 1000;
  await book(ask(1, { type: 'immediate' }));
  world.clock.ms -= DAY * 1000;
  expect(await world.service.troubles()).toMatchObject([
    { code: 'clock', message: expect.stringContaining('1d behind') },
  ]);

  await world.service.acceptClock();
  expect(await world.service.troubles()).toEqual([]);
  await book(ask(1, { start: T0 + 1800 }));
  const { leases } = await world.service.leases({ limit: 9 });
  expect(leases.map(({ state, plan }) => [state, plan[0].end - T0])).toEqual([
    ['Active', DAY - 60 + HOUR],
    ['Scheduled', 2 * DAY + HOUR],
    ['Active', HOUR],
    ['Scheduled', 1800 + HOUR],
  ]);
  await world.advance(3 * DAY);
  expect((await world.service.leases({ scope: 'all', states: ['Done'], limit: 9 })).leases).toHaveLength(4);
});

it('judges a start as of its receipt', async () => {
  const world = testService();
  await world.service.submit({ by: ALICE, operation: ask(1, { start: T0 + 3 }) });
  world.clock.ms += 20_000;
  await world.settle();
  expect((await world.service.lease(1)).state).toBe('Active');
});

it('starts what falls due in the middle of a slow batch, and decides all of it', async () => {
  const admission = {
    refuse() {
      world.clock.ms += 400;
    },
  };
  const world = testService({ settings: { admission } });
  await world.service.submit({ by: ALICE, operation: ask(1, { start: T0 + 2 }) });
  await world.settle();
  for (let i = 0; i < 30; i++)
    await world.service.submit({ by: ALICE, operation: ask(1, { start: T0 + DAY * (i + 1) }) });
  const { decided, startLatenessMs } = await world.settle();
  expect(decided).toBe(30);
  expect(startLatenessMs).toEqual([400]);
});

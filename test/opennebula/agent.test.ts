import { once } from 'node:events';
import { setTimeout } from 'node:timers/promises';
import { describe, expect, it } from 'vitest';
import { parseConfig } from '../../lib/formats/config/load.ts';
import { oneAuthCredentials } from '../../lib/opennebula/oned/credentials.ts';
import { runAgent } from '../../lib/opennebula/running/agent.ts';
import { inTurn, runShift } from '../../lib/opennebula/running/lambda-shift.ts';
import { MemoryTable } from '../../lib/service/storage/memory-table.ts';
import { liveOned } from '../support/oned/live.ts';
import { ManualClock, MemoryQueue } from '../support/service.ts';

const log = { debug() {}, info() {}, warn() {} };

function command(sequence, action, site = 'main') {
  const nodes = [{ count: 1, resources: { CPU: 100, Memory: 1024 } }];
  const lease = { id: 1, type: 'immediate', nodes, restarts: 0, workedSeconds: 0, template: 'small' };
  return JSON.stringify({ v: 1, site, epoch: 'e', sequence, action, at: 0, until: 0, hosts: ['host-1'], lease });
}

/** A queue that hands out each message once. */
function queueOf(...bodies) {
  const queue = {
    waiting: bodies.map((body) => ({ body, receipt: body })),
    deleted: [],
    receive: () => setTimeout(20).then(() => queue.waiting.splice(0)),
    delete: async (messages) => void queue.deleted.push(...messages.map(({ body }) => body)),
  };
  return queue;
}

describe('the agent', () => {
  const run = (signal) => once(signal, 'abort');

  it('acknowledges a command only once it is stored, and leaves an unreadable one for the dead-letter queue', async () => {
    const commands = queueOf('{"v":2}', command(1, 'start'));
    const stop = new AbortController();
    const deletedBeforeEachTry = [];
    async function receive() {
      if (deletedBeforeEachTry.push(commands.deleted.length) < 3) throw new Error('The disk is full.');
      stop.abort();
    }
    await runAgent({ site: 'main', bridge: { run, receive }, commands, log, signal: stop.signal });
    expect(deletedBeforeEachTry).toEqual([0, 0, 0]);
    expect(commands.deleted).toEqual([command(1, 'start')]);
  });

  it("stops rather than take another site's commands", async () => {
    const commands = queueOf(command(1, 'start', 'other'));
    await expect(runAgent({ site: 'main', bridge: { run }, commands, log })).rejects.toThrow('for the site "other"');
    expect(commands.deleted).toEqual([]);
  });
});

describe('shifts', () => {
  it('never overlap, and one follows another at once', async () => {
    const options = { site: 'main', table: new MemoryTable(), clock: new ManualClock(0), untilMs: 60_000 };
    const events = [];
    async function work() {
      events.push('begin');
      for (let i = 0; i < 4; i++) await options.clock.sleep(100);
      events.push('end');
    }
    expect(await Promise.all([inTurn(options, work), inTurn(options, work)])).toEqual([true, true]);
    expect(events).toEqual(['begin', 'end', 'begin', 'end']);
    expect(options.clock.ms).toBeLessThan(5000);
  });

  it('take over from one that died, once its overtime has passed', async () => {
    const options = { site: 'main', table: new MemoryTable(), clock: new ManualClock(0) };
    await new Promise((begun) => inTurn({ ...options, untilMs: 10_000 }, () => new Promise(() => begun())));
    expect(await inTurn({ ...options, untilMs: 29_000 }, async () => {})).toBe(false);
    expect(await inTurn({ ...options, untilMs: 60_000 }, async () => {})).toBe(true);
  });

  it('carry a lease from one invocation to the next', async () => {
    const { oned, url, oneAuth } = await liveOned();
    const settings = parseConfig(`[opennebula]\nhost: ${url}\nallowed-templates: small`).opennebula;
    const ports = { table: new MemoryTable(), inbox: new MemoryQueue(), credentials: oneAuthCredentials(oneAuth) };
    for (const [body, state] of [
      [command(1, 'start'), 'RUNNING'],
      [command(2, 'stop'), 'DONE'],
    ]) {
      const commands = queueOf(body);
      while (oned.vms[0]?.state !== state) await runShift({ site: 'main', settings, commands, log, ...ports }, 3000);
    }
    expect(oned.vms).toHaveLength(1);
    expect(oned.vms[0].log.filter(({ state }) => state === 'BOOT')).toHaveLength(1);
  });
});

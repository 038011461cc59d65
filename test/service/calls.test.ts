import { readFileSync } from 'node:fs';
import { expect, it } from 'vitest';
import { packageFile } from '../../lib/formats/package-file.ts';
import { parseInboxMessage, sweepMessage } from '../../lib/service/messages/inbox.ts';
import { createService } from '../../lib/service/service.ts';
import { ALICE, ask, intercepted, T0, testService } from '../support/service.ts';

const COLUMNS = [/table\.(get|query)/, /table\.(put|delete|increment)/, /\.send/, /\.publish/];

it("makes the calls that the manual lists for one lease's life", async () => {
  const world = testService({ settings: { endingSoonSeconds: 300 }, publisher: { publish: async () => {} } });
  let calls: string[] = [];
  const service = createService(intercepted(world.options, ({ name }, proceed) => calls.push(name) && proceed()));
  await service.pass([]);
  const rows: string[] = [];
  async function row(step: string, act: () => Promise<unknown>) {
    calls = [];
    await act();
    rows.push(`| ${step} | ${COLUMNS.map((column) => calls.filter((name) => column.test(name)).length).join(' | ')} |`);
  }
  const wakeUp = () => {
    world.clock.ms += world.wakeUps.messages[0].delaySeconds * 1000;
    return service.pass(world.wakeUps.take().map(parseInboxMessage));
  };

  const operation = ask(2, { start: T0 + 600, durationSeconds: 900 });
  await row('Submission', () => service.submit({ by: ALICE, operation }));
  await row('The pass that accepts it', () => service.pass(world.inbox.take().map(parseInboxMessage)));
  await row('The pass that starts it', wakeUp);
  await row('Reading a live lease', () => service.lease(1));
  await row('The pass that sends `ending-soon`', wakeUp);
  await row('The pass that ends it', wakeUp);
  await row('An idle sweep', () => service.pass([sweepMessage('main')]));
  await row('Submission with a request key', () => service.submit({ by: ALICE, operation, key: 'k' }));
  await row('Reading an outcome', () => service.outcome('alice', 'k'));

  expect((await service.lease(1)).state).toBe('Done');
  const manual = readFileSync(packageFile('docs/internals/durability.md'), 'utf8');
  expect(rows.filter((line) => !manual.includes(line))).toEqual([]);
});

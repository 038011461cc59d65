import { expect, it } from 'vitest';
import { Records } from '../../lib/opennebula/storage/records.ts';
import { SYSTEM } from '../../lib/service/requests/operation.ts';
import { ALICE, ask, intercepted, testService } from '../support/service.ts';

it.each([
  ['a later command', false, ['stop']],
  ['its lease was retired', true, []],
])('is not misled after a restart by a write of a command that landed after %s', async (_, retires, actions) => {
  const { service, advance, takeCommands, table, clock } = testService();
  await service.submit({ by: ALICE, operation: ask() });
  await advance(3600);
  const [accept, start, stop] = takeCommands();
  let land: () => Promise<unknown>;
  let timesOut = false;
  const ports = intercepted({ site: 'main', table, clock }, ({ name }, proceed) => {
    if (!timesOut || name !== 'table.putAll') return proceed();
    land = proceed;
    throw new Error('timed out');
  });
  const records = new Records(ports);
  await records.receive([accept]);
  timesOut = true;
  await expect(records.receive([start])).rejects.toThrow('timed out');
  timesOut = false;
  await records.receive([stop]);
  if (retires) await records.retire(await records.takeUpCommands());
  await land();

  expect((await new Records(ports).takeUpCommands()).map(({ command }) => command.action)).toEqual(actions);
});

it("keeps a lease's VMs and a request's key after a restart, although earlier writes landed late", async () => {
  const { service, advance, takeCommands, table, clock } = testService();
  await service.submit({ by: ALICE, operation: ask() });
  await advance(1);
  const lateWrites = [];
  let timesOut = false;
  const ports = intercepted({ site: 'main', table, clock }, ({ name }, proceed) => {
    if (!timesOut || name !== 'table.put') return proceed();
    lateWrites.push(proceed);
    throw new Error('timed out');
  });
  const records = new Records(ports);
  await records.receive(takeCommands());
  const [lease] = await records.takeUpCommands();
  const request = { ...ask().request, vmIds: [30] };
  timesOut = true;
  await expect(records.save([lease])).rejects.toThrow('timed out');
  await expect(records.addVmRequest({ key: 'first', request })).rejects.toThrow('timed out');
  timesOut = false;
  lease.attempts.vms.push({ id: 25, tries: {} });
  await records.save([lease]);
  await records.addVmRequest({ key: 'second', request });
  for (const land of lateWrites) await land();

  const restarted = new Records(ports);
  await restarted.takeUpCommands();
  expect([...restarted.holders().keys()]).toEqual([30, 25]);
  expect(restarted.vmRequests).toMatchObject([{ key: 'second' }]);
});

it('does not ask again for VMs whose lease is over, although a write of their request landed late', async () => {
  const { service, advance, takeCommands, table, clock } = testService();
  const request = { ...ask().request, vmIds: [30] };
  await service.submit({ by: SYSTEM, operation: { kind: 'request', request } });
  await advance(7200);
  let land: () => Promise<unknown>;
  const ports = intercepted({ site: 'main', table, clock }, ({ name }, proceed) => {
    if (land || name !== 'table.put') return proceed();
    land = proceed;
    throw new Error('timed out');
  });
  const records = new Records(ports);
  await expect(records.addVmRequest({ key: 'first', request })).rejects.toThrow('timed out');
  await records.addVmRequest({ key: 'second', request });
  await records.receive(takeCommands());
  await records.retire(await records.takeUpCommands());
  await land();

  const restarted = new Records(ports);
  await restarted.takeUpCommands();
  expect(restarted.vmRequests).toEqual([]);
});

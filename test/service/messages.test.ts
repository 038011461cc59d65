import { expect, it } from 'vitest';
import { SimulatedBridge } from '../../lib/service/bridge/simulated-bridge.ts';
import { parseCommand } from '../../lib/service/messages/command.ts';
import { parseInboxMessage, reportsMessage } from '../../lib/service/messages/inbox.ts';
import { UnreadableMessage } from '../../lib/service/messages/parse.ts';
import { ALICE, ask, equalHosts, testService } from '../support/service.ts';

it('keeps messages about 10,000 hosts within the limit of SQS', async () => {
  const hosts = equalHosts(10_000).map((host) => ({ ...host, name: `${host.name}.${'rack.'.repeat(25)}example.org` }));
  const { service, inbox, commands, settle } = testService({ hosts: undefined });
  await inbox.send([reportsMessage('main', [{ kind: 'hosts', hosts }], 0)]);
  await service.submit({ by: ALICE, operation: ask(10_000) });
  const sent = [...inbox.messages];
  await settle();

  for (const { body } of [...sent, ...commands.messages]) expect(body.length).toBeLessThan(256 * 1024);
  expect(parseCommand(commands.take()[1]).hosts.toSorted()).toEqual(hosts.map(({ name }) => name).sort());
});

it.each([
  ['{', /not JSON/],
  ['{"v":2,"site":"main","kind":"sweep"}', /^v: /],
  ['{"v":1,"site":"main","kind":"reports","sentAtMs":0,"reports":[{"kind":"ended"}]}', /^reports\.0\.leaseId: /],
  ['{"v":1,"deflated":"AAAA"}', /cannot be inflated/],
])('names the fault in %s', (body, fault) => {
  expect(() => parseInboxMessage(body)).toThrow(UnreadableMessage);
  expect(() => parseInboxMessage(body)).toThrow(fault);
});

it('has the simulated bridge enact each command once, in whatever order they come', async () => {
  const { service, advance, takeCommands } = testService();
  await service.submit({ by: ALICE, operation: ask(2) });
  await advance(3600);
  const [accept, start, stop] = takeCommands();
  const log: string[] = [];
  new SimulatedBridge((sentence) => log.push(sentence)).enact([start, accept, start, stop, accept]);
  expect(log).toEqual([
    'Lease 1: started the VMs on host-1, host-2 (simulated)',
    'Lease 1: created the VMs (simulated)',
    'Lease 1: stopped the VMs on host-1, host-2 (simulated)',
  ]);
});

import { expect, test } from 'vitest';
import { DaemonMetrics } from '../../lib/daemon/metrics.ts';
import { parseInboxMessage } from '../../lib/service/messages/inbox.ts';
import { readDataFile } from '../../lib/simulation/accounting/read-data-file.ts';
import { testDaemon, vms } from '../support/daemon.ts';
import { scratch } from '../support/files.ts';
import { ALICE, ask, testService } from '../support/service.ts';

test("the metrics follow the passes, the resources and the bridge's health", async () => {
  const { service, inbox, commands, clock } = testService();
  const health = { isReachable: true, lastRoundAtMs: 5000, leases: 2, unsettledLeases: 1, refusedCalls: 3 };
  const metrics = new DaemonMetrics(service, { health });
  await service.submit({ by: ALICE, operation: ask(3) });
  clock.ms += 300;
  const messages = inbox.take().map(parseInboxMessage);
  commands.onSend = () => {
    commands.onSend = undefined;
    throw new Error('The queue is down.');
  };
  await expect(metrics.counted.pass(messages)).rejects.toThrow();
  await service.submit({ by: ALICE, operation: ask(1) });
  await metrics.counted.pass([...messages, ...inbox.take().map(parseInboxMessage)]);
  await metrics.scrape();
  health.isReachable = false;

  const lines = (await metrics.scrape()).body.replace(/haizea_|,?site="main"/g, '').replaceAll('{}', '');
  expect(lines.split('\n')).toEqual(
    expect.arrayContaining([
      ...[
        'passes_total 2',
        'failed_passes_total 1',
        'start_lateness_seconds_sum 0.3',
        'live_leases 2',
        'queue_length 0',
      ],
      ...['resource_used{resource="CPU"} 400', 'resource_capacity{resource="Memory"} 4096'],
      ...['bridge_up 0', 'bridge_last_round_timestamp_seconds 5', 'bridge_refused_calls_total 3'],
    ]),
  );
});

test("a restarted daemon's data file knows the hosts and the leases that were running", async () => {
  const folder = scratch();
  const options = [`general.persistence-file=${folder}/store`, `accounting.datafile=${folder}/data.json`];
  const first = await testDaemon(options);
  await first.client.submit({ nodes: vms(3), duration: '1h' }, { wait: true });
  await first.stop();
  await (await testDaemon(options)).stop();
  expect(readDataFile(`${folder}/data.json`).counters['CPU utilization'].values).toEqual([0.75]);
});

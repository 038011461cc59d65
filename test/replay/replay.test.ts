import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { createServer } from 'node:net';
import { join } from 'node:path';
import { DynamoDBClient, ListTablesCommand } from '@aws-sdk/client-dynamodb';
import { expect, it, onTestFinished } from 'vitest';
import { clientOptions } from '../../lib/aws/clients.ts';
import { startEmulators } from '../../lib/aws/emulators.ts';
import { packageFile } from '../../lib/formats/package-file.ts';
import { haizea } from '../support/cli.ts';
import { scratch } from '../support/files.ts';
import { SMALL_SITE, workloadXml } from '../support/traces.ts';

/** Ids out of order of arrival, several inputs in one instant, early ends, refusals, a quota and a host's failure. */
const AWKWARD = {
  'site.conf': `${SMALL_SITE}injectionfile: injection\n[quotas]\nmax-queued: 1\n`,
  trace: workloadXml(
    [
      { vms: 2, real: 3000 },
      { vms: 2, real: 900, user: 'ana' },
      { vms: 4, arrival: 900, user: 'ana' },
      { vms: 4, arrival: 900 },
      { vms: 3, arrival: 900 },
      { vms: 3, arrival: 900 },
      { vms: 9, arrival: 1000 },
      { vms: 1, arrival: 2000, deadline: 30_000 },
    ],
    '<host-failure hosts="4" start="5000" duration="600"/>',
  ),
  injection: workloadXml([
    { vms: 3, arrival: 100, start: 1800, duration: 600 },
    { vms: 1, arrival: 900, start: 10 },
    { vms: 1, arrival: 900, start: 'now', duration: 60 },
  ]),
};

async function outputOf(cwd: string, ...args: string[]) {
  const { status, stdout, stderr } = await haizea([...args, '--schedule', 'out.json'], { cwd });
  expect({ status, stderr }).toEqual({ status: 0, stderr: '' });
  return { log: stdout, schedule: readFileSync(join(cwd, 'out.json'), 'utf8') };
}

it("gives the simulator's schedule and log for the sample day", async () => {
  const [cwd, config] = [scratch(), packageFile('traces/working-day.conf')];
  expect(await outputOf(cwd, 'replay', '-c', config)).toEqual(await outputOf(cwd, '-c', config));
});

it('gives them with --cold and --endpoint too, and leaves nothing at the endpoint', async () => {
  const { endpoint, stop } = await startEmulators();
  onTestFinished(stop);
  const cwd = scratch(AWKWARD);
  const replayed = await outputOf(cwd, 'replay', '-c', 'site.conf', '--cold', '--endpoint', endpoint);

  expect(replayed).toEqual(await outputOf(cwd, '-c', 'site.conf'));
  expect(JSON.parse(replayed.schedule).leases).toHaveLength(11);
  const { TableNames } = await new DynamoDBClient(clientOptions(endpoint)).send(new ListTablesCommand());
  expect(TableNames).toEqual([]);
});

it('says what to do about an endpoint that is not a URL, or does not answer', async () => {
  const server = createServer((socket) => socket.destroy());
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => void server.close());
  const replay = (endpoint) => haizea(['replay', '-c', 'site.conf', '--endpoint', endpoint], { cwd: scratch(AWKWARD) });

  expect(await replay('localstack')).toMatchObject({ status: 1, stderr: expect.stringMatching(/is not a URL.*\n$/) });
  const { status, stderr } = await replay(`http://127.0.0.1:${server.address().port}`);
  expect(status).toBe(1);
  expect(stderr).toMatch(/^.*Cannot create a table and queues.*leave out --endpoint\.\n$/);
});

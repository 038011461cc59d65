import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { join } from 'node:path';
import { expect, it, onTestFinished, vi } from 'vitest';
import { startEmulators } from '../../lib/aws/emulators.ts';
import { createPassHandler } from '../../lib/aws/handlers/pass.ts';
import { LOCAL_CONTEXT, SILENT, sqsEvent } from '../../lib/aws/invoke.ts';
import { provision } from '../../lib/aws/provision.ts';
import { secondsOf, systemClock } from '../../lib/service/ports.ts';
import { createService } from '../../lib/service/service.ts';
import { PREEMPTING } from '../support/bridge.ts';
import { HAIZEA, haizea } from '../support/cli.ts';
import { testDaemon, vms } from '../support/daemon.ts';
import { scratch } from '../support/files.ts';
import { liveOned } from '../support/oned/live.ts';
import { PASSWORD } from '../support/oned/oned.ts';

const PATIENCE = { timeout: 60_000, interval: 50 };
const IMAGE = { id: 'foobar.img', sizeMb: 1024 };
const statesOf = (oned) => oned.vms.map(({ state }) => state);
const reaches = (oned, states) => expect.poll(() => statesOf(oned), PATIENCE).toEqual(states);

/** The tutorial in seconds: a reservation for all four hosts suspends a best-effort lease, which then resumes. */
async function preempt(oned, { reserve, release, midway = async () => {} }) {
  oned.createVm('HAIZEA=[start="best_effort",duration="01:00:00",preemptible="yes"]', { hold: false });
  await reaches(oned, ['RUNNING']);
  await reserve();
  await reaches(oned, ['STOPPED', 'RUNNING', 'RUNNING', 'RUNNING', 'RUNNING']);
  await midway();
  await release(2);
  await reaches(oned, ['RUNNING', 'DONE', 'DONE', 'DONE', 'DONE']);
  await release(1);
  await reaches(oned, Array(5).fill('DONE'));
  expect(oned.vms[0].log.map(({ state }) => state)).toEqual(expect.arrayContaining(['SAVE_STOP', 'BOOT_STOPPED']));
  expect([oned.violations, oned.cluster.snatched]).toEqual([[], []]);
}

async function daemonOnOned(overrides) {
  const { oned, port, oneAuth } = await liveOned({ schedulerMs: 30_000 });
  vi.stubEnv('ONE_AUTH', oneAuth);
  onTestFinished(() => void vi.unstubAllEnvs());
  const connection = ['general.mode=opennebula', 'opennebula.host=127.0.0.1', `opennebula.port=${port}`];
  return { oned, ...(await testDaemon([...connection, 'opennebula.allowed-images=foobar.img', ...overrides])) };
}

it("runs the tutorial's preemption through the daemon, which then stops for want of leases", async () => {
  const rates = ['scheduling.suspend-rate=1024', 'scheduling.resume-rate=1024'];
  const { oned, client, log, ended } = await daemonOnOned([...rates, 'opennebula.stop-when-no-more-leases=true']);
  await preempt(oned, {
    reserve: () => client.submit({ start: '+7s', duration: '30m', nodes: vms(4), image: IMAGE }),
    release: (id) => client.release(id),
    midway: async () => expect((await client.lease(2)).vms.map(({ id }) => id)).toEqual([1, 2, 3, 4]),
  });
  await ended;
  expect(log.join('\n')).not.toContain(PASSWORD);
});

it('stops the daemon after a failed lease is cleaned up, if so configured', async () => {
  const { oned, client, ended } = await daemonOnOned([
    'general.lease-failure-handling=exit',
    'opennebula.max-attempts=1',
  ]);
  oned.faults.driver = (_, state) => (state === 'BOOT' ? 'fail' : undefined);
  await client.submit({ duration: '1h', nodes: vms(1), image: IMAGE });
  await expect(ended).rejects.toThrow('The driver failed in BOOT');
  expect(statesOf(oned)).toEqual(['DONE']);
});

/** The pass's handler on emulated DynamoDB and SQS, fed as Lambda would feed it. */
async function deployedSite() {
  const emulators = await startEmulators();
  const resources = await provision(emulators.endpoint);
  const { table, inbox, commands } = resources;
  const settings = { ...PREEMPTING, suspendMbPerSecond: 1024, resumeMbPerSecond: 1024 };
  const service = createService({ site: 'main', settings, table, inbox, commands, clock: systemClock });
  const handler = createPassHandler({ services: [service], telemetry: SILENT });
  let isUp = true;
  const feeding = (async () => {
    while (isUp) {
      const messages = await inbox.receive({ waitSeconds: 1 });
      await handler(messages.length > 0 ? sqsEvent(messages) : { source: 'aws.events' }, LOCAL_CONTEXT);
      await inbox.delete(messages);
    }
  })();
  onTestFinished(async () => {
    isUp = false;
    await feeding;
    resources.close();
    await emulators.stop();
  });
  return { service, flags: ['--endpoint', emulators.endpoint, '--commands', commands.url, '--inbox', inbox.url] };
}

it("runs the tutorial's preemption through SQS and the agent, which is killed midway", async () => {
  const { oned, url, oneAuth } = await liveOned({ schedulerMs: 60_000 });
  const { service, flags } = await deployedSite();
  const folder = scratch({ 'haizea.conf': `[opennebula]\nhost: ${url}\nallowed-images: foobar.img\n` });
  let output = '';
  function startAgent() {
    const args = [HAIZEA, 'bridge', '-c', join(folder, 'haizea.conf'), '--state', join(folder, 'state'), ...flags];
    const child = spawn(process.execPath, args, { env: { ...process.env, ONE_AUTH: oneAuth } });
    for (const stream of [child.stdout, child.stderr]) stream.on('data', (text) => (output += text));
    onTestFinished(() => void child.kill('SIGKILL'));
    return child;
  }
  const ask = (operation) => service.submit({ by: { name: 'root', admin: true }, operation });
  const reservation = { type: 'reservation', nodes: vms(4), durationSeconds: 1800, preemptible: false, image: IMAGE };
  const check = (...queues) =>
    haizea(['bridge', '--check', '-c', join(folder, 'haizea.conf'), ...queues], { env: { ONE_AUTH: oneAuth } });
  expect(await check(...flags.with(3, flags[3].replace('.fifo', '-typo.fifo')))).toMatchObject({
    status: 1,
    stdout: expect.stringMatching(/problem +The command queue cannot be read.*\nok +The inbox takes reports/),
  });
  let agent = startAgent();
  await preempt(oned, {
    reserve: () => ask({ kind: 'request', request: { ...reservation, start: secondsOf(systemClock) + 7 } }),
    release: (leaseId) => ask({ kind: 'release', leaseId }),
    async midway() {
      agent.kill('SIGKILL');
      await once(agent, 'exit');
      agent = startAgent();
    },
  });
  agent.kill('SIGTERM');
  expect(await once(agent, 'close')).toEqual([0, null]);
  expect(output).toContain('Lease 1: stop VM 0 on host-1.');
  expect(output).not.toContain(PASSWORD);
});

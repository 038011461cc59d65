import assert from 'node:assert/strict';
import { createSimulatedBridgeHandler } from '../../../lib/aws/handlers/simulated-bridge.ts';
import { LOCAL_CONTEXT, SILENT, sqsEvent } from '../../../lib/aws/invoke.ts';
import type { HostReport } from '../../../lib/core/index.ts';
import { isParked } from '../../../lib/opennebula/oned/states.ts';
import { SimulatedBridge } from '../../../lib/service/bridge/simulated-bridge.ts';
import { type CommandMessage, parseCommand } from '../../../lib/service/messages/command.ts';
import { reportsMessage } from '../../../lib/service/messages/inbox.ts';
import { MemoryTable } from '../../../lib/service/storage/memory-table.ts';
import { testBridge } from '../../support/bridge.ts';
import { FakeOned } from '../../support/oned/oned.ts';
import { intercepted } from '../../support/service.ts';
import { checkCommands } from './checks.ts';
import type { Deployment } from './deployment.ts';
import { faultsOf, InjectedFault, STORM_SECONDS, type Weather } from './infrastructure.ts';
import type { World } from './world.ts';

/** The far end of the command queue. */
export interface FarEnd {
  /** Whether it has nothing left to do. */
  isIdle(): boolean;
  stop(): void;
  check(): void;
}

/** The simulated bridge, with VMs that sometimes end early or fail. */
export function simulatedBridge(world: World, { commands, inbox, table, clock }: Deployment): FarEnd {
  const enacted: CommandMessage[] = [];
  const bridge = new SimulatedBridge((_, command) => {
    enacted.push(command);
    if (command.action !== 'start' || !world.chance(0.25)) return;
    const { id: leaseId, restarts } = command.lease;
    const report = { kind: world.pick(['ended', 'ended', 'failed'] as const), leaseId, restarts, message: 'Gone.' };
    world.after(world.between(0, 60_000), () => inbox.send([reportsMessage('main', [report], clock.nowMs())]));
  });
  const handler = createSimulatedBridgeHandler({ bridge, telemetry: SILENT });
  commands.consumer = (batch) => handler(sqsEvent(batch), LOCAL_CONTEXT);
  return { isIdle: () => true, stop() {}, check: () => checkCommands(table, enacted) };
}

/** The OpenNebula bridge on the stand-in for `oned`. It crashes like any other process, and its calls get lost. */
export function realBridge(world: World, weather: Weather, deployment: Deployment, hosts: HostReport[]): FarEnd {
  const oned = unrulyOned(world, weather, hosts);
  const ports = { table: new MemoryTable(), inbox: deployment.inbox };
  const start = () => {
    const life = { over: false };
    const transport: FakeOned['transport'] = async (...call) => {
      if (life.over) throw new InjectedFault('dead');
      return oned.transport(...call);
    };
    const faulty = intercepted(ports, faultsOf(world, weather, life));
    return {
      life,
      bridge: testBridge({ ...faulty, oned: { transport }, clock: world, settings: { 'poll-interval': 20 } }),
    };
  };
  let process = start();
  let stopped = false;
  let wake = () => {};

  deployment.commands.consumer = async (batch) => {
    const { bridge, life } = process;
    const taken = await bridge.receive(batch.map(({ body }) => parseCommand(body))).then(() => true, deployment.report);
    wake();
    return taken && !life.over ? { batchItemFailures: [] } : undefined;
  };
  world.after(0, async () => {
    while (!stopped) {
      const woken = new Promise<void>((resolve) => (wake = resolve));
      const restMs = await process.bridge.step().catch(deployment.report);
      await Promise.race([woken, world.sleep(Math.max(restMs || 0, 500))]);
      if (process.life.over) process = start();
    }
  });
  return {
    isIdle: () => process.bridge.idle,
    stop: () => (stopped = true),
    check: () => checkVms(oned, deployment),
  };
}

function unrulyOned(world: World, weather: Weather, hosts: HostReport[]) {
  const labelled = hosts.map(({ labels, ...host }) => ({
    ...host,
    attributes: labels && `LABELS="rack=${labels.rack}"`,
  }));
  const oned = new FakeOned(world, { hosts: labelled });
  oned.faults.call = () => {
    if (weather.strikes('throttle')) return 'lose-call';
    return weather.strikes('timeout') ? 'lose-reply' : undefined;
  };
  oned.faults.driver = () => (weather.strikes('stall') ? world.pick(['fail', 15_000] as const) : undefined);
  for (let count = world.between(0, 2); count > 0; count--) {
    const wish = `HAIZEA = [ start = "${world.pick(['best_effort', 'now', '+00:02:00'])}", duration = "00:01:00" ]`;
    const needs = world.pick(['', 'PCI = [ VENDOR = 10de, DEVICE = 1eb8 ]', 'SCHED_REQUIREMENTS = "NAME = mixed"']);
    world.after(world.between(0, STORM_SECONDS * 500), () => oned.createVm(`${wish} ${needs}`, { memoryMb: 512 }));
  }
  return oned;
}

/**
 * No host was over capacity or out of devices, no VM asked twice, ran where its lease does not allow or booted more often
 * than it was told to, and none is left on a host. Only a lease that was refused or has failed leaves its VMs.
 */
function checkVms(oned: FakeOned, { table }: Deployment) {
  assert.deepEqual(oned.violations, [], 'A host was over capacity.');
  const leases = [...table.leases.values()];
  const asking = leases.filter(({ state }) => state !== 'Cancelled').flatMap(({ request }) => request.vmIds ?? []);
  assert.equal(new Set(asking).size, asking.length, 'One VM got two leases.');
  const unlucky = leases.filter(({ state }) => state === 'Rejected' || state === 'Fail');
  const spared = unlucky.flatMap(({ request, vms = [] }) => request.vmIds ?? vms.map(({ id }) => id));
  const isUnheard = (id: number) => oned.attribute(id, 'HAIZEA_STATE') === 'rejected';
  const left = oned.vms.filter(
    ({ id, state }) => state !== 'DONE' && !(isParked(state) && (spared.includes(id) || isUnheard(id))),
  );
  assert.deepEqual(
    left.map(({ id, state }) => `${id} ${state}`),
    [],
    'VMs have outlived their leases.',
  );
  for (const { id, vms = [], request } of leases) {
    const [{ hosts, labels }] = request.nodes;
    const used = vms.flatMap((vm) => oned.vms[vm.id].history.map(({ name }) => name));
    const isAllowed = (name: string) => (hosts?.includes(name) ?? true) && (!labels?.rack || name === 'mixed');
    assert.ok(used.every(isAllowed), `Lease ${id} ran on ${used}.`);
    const starts = table.commands.filter(({ action, lease }) => action === 'start' && lease.id === id).length;
    for (const vm of vms.map((vm) => vm.id)) {
      assert.ok(bootsOf(oned.vms[vm]) <= starts, `VM ${vm} booted more often than lease ${id} was started.`);
    }
  }
}

/** How often a VM has come up from zero, rather than from a suspension. */
function bootsOf({ log }: FakeOned['vms'][number]) {
  return log.filter(({ state }, i) => state === 'RUNNING' && /^BOOT(_UNDEPLOY)?$/.test(log[i - 1].state)).length;
}

import assert from 'node:assert/strict';
import { isFinished, PREEMPTION_POLICIES, type Settings, Site } from '../../../lib/core/index.ts';
import { createService } from '../../../lib/service/service.ts';
import { equalHosts } from '../../support/service.ts';
import { type FarEnd, realBridge, simulatedBridge } from './bridges.ts';
import { checkCapacity, checkLeases, checkNotifications, checkRequests } from './checks.ts';
import { Deployment } from './deployment.ts';
import { STORM_SECONDS, Weather } from './infrastructure.ts';
import { Users } from './users.ts';
import { World } from './world.ts';

/** Far longer than all the work of a run could take, one lease after another. */
const PATIENCE_SECONDS = 4 * 3600;

/**
 * Runs the service through a storm of faults, lets it recover, and checks every guarantee.
 * Resolves to what happened, so that a test can tell that the runs are not trivial.
 */
export async function simulateFaults(seed: number) {
  try {
    return await simulate(seed);
  } catch (cause) {
    throw new Error(`Seed ${seed} fails; repeat it with "npm run faults -- 1 ${seed}". ${cause.message}`, { cause });
  }
}

/** One seed in five runs the OpenNebula bridge, which takes longer. */
const usesRealBridge = (seed: number) => seed % 5 === 0;

async function simulate(seed: number) {
  const world = new World(seed);
  const weather = new Weather(world);
  const hosts = equalHosts(world.between(2, 4), { CPU: 100, Memory: 512 });
  const settings = randomSettings(world);
  const isReal = usesRealBridge(seed);
  const deployment = new Deployment(world, weather, { settings, hosts: isReal ? undefined : hosts });
  const farEnd = isReal ? realBridge(world, weather, deployment, hosts) : simulatedBridge(world, deployment);
  const users = new Users(
    world,
    deployment,
    hosts.map(({ name }) => name),
  );
  users.start();
  world.after(world.between(0, 60_000), () => sweepUntilDone(world, deployment, users, farEnd));
  await world.run();

  const { table, published, options } = deployment;
  const reader = createService(options);
  await checkRequests(table, reader, users.acknowledged);
  await checkLeases(table, reader);
  checkCapacity(table);
  await checkNotifications(table, reader, published);
  farEnd.check();
  if (weather.mild) checkPunctuality(deployment, settings);
  return { faults: weather.struck, commits: table.commits };
}

function randomSettings(world: World): Partial<Settings> {
  return {
    preemption: PREEMPTION_POLICIES['ar-preempts-everything'],
    futureSlots: world.pick([0, 1, Infinity]),
    suspension: world.pick(['none', 'all', 'all']),
    migration: world.pick(['no', 'yes-notransfer']),
    queueOrder: world.pick(['arrival', 'responsive', 'fair-share']),
    suspendMbPerSecond: 128,
    resumeMbPerSecond: 128,
    endingSoonSeconds: world.pick([0, 20]),
    quota: world.pick([undefined, { maxQueued: 2 }]),
  };
}

async function sweepUntilDone(world: World, deployment: Deployment, users: Users, farEnd: FarEnd) {
  const isDone = () =>
    deployment.isDrained && farEnd.isIdle() && [...deployment.table.leases.values()].every(isFinished);
  let restored = false;
  // The storm's longest stalls and delays outlast it by a few minutes.
  for (let quietSweeps = 0; quietSweeps < 2 && world.seconds < PATIENCE_SECONDS; await world.sleep(60_000)) {
    world.after(0, () => deployment.sweep());
    if (world.seconds < STORM_SECONDS + 240) continue;
    if (!restored) world.after(0, () => users.restoreHosts());
    quietSweeps = restored && isDone() ? quietSweeps + 1 : 0;
    restored = true;
    assert.ok(deployment.wakeUps.outstanding.size <= 12, 'Wake-ups have piled up.');
  }
  farEnd.stop();
}

/** With nothing worse than lost and repeated messages, no pass comes more than a minute after it is due. */
function checkPunctuality({ table }: Deployment, settings: Partial<Settings>) {
  let site = new Site(settings);
  for (const commit of table.commits) {
    const lateSeconds = commit.at - (site.nextPassAt ?? commit.at);
    assert.ok(lateSeconds <= 61, `A pass came ${lateSeconds} s late.`);
    if (table.bases.has(commit)) site = new Site(settings);
    site.apply(commit.records);
  }
}

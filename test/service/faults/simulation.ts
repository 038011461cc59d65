import assert from 'node:assert/strict';
import { isFinished, PREEMPTION_POLICIES, type Settings } from '../../../lib/core/index.ts';
import { createService } from '../../../lib/service/service.ts';
import { type FarEnd, realBridge, simulatedBridge } from './bridges.ts';
import { checkCommandedCapacity, checkLeases, checkNotifications, checkRequests } from './checks.ts';
import { Deployment } from './deployment.ts';
import { STORM_SECONDS, Weather } from './infrastructure.ts';
import { checkConfigurations, gpuHosts, Operator } from './operator.ts';
import { checkPlacement } from './placement.ts';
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
  const isReal = usesRealBridge(seed);
  const hosts = gpuHosts(1, world.between(0, 1));
  const settings = randomSettings(world, weather);
  const deployment = new Deployment(world, weather, { settings, hosts: isReal ? undefined : hosts });
  const farEnd = isReal ? realBridge(world, weather, deployment, hosts) : simulatedBridge(world, deployment);
  const users = new Users(
    world,
    deployment,
    hosts.map(({ name }) => name),
  );
  users.start();
  const operator = new Operator(world, weather, deployment);
  if (!isReal) operator.start(() => randomSettings(world, weather));
  world.after(world.between(0, 60_000), () => sweepUntilDone(world, deployment, users, operator, farEnd));
  await world.run();

  const { table, published, options } = deployment;
  const reader = createService(options);
  await checkRequests(
    table,
    reader,
    users.acknowledged.filter((request) => !deployment.mayForget(request)),
  );
  await checkLeases(table, reader);
  checkPlacement(table);
  if (!table.lostTime && !operator.deeds.has('clock-accepted')) checkCommandedCapacity(table);
  await checkConfigurations(deployment);
  await checkNotifications(table, reader, published);
  farEnd.check();
  if (weather.mild) checkPunctuality(deployment);
  return { faults: new Set([...weather.struck, ...operator.deeds]), commits: table.commits };
}

function randomSettings(world: World, weather: Weather): Partial<Settings> {
  return {
    admission: { refuse: () => void (weather.strikes('slowRequest') && world.spend(200)) },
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

async function sweepUntilDone(world: World, deployment: Deployment, users: Users, operator: Operator, farEnd: FarEnd) {
  const isDone = () =>
    deployment.isDrained && farEnd.isIdle() && [...deployment.table.leases.values()].every(isFinished);
  let restored = false;
  // The storm's longest stalls and delays outlast it by a few minutes.
  for (let quietSweeps = 0; quietSweeps < 2 && world.seconds < PATIENCE_SECONDS; await world.sleep(60_000)) {
    world.after(0, () => deployment.sweep());
    if (world.seconds < STORM_SECONDS + 240 || !operator.isDone) continue;
    const hosts = new Set(deployment.table.commits.flatMap(({ records }) => records.hosts.map(({ name }) => name)));
    if (!restored) deployment.recycle();
    if (!restored) world.after(0, () => users.restoreHosts([...hosts]));
    quietSweeps = restored && isDone() ? quietSweeps + 1 : 0;
    restored = true;
    assert.ok(deployment.wakeUps.outstanding.size <= 12, 'Wake-ups have piled up.');
  }
  farEnd.stop();
}

/** With nothing worse than lost and repeated messages, no pass comes more than a minute after it is due. */
function checkPunctuality({ table }: Deployment) {
  for (const { history, head } of table.commits.filter(
    ({ head }, i, all) => head.configuration === all[i - 1]?.head.configuration,
  )) {
    const { at, dueAt = at } = history.pass;
    assert.ok(at - dueAt <= 61, `Commit ${head.commit} came ${at - dueAt} s late.`);
  }
}

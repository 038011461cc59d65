import { randomBytes } from 'node:crypto';
import { provision, type Resources } from '../aws/provision.ts';
import type { Config } from '../formats/config/schema.ts';
import { HaizeaError, messageOf, quote } from '../formats/errors.ts';
import type { Workload } from '../formats/trace/trace.ts';
import type { RunEnd } from '../simulation/observer.ts';
import type { Driver } from '../simulation/simulate.ts';
import { type RunOptions, SimulatedClock } from '../simulation/simulated-clock.ts';
import { ReplayedSite } from './replayed-site.ts';

export interface ReplayOptions {
  readonly endpoint?: string;
  readonly cold?: boolean;
}

/** Takes the simulator's place: the same workload and observers, with the service in between. */
export function replayDriver(config: Config, { endpoint, cold = false }: ReplayOptions): Driver {
  return (workload, settings, options) =>
    withResources(endpoint, (resources) =>
      replay(new ReplayedSite({ config, settings, resources, cold }), workload, options),
    );
}

async function replay(site: ReplayedSite, workload: Workload, options: RunOptions): Promise<RunEnd> {
  const clock = new SimulatedClock(workload, options);
  for (;;) {
    const { result, view, commands } = await site.pass(clock.now, clock.inputs());
    if (!clock.advance(result, view, commands)) return clock.finish(await site.leases());
  }
}

/** Each replay has a table and queues of its own, so it cannot disturb a site at the same endpoint. */
async function withResources<T>(endpoint: string | undefined, use: (resources: Resources) => Promise<T>): Promise<T> {
  if (endpoint === undefined) {
    const emulators = await (await import('../aws/emulators.ts')).startEmulators();
    return withResources(emulators.endpoint, use).finally(emulators.stop);
  }
  if (!/^https?:\/\/./i.test(endpoint)) {
    throw new HaizeaError(`--endpoint: ${quote(endpoint)} is not a URL such as http://localhost:4566.`);
  }
  const resources = await provision(endpoint, `haizea-replay-${randomBytes(4).toString('hex')}`).catch((cause) => {
    const problem = `Cannot create a table and queues at ${endpoint}: ${messageOf(cause) || cause.code}.`;
    throw new HaizeaError(`${problem} Start LocalStack there, or leave out --endpoint.`, { cause });
  });
  try {
    return await use(resources);
  } finally {
    await resources.remove().finally(resources.close);
  }
}

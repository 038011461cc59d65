import { createApiHandler } from '../../../lib/aws/handlers/api.ts';
import { createPassHandler } from '../../../lib/aws/handlers/pass.ts';
import { createRequestsHandler } from '../../../lib/aws/handlers/requests.ts';
import { apiEvent, LOCAL_CONTEXT, SILENT, sqsEvent } from '../../../lib/aws/invoke.ts';
import { createApi } from '../../../lib/service/api/handler.ts';
import { GuardedClock } from '../../../lib/service/clock/guarded-clock.ts';
import type { Notification } from '../../../lib/service/messages/notification.ts';
import { createService } from '../../../lib/service/service.ts';
import type { ServiceOptions } from '../../../lib/service/use-cases.ts';
import { intercepted } from '../../support/service.ts';
import { Fleet, InjectedFault, LATE_WRITE_MS, UnrulyQueue, type Weather } from './infrastructure.ts';
import { ADMINISTRATOR, type Doors } from './users.ts';
import { WitnessTable } from './witness.ts';
import type { World } from './world.ts';

const RULES = {
  administrators: [ADMINISTRATOR],
  maxVms: 100,
  maxLiveLeases: 1000,
  offerLeadSeconds: 15,
  transfersImages: false,
  xmlZone: 'utc',
} as const;

export type SiteConfiguration = Pick<ServiceOptions, 'settings' | 'hosts' | 'force'>;
type Version = SiteConfiguration & { build: string; deployedAtMs: number };

/** The deployed functions, as they are, on a table and queues that misbehave. */
export class Deployment implements Doors {
  readonly table = new WitnessTable();
  readonly inbox: UnrulyQueue;
  readonly commands: UnrulyQueue;
  readonly wakeUps: UnrulyQueue;
  readonly requests: UnrulyQueue;
  readonly published: Notification[] = [];
  readonly clock: GuardedClock;
  /** How far the machine's clock is from the truth. */
  clockErrorMs = 0;
  /** In the order of their deployment. New processes run the last, and some the one before. */
  readonly versions: Version[] = [];
  readonly #ports;
  readonly #api;
  readonly #passes;
  readonly #fleets: Fleet<unknown>[] = [];

  constructor(
    private readonly world: World,
    weather: Weather,
    first: SiteConfiguration,
  ) {
    const machine = { nowMs: () => world.nowMs() + this.clockErrorMs, sleep: (ms) => world.sleep(ms) };
    this.clock = new GuardedClock(machine, () => world.nowMs());
    this.deploy(first);
    this.inbox = new UnrulyQueue(world, weather);
    this.commands = new UnrulyQueue(world, weather);
    this.wakeUps = new UnrulyQueue(world, weather, true);
    this.requests = new UnrulyQueue(world, weather);
    const { table, inbox, commands, wakeUps, clock, report } = this;
    const publisher = { publish: async (notifications) => void this.published.push(...notifications) };
    const warn = (_, error) => error && report(error);
    this.#ports = {
      site: 'main',
      configuredAtMs: 0,
      table,
      inbox,
      commands,
      wakeUps,
      publisher,
      clock,
      uniqueId: world.uniqueId,
      warn,
    };

    const telemetry = { ...SILENT, error: (message, { error }) => warn(message, error) };
    const identify = (id: string) => ({ id });
    const fleet = <T>(handlerOf: (sites, build: string) => T) => {
      const made = new Fleet(world, weather, (interceptor) => {
        const version = (weather.strikes('delay') && this.versions.at(-2)) || this.versions.at(-1);
        return handlerOf(
          [{ service: createService(intercepted({ ...this.#ports, ...version }, interceptor)), rules: RULES }],
          version.build,
        );
      });
      this.#fleets.push(made);
      return made;
    };
    this.#api = fleet((sites) =>
      createApiHandler({ api: createApi({ sites, clock, onError: report }), identify, telemetry }),
    );
    this.#passes = fleet(([{ service }], build) => createPassHandler({ services: [service], build, telemetry }));
    const producers = fleet((sites) => createRequestsHandler({ sites, clock, identify, telemetry }));
    const consumer = (functions) => (batch) => functions.invoke((handler) => handler(sqsEvent(batch), LOCAL_CONTEXT));
    this.requests.consumer = consumer(producers);
    this.inbox.consumer = consumer(this.#passes);
    this.wakeUps.consumer = consumer(this.#passes);
  }

  get options(): ServiceOptions {
    return { ...this.#ports, ...this.versions.at(-1) };
  }

  deploy(configuration: SiteConfiguration) {
    this.versions.push({ ...configuration, build: `build-${this.versions.length}`, deployedAtMs: this.world.nowMs() });
  }

  recycle() {
    for (const fleet of this.#fleets) fleet.recycle();
  }

  /** Resolves once the calls that are under way, and the writes that they leave behind, are over. */
  async outlastWriters() {
    await Promise.all(this.#fleets.flatMap(({ calls }) => [...calls]));
    await this.world.sleep(LATE_WRITE_MS + 1000);
  }

  /** The handlers catch and log every error. One that no fault explains ends the run. */
  report = (error: unknown) => {
    const isForeseen =
      /committed first|is not JSON|being imported/.test(String(error)) ||
      (this.table.isDamaged && /lacks a commit/.test(String(error)));
    if (!(error instanceof InjectedFault) && !isForeseen) this.world.fail(error);
  };

  http: Doors['http'] = (request, user) =>
    this.#api.invoke((handler) => handler(apiEvent(request, user), LOCAL_CONTEXT));

  produce: Doors['produce'] = (body, sender) => this.requests.send([{ body, sender }]);

  mayForget: Doors['mayForget'] = ({ askedAtMs, atMs }) => {
    const { fromMs = Infinity, toMs = Infinity } = this.table.lostTime ?? {};
    return atMs >= fromMs && askedAtMs <= toMs;
  };

  sweep() {
    const tick = {
      source: 'aws.events',
      time: new Date(this.world.nowMs()).toISOString(),
      build: this.versions.at(-1).build,
    };
    return this.#passes.invoke((handler) => handler(tick, LOCAL_CONTEXT));
  }

  get isDrained() {
    return [this.inbox, this.commands, this.requests].every((queue) => queue.outstanding.size === 0);
  }
}

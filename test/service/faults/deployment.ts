import { createApiHandler } from '../../../lib/aws/handlers/api.ts';
import { createPassHandler } from '../../../lib/aws/handlers/pass.ts';
import { createRequestsHandler } from '../../../lib/aws/handlers/requests.ts';
import { apiEvent, LOCAL_CONTEXT, SILENT, sqsEvent } from '../../../lib/aws/invoke.ts';
import { createApi } from '../../../lib/service/api/handler.ts';
import type { Notification } from '../../../lib/service/messages/notification.ts';
import { createService } from '../../../lib/service/service.ts';
import type { ServiceOptions } from '../../../lib/service/use-cases.ts';
import { intercepted } from '../../support/service.ts';
import { WitnessTable } from './checks.ts';
import { Fleet, InjectedFault, UnrulyQueue, type Weather } from './infrastructure.ts';
import { ADMINISTRATOR, type Doors } from './users.ts';
import type { World } from './world.ts';

const RULES = {
  administrators: [ADMINISTRATOR],
  maxVms: 100,
  maxLiveLeases: 1000,
  offerLeadSeconds: 15,
  transfersImages: false,
  xmlZone: 'utc',
} as const;

/** The deployed functions, as they are, on a table and queues that misbehave. */
export class Deployment implements Doors {
  readonly table = new WitnessTable();
  readonly inbox: UnrulyQueue;
  readonly commands: UnrulyQueue;
  readonly wakeUps: UnrulyQueue;
  readonly requests: UnrulyQueue;
  readonly published: Notification[] = [];
  readonly options: ServiceOptions;
  readonly #api;
  readonly #passes;

  constructor(
    private readonly world: World,
    weather: Weather,
    site: Pick<ServiceOptions, 'settings' | 'hosts'>,
  ) {
    this.inbox = new UnrulyQueue(world, weather);
    this.commands = new UnrulyQueue(world, weather);
    this.wakeUps = new UnrulyQueue(world, weather, true);
    this.requests = new UnrulyQueue(world, weather);
    const { table, inbox, commands, wakeUps, report } = this;
    const publisher = { publish: async (notifications) => void this.published.push(...notifications) };
    const ports = { table, inbox, commands, wakeUps, publisher, clock: world, uniqueId: world.uniqueId };
    this.options = { site: 'main', ...site, ...ports, warn: (_, error) => report(error) };

    const telemetry = { ...SILENT, error: (_, { error }) => report(error) };
    const identify = (id: string) => ({ id });
    const fleet = <T>(handlerOf: (sites) => T) =>
      new Fleet(world, weather, (interceptor) =>
        handlerOf([{ service: createService(intercepted(this.options, interceptor)), rules: RULES }]),
      );
    this.#api = fleet((sites) =>
      createApiHandler({ api: createApi({ sites, clock: world, onError: report }), identify, telemetry }),
    );
    this.#passes = fleet(([{ service }]) => createPassHandler({ services: [service], telemetry }));
    const producers = fleet((sites) => createRequestsHandler({ sites, clock: world, identify, telemetry }));
    const consumer = (functions) => (batch) => functions.invoke((handler) => handler(sqsEvent(batch), LOCAL_CONTEXT));
    this.requests.consumer = consumer(producers);
    this.inbox.consumer = consumer(this.#passes);
    this.wakeUps.consumer = consumer(this.#passes);
  }

  /** The handlers catch and log every error. One that no fault explains ends the run. */
  report = (error: unknown) => {
    const isForeseen = /committed first|is not JSON/.test(String(error));
    if (!(error instanceof InjectedFault) && !isForeseen) this.world.fail(error);
  };

  http: Doors['http'] = (request, user) =>
    this.#api.invoke((handler) => handler(apiEvent(request, user), LOCAL_CONTEXT));

  produce: Doors['produce'] = (body, sender) => this.requests.send([{ body, sender }]);

  sweep() {
    return this.#passes.invoke((handler) => handler({ source: 'aws.events' }, LOCAL_CONTEXT));
  }

  get isDrained() {
    return [this.inbox, this.commands, this.requests].every((queue) => queue.outstanding.size === 0);
  }
}

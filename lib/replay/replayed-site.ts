import { createApiHandler } from '../aws/handlers/api.ts';
import { createPassHandler } from '../aws/handlers/pass.ts';
import { apiEvent, LOCAL_CONTEXT, SILENT, sqsEvent } from '../aws/invoke.ts';
import type { Resources } from '../aws/provision.ts';
import type { Input, Lease, PassResult, Report, Settings, Time } from '../core/index.ts';
import type { Config } from '../formats/config/schema.ts';
import { HaizeaError } from '../formats/errors.ts';
import { createApi } from '../service/api/handler.ts';
import { bodyOf } from '../service/api/lease-body.ts';
import { apiRules } from '../service/api/rules.ts';
import type { CommandMessage } from '../service/messages/command.ts';
import { reportsMessage, sweepMessage } from '../service/messages/inbox.ts';
import type { Clock } from '../service/ports.ts';
import { SYSTEM } from '../service/requests/operation.ts';
import { createService } from '../service/service.ts';
import type { SiteView } from '../simulation/observer.ts';
import { CommandQueue, take } from './queues.ts';

const SITE = 'replay';

export interface ReplayedSiteOptions {
  readonly config: Config;
  readonly settings: Settings;
  readonly resources: Resources;
  readonly cold: boolean;
}

/** What a pass committed, and its commands as they came out of their queue. */
export interface ReplayedPass {
  readonly result: PassResult;
  readonly view: SiteView;
  readonly commands: readonly CommandMessage[];
}

type Asked = Extract<Input, { kind: 'request' | 'book-maintenance' }>;

/** Plays the part of API Gateway and Lambda: calls the handlers, and carries messages from the queues to them. */
export class ReplayedSite {
  #now: Time = 0;
  #leaseId = 0;
  #committed?: Omit<ReplayedPass, 'commands'>;
  #failure?: unknown;
  readonly #commands: CommandQueue;
  #functions: ReturnType<ReplayedSite['start']>;

  constructor(private readonly options: ReplayedSiteOptions) {
    this.#commands = new CommandQueue(options.resources.commands);
    this.#functions = this.start();
  }

  /** Sends the inputs of one instant the way that each would really come, and gives them to one pass. */
  async pass(now: Time, inputs: readonly Input[]): Promise<ReplayedPass> {
    const { resources, cold } = this.options;
    this.#now = now;
    this.#committed = undefined;
    if (cold) this.#functions = this.start();
    const asked = inputs.filter(isAsked);
    const reports = inputs.filter((input): input is Report => !isAsked(input));
    if (reports.length > 0) await resources.inbox.send([reportsMessage(SITE, reports, now * 1000)]);
    for (const input of asked) await this.request(input);
    const received = await take(resources.inbox, asked.length + Math.sign(reports.length));
    const batch = received.length > 0 ? received : [{ body: JSON.stringify(this.tick()) }];
    await this.#functions.pass(sqsEvent(batch), LOCAL_CONTEXT);
    const committed = this.outcome();
    return { ...committed, commands: await this.#commands.take(committed.result.commands.length) };
  }

  leases(): Promise<Lease[]> {
    return this.#functions.service.read((site) => site.leases());
  }

  /** No queue can delay by a simulated clock. A sweep keeps the journal short, which only a cold pass profits by. */
  private tick() {
    return this.options.cold ? sweepMessage(SITE) : { v: 1, site: SITE, kind: 'wake-up', id: 'replay', at: this.#now };
  }

  private outcome(): Omit<ReplayedPass, 'commands'> {
    if (this.#failure || !this.#committed) throw this.#failure ?? new Error('A pass that was due committed nothing.');
    return this.#committed;
  }

  private async request(input: Asked): Promise<void> {
    const { kind, ...window } = input;
    const [url, body, subject] =
      input.kind === 'request'
        ? ['/v1/leases', bodyOf(input.request), `lease ${input.leaseId}`]
        : ['/v1/maintenance', window, 'a maintenance window'];
    if (input.kind === 'request') this.#leaseId = input.leaseId;
    const request = {
      method: 'POST',
      url,
      headers: { 'content-type': 'application/json' },
      body: JSON.stringify(body),
    };
    const response = await this.#functions.api(apiEvent(request, SYSTEM.name), LOCAL_CONTEXT);
    if (this.#failure) throw this.#failure;
    if (response.statusCode === 202) return;
    throw new HaizeaError(`The API does not take ${subject} of the trace. ${JSON.parse(response.body).detail}`);
  }

  /** The functions as they are after a cold start. A replay expects no faults, so the first one ends it. */
  private start() {
    const { config, settings, resources } = this.options;
    const fail = (error: unknown) => {
      this.#failure ??= error;
    };
    const clock: Clock = { nowMs: () => this.#now * 1000, sleep: async () => {} };
    const service = createService({
      site: SITE,
      settings,
      clock,
      table: resources.table,
      inbox: resources.inbox,
      commands: this.#commands,
      // A trace numbers its leases in file order, which need not be the order of arrival.
      leaseIds: async () => this.#leaseId,
      onCommit: (result, { queueLength, liveLeaseCount }) => {
        this.#committed = { result, view: { queueLength, liveLeaseCount } };
      },
      warn: (message, error) => fail(error ?? new Error(message)),
    });
    const telemetry = { ...SILENT, error: (_: string, fields?: Record<string, unknown>) => fail(fields?.error) };
    const rules = { ...apiRules(config), maxVms: Infinity, refuseSoftware: undefined };
    const api = createApi({ sites: [{ service, rules }], clock, onError: fail });
    return {
      service,
      api: createApiHandler({ api, identify: (id) => ({ id, administrator: true }), telemetry }),
      pass: createPassHandler({ services: [service], telemetry }),
    };
  }
}

function isAsked(input: Input): input is Asked {
  return input.kind === 'request' || input.kind === 'book-maintenance';
}

import type { OutgoingMessage, Queue } from '../../../lib/service/ports.ts';
import type { Interceptor } from '../../support/service.ts';
import type { World } from './world.ts';

const KINDS = [
  'repeat',
  'delay',
  'lostWakeUp',
  'throttle',
  'timeout',
  'lateWrite',
  'stall',
  'crash',
  'slowRequest',
] as const;
type Fault = (typeof KINDS)[number];

/** The highest chance of each fault, for one message or call. */
const WORST: Record<Fault, number> = {
  repeat: 0.4,
  delay: 0.4,
  lostWakeUp: 1,
  throttle: 0.05,
  timeout: 0.05,
  lateWrite: 0.03,
  stall: 0.02,
  crash: 0.03,
  slowRequest: 0.8,
};

/** How long faults go on. Afterwards the service must finish all its work. */
export const STORM_SECONDS = 420;

export const LATE_WRITE_MS = 40_000;

export class InjectedFault extends Error {}

/** Each seed has its own mix of faults, so that one kind does not always hide another. */
export class Weather {
  readonly #chances: Partial<Record<Fault, number>>;
  readonly struck = new Set<Fault>();

  constructor(
    private readonly world: World,
    readonly mild = world.chance(0.15),
  ) {
    const kinds: readonly Fault[] = mild ? ['repeat', 'lostWakeUp'] : KINDS.filter(() => world.chance(0.75));
    this.#chances = Object.fromEntries(kinds.map((kind) => [kind, WORST[kind] * world.random()]));
  }

  strikes(kind: Fault) {
    const strikes = this.world.seconds < STORM_SECONDS && this.world.chance(this.#chances[kind] ?? 0);
    if (strikes) this.struck.add(kind);
    return strikes;
  }
}

/** What befalls one process's calls. Once it has crashed, none of them gets through. */
export function faultsOf(world: World, weather: Weather, life: { over: boolean }): Interceptor {
  return async ({ name, args }, proceed) => {
    await world.sleep(weather.strikes('stall') ? world.between(2000, 100_000) : world.between(1, 25));
    if (life.over) throw new InjectedFault('dead');
    const crashes = weather.strikes('crash');
    life.over = crashes;
    if (crashes || weather.strikes('throttle')) {
      const isBatch = Array.isArray(args.at(-1));
      const part = args.map((arg) => (Array.isArray(arg) ? arg.filter(() => world.chance(0.5)) : arg));
      if (isBatch || (crashes && world.chance(0.5))) await proceed(part);
      throw new InjectedFault(`${name} broke off`);
    }
    if (weather.strikes('lateWrite')) {
      world.after(world.between(50, LATE_WRITE_MS), proceed);
      throw new InjectedFault(`${name} timed out, and is still on its way`);
    }
    const result = await proceed();
    if (weather.strikes('timeout')) throw new InjectedFault(`${name} timed out, but succeeded`);
    return result;
  };
}

/** Processes of one kind, as Lambda runs them: one call at a time each, more when all are busy, and any may die. */
export class Fleet<T> {
  readonly #idle: { code: T; life: { over: boolean } }[] = [];
  readonly calls = new Set<Promise<unknown>>();

  constructor(
    private readonly world: World,
    private readonly weather: Weather,
    private readonly start: (interceptor: Interceptor) => T,
  ) {}

  /** Resolves to nothing if the process died. */
  async invoke<R>(call: (code: T) => Promise<R>): Promise<R | undefined> {
    const [process = this.#start()] = this.#idle.splice(this.world.between(0, this.#idle.length - 1), 1);
    const calling = call(process.code).catch((error) => {
      if (!(error instanceof InjectedFault)) throw error;
      return undefined;
    });
    this.calls.add(calling);
    const result = await calling;
    this.calls.delete(calling);
    if (process.life.over) return undefined;
    this.#idle.push(process);
    return result;
  }

  /** Ends the processes that are idle, as Lambda does some time after a deployment. */
  recycle() {
    this.#idle.length = 0;
  }

  #start() {
    const life = { over: false };
    return { life, code: this.start(faultsOf(this.world, this.weather, life)) };
  }
}

export interface Delivery {
  readonly id: string;
  readonly body: string;
  readonly attributes: Record<string, string>;
}

/** Resolves to the ids that failed, or to nothing if all did. */
type Consumer = (batch: Delivery[]) => Promise<{ batchItemFailures: { itemIdentifier: string }[] } | undefined>;

/** A queue that promises only to deliver at least once: it keeps no order and drops no duplicate. */
export class UnrulyQueue implements Queue {
  /** Messages sent and not yet acknowledged, without the copies that the queue makes. */
  readonly outstanding = new Set<Delivery>();
  readonly #ready: Delivery[] = [];
  consumer: Consumer;

  constructor(
    private readonly world: World,
    private readonly weather: Weather,
    private readonly loses = false,
  ) {}

  async send(messages: readonly (Pick<OutgoingMessage, 'body' | 'delaySeconds'> & { sender?: string })[]) {
    const { world, weather } = this;
    for (const { body, delaySeconds = 0, sender = '' } of messages) {
      if (this.loses && weather.strikes('lostWakeUp')) continue;
      const delivery = { id: world.uniqueId(), body, attributes: { SenderId: sender, MessageGroupId: sender } };
      this.outstanding.add(delivery);
      this.#offer(delivery, delaySeconds * 1000 + (weather.strikes('delay') ? world.between(100, 45_000) : 10));
      while (weather.strikes('repeat')) this.#offer({ ...delivery, id: world.uniqueId() }, world.between(1, 200_000));
    }
  }

  #offer(delivery: Delivery, delayMs: number) {
    this.world.after(delayMs, () => {
      this.#ready.push(delivery);
      this.world.after(this.world.between(1, 40), () => this.#deliver(this.#ready.splice(0, 10)));
    });
  }

  async #deliver(batch: Delivery[]) {
    if (batch.length === 0) return;
    const response = await this.consumer(batch);
    for (const delivery of batch) {
      const failed = response?.batchItemFailures.some(({ itemIdentifier }) => itemIdentifier === delivery.id) ?? true;
      if (failed) this.#offer(delivery, this.world.between(500, 8000));
      else this.outstanding.delete(delivery);
    }
  }
}

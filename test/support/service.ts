import type { HostReport, LeaseRequest } from '../../lib/core/index.ts';
import { parseCommand } from '../../lib/service/messages/command.ts';
import { parseInboxMessage } from '../../lib/service/messages/inbox.ts';
import type { Clock, OutgoingMessage, Queue } from '../../lib/service/ports.ts';
import { createService } from '../../lib/service/service.ts';
import { MemoryTable } from '../../lib/service/storage/memory-table.ts';
import type { ServiceOptions } from '../../lib/service/use-cases.ts';

/** 2030-01-07 09:00:00 UTC, a Monday. */
export const T0 = Date.UTC(2030, 0, 7, 9) / 1000;

/** A queue that keeps what it is sent until it is taken. */
export class MemoryQueue implements Queue {
  messages: OutgoingMessage[] = [];
  onSend?: () => void;

  async send(messages: readonly OutgoingMessage[]) {
    this.messages.push(...messages);
    this.onSend?.();
  }

  take() {
    return this.messages.splice(0).map((message) => message.body);
  }
}

/** A clock that moves only when it is set or slept on. */
export class ManualClock implements Clock {
  constructor(public ms = T0 * 1000) {}

  nowMs() {
    return this.ms;
  }

  async sleep(ms: number) {
    await new Promise((resolve) => setImmediate(resolve));
    this.ms += ms;
  }
}

export function equalHosts(count: number, capacity = { CPU: 100, Memory: 1024 }): HostReport[] {
  return Array.from({ length: count }, (_, i) => ({ name: `host-${i + 1}`, capacity }));
}

/** A service in memory, on four hosts. With `auto`, a pass follows each submission by itself. */
export function testService({ auto = false, ...overrides }: Partial<ServiceOptions> & { auto?: boolean } = {}) {
  const ports = {
    table: new MemoryTable(),
    clock: new ManualClock(),
    inbox: new MemoryQueue(),
    commands: new MemoryQueue(),
    wakeUps: new MemoryQueue(),
  };
  const options = { site: 'main', settings: {}, hosts: equalHosts(4), ...ports, ...overrides };
  const service = createService(options);
  /** Gives the pass whatever is in the inbox. */
  const settle = () => service.pass(ports.inbox.take().map(parseInboxMessage));
  if (auto) ports.inbox.onSend = () => void settle();

  /** Moves the clock on, with a pass whenever one is due. */
  async function advance(seconds: number) {
    const endMs = ports.clock.ms + seconds * 1000;
    let { nextPassAt } = await settle();
    while (nextPassAt !== undefined && nextPassAt * 1000 <= endMs) {
      ports.clock.ms = nextPassAt * 1000;
      ({ nextPassAt } = await settle());
    }
    ports.clock.ms = endMs;
  }

  return { ...ports, options, service, settle, advance, takeCommands: () => ports.commands.take().map(parseCommand) };
}

export const ALICE = { name: 'alice', admin: false };
export const BOB = { name: 'bob', admin: false };
export const ROOT = { name: 'root', admin: true };

/** A request for an hour on `count` whole hosts: best-effort, unless `fields` has a start or a type. */
export function ask(count = 1, fields: Partial<LeaseRequest> = {}) {
  const type = fields.start === undefined ? 'best-effort' : 'reservation';
  const nodes = [{ count, resources: { CPU: 100, Memory: 1024 } }];
  const request: LeaseRequest = { type, nodes, durationSeconds: 3600, preemptible: type === 'best-effort', ...fields };
  return { kind: 'request', request } as const;
}

export type Interceptor = (
  call: { name: string; args: unknown[] },
  proceed: (args?: unknown[]) => Promise<unknown>,
) => unknown;

/** The same ports, with every call going through `interceptor` under a name such as `table.put`. */
export function intercepted<T extends Partial<ServiceOptions>>(options: T, interceptor: Interceptor): T {
  const wrap = (port: string) =>
    options[port] &&
    new Proxy(options[port], {
      get:
        (target, method: string) =>
        async (...args) =>
          interceptor({ name: `${port}.${method}`, args }, (changed = args) => target[method](...changed)),
    });
  const ports = ['table', 'inbox', 'commands', 'wakeUps', 'publisher'];
  return { ...options, ...Object.fromEntries(ports.map((port) => [port, wrap(port)])) };
}

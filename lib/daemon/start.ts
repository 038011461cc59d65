import { randomUUID } from 'node:crypto';
import type { Config } from '../formats/config/schema.ts';
import { machineClock } from '../local/machine-clock.ts';
import { PassLoop } from '../local/pass-loop.ts';
import type { ApiSite } from '../service/api/handler.ts';
import { apiRules } from '../service/api/rules.ts';
import type { GuardedClock } from '../service/clock/guarded-clock.ts';
import { withSshKeys } from '../service/people/ssh-keys.ts';
import { secondsOf } from '../service/ports.ts';
import { receiveFromProducer } from '../service/requests/producer.ts';
import { createService } from '../service/service.ts';
import { openAccess, operatorName } from './access.ts';
import { openBackend, storeOf } from './backend.ts';
import { type DaemonBridge, openDaemonBridge } from './bridge.ts';
import { type Front, openFront } from './entrance.ts';
import { DaemonLog } from './log.ts';
import { DaemonMetrics } from './metrics.ts';
import type { Backend, Receivers } from './ports.ts';
import { recover } from './recovery.ts';
import { siteOptions } from './site-options.ts';
import { Watchers } from './watchers.ts';

/** A daemon that runs in this process. */
export interface Daemon {
  readonly url: string;
  readonly port: number;
  /** For its record in the registry. */
  readonly instance: string;
  /** Those that it logged while it started. */
  readonly warnings: readonly string[];
  /** Settles once it has freed its port and its store. Rejects if it stopped because something failed. */
  readonly ended: Promise<void>;
  stop(): Promise<void>;
}

/** A site and everything behind it, opened but not yet running. */
interface Parts {
  readonly site: ApiSite;
  readonly backend: Backend;
  readonly bridge: DaemonBridge;
  readonly loop: PassLoop;
  readonly watchers: Watchers;
  readonly metrics: DaemonMetrics;
  /** Aborted to end all background work. */
  readonly working: AbortController;
}

/**
 * Starts a daemon, and resolves when it has caught up with the clock and answers calls.
 * @param write Gets each line of the log.
 */
export async function startDaemon(config: Config, write: (line: string) => void = () => {}): Promise<Daemon> {
  const clock = machineClock();
  const log = new DaemonLog(config, write);
  if (config.tracefile.tracefile !== undefined && config.simulation.resources?.from !== 'tracefile') {
    log.warn(
      'A daemon takes no requests from [tracefile]. To simulate them, set "clock: simulated" under [simulation].',
    );
  }
  const access = await openAccess(config, log.warn);
  const parts = await openParts(config, clock, log);
  const instance = randomUUID();
  let admit = () => {};
  const ready = new Promise<void>((resolve) => (admit = resolve));
  const metrics = () => parts.metrics.scrape();
  const front = {
    site: parts.site,
    table: parts.backend.table,
    clock,
    access,
    instance,
    ready,
    metrics,
    warn: log.warn,
  };
  const server = await orElse(openFront(config, front), parts.backend.close);
  log.say('STATUS', 'RM', 'Starting resource manager');
  log.say('STATUS', 'RM', `Leases are kept in ${storeOf(config) ?? 'memory, until the daemon stops'}`);
  await orElse(catchUp(parts, log).finally(admit), () => server.close().then(parts.backend.close));
  log.say('STATUS', 'RPCSERVER', `Serving the calendar, the API and XML-RPC at ${server.url}`);

  const stopping = new AbortController();
  const ended = runUntil(stopping.signal, parts, server, () => {
    log.say('STATUS', 'RM', 'Stopping resource manager gracefully...');
    return server.close();
  });
  const stop = () => {
    stopping.abort();
    return ended;
  };
  return { url: server.url, port: server.port, instance, warnings: [...log.firstWarnings], ended, stop };
}

async function openParts(config: Config, clock: GuardedClock, log: DaemonLog): Promise<Parts> {
  const { warn } = log;
  const options = await siteOptions(config);
  const { hosts } = options;
  const watchers = new Watchers(config, log);
  const wakeUpMs = 1000 * Math.max(1, config.scheduling['wakeup-interval']);
  const loop = new PassLoop({ wakeUpMs, clock, warn, onSleep: (untilMs, why) => log.sleeping(untilMs, why) });
  const receivers: Receivers = {
    inbox: (messages) => loop.deliver(messages),
    commands: (commands) => bridge.receive(commands),
    // An emulator vouches for no sender.
    producer: (body) => receiveFromProducer([site], clock, { body, sender: { id: operatorName() } }),
  };
  const backend = await openBackend(config, receivers, clock, warn);
  const working = new AbortController();
  const bridge = await orElse(openDaemonBridge(config, backend, log, working.signal), backend.close);
  const { table, inbox, commands } = backend;
  const sampleSeconds = config.simulation['sample-history'];
  if (hosts && sampleSeconds) {
    const { playSampleLab } = await import('./sample-lab/play.ts');
    const to = secondsOf(clock);
    const period = { from: to - sampleSeconds, to, visitor: operatorName() };
    await orElse(playSampleLab({ ...options, hosts, table }, period), backend.close);
  }
  await orElse(recover({ ...options, table, clock }, log), backend.close);
  const service = createService({
    ...options,
    ...{ table, inbox, commands, warn, clock },
    onCommit: (result, view) => watchers.pass(result.changes.counters.now, result, view),
  });
  const site = { service: withSshKeys(service, { table, config }), rules: apiRules(config, 'local') };
  return { site, backend, bridge, loop, watchers, metrics: new DaemonMetrics(service, bridge), working };
}

/** The first pass applies what was acknowledged before a crash, and whatever fell due since. */
async function catchUp({ site: { service }, loop, watchers, metrics }: Parts, log: DaemonLog): Promise<void> {
  const { from, ...counts } = await service.read(({ nextPassAt, liveLeaseCount, queueLength }, now) => {
    return { from: Math.min(now, nextPassAt ?? now), liveLeaseCount, queueLength };
  });
  if (counts.liveLeaseCount > 0) log.say('STATUS', 'RM', `Recovered leases: ${counts.liveLeaseCount}`);
  await watchers.start(from, counts, await service.read((site) => site.snapshot()));
  log.say('STATUS', 'CLOCK', 'Starting real clock');
  await loop.pass(metrics.counted);
}

/** The port closes first, so that the requests under way still get their verdicts. */
async function runUntil(
  stop: AbortSignal,
  parts: Parts,
  front: Front,
  closeServer: () => Promise<void>,
): Promise<void> {
  const { site, backend, bridge, loop, watchers, metrics, working } = parts;
  const { signal } = working;
  const workers = [loop.run(metrics.counted, signal), backend.run(signal), bridge.run(signal), front.deliver(signal)];
  const end = watchers.untilEnd(bridge, AbortSignal.any([stop, signal]));
  try {
    await Promise.race([end, Promise.all(workers)]);
  } finally {
    await closeServer();
    working.abort();
    await Promise.allSettled(workers);
    const unfinished = await site.service.read((view) => view.leases()).catch(() => []);
    await backend.close();
    watchers.finish({ at: secondsOf(site.service.clock), unfinished });
  }
}

/** Cleans up after a step that fails. */
async function orElse<T>(step: Promise<T>, cleanUp: () => Promise<void>): Promise<T> {
  try {
    return await step;
  } catch (error) {
    await cleanUp();
    throw error;
  }
}

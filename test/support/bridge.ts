import { setTimeout } from 'node:timers/promises';
import { type LeaseRequest, PREEMPTION_POLICIES, type Settings } from '../../lib/core/index.ts';
import { parseConfig } from '../../lib/formats/config/load.ts';
import type { OpenNebulaOptions } from '../../lib/formats/config/sections/opennebula.ts';
import { Bridge } from '../../lib/opennebula/bridge.ts';
import { Oned } from '../../lib/opennebula/oned/client.ts';
import { credentialsFrom } from '../../lib/opennebula/oned/credentials.ts';
import type { BridgeOptions } from '../../lib/opennebula/ports.ts';
import type { CommandMessage } from '../../lib/service/messages/command.ts';
import type { Table } from '../../lib/service/ports.ts';
import type { Operation } from '../../lib/service/requests/operation.ts';
import { FakeOned, type FakeOnedOptions, SESSION } from './oned/oned.ts';
import { testService } from './service.ts';

/** A request need name no template: it gets the stand-in's. */
const SETTINGS = parseConfig(
  '[opennebula]\ndefault-template: 0\nallowed-templates: small\nallowed-images: foobar.img',
).opennebula;

/** A stand-in, or a real `oned` with its own credentials. */
type Endpoint = Pick<FakeOned, 'transport'> & { session?: string };

type TestBridgeOptions = Pick<BridgeOptions, 'table' | 'inbox' | 'clock'> &
  Partial<Pick<BridgeOptions, 'site'>> & {
    oned: Endpoint;
    settings?: Partial<OpenNebulaOptions>;
    /** Collects the log. */
    lines?: string[];
  };

export function testClient({ transport }: Pick<FakeOned, 'transport'>, session = SESSION) {
  return new Oned(
    transport,
    credentialsFrom('the test', () => session),
  );
}

/** The real bridge on a stand-in, in process. Make another on the same table for a restart. */
export function testBridge({ oned, settings, lines, site = 'main', ...ports }: TestBridgeOptions) {
  const write = (line: string) => void lines?.push(line);
  const log = { debug() {}, info: write, warn: write };
  return new Bridge({
    ...ports,
    site,
    settings: { ...SETTINGS, ...settings },
    oned: testClient(oned, oned.session),
    log,
  });
}

/** Reservations suspend best-effort work, which takes 4 s for a VM of 1024 MB. */
export const PREEMPTING: Partial<Settings> = {
  preemption: PREEMPTION_POLICIES['ar-preempts-everything'],
  suspension: 'all',
  suspendMbPerSecond: 256,
  resumeMbPerSecond: 256,
};

interface WorldOptions extends FakeOnedOptions {
  scheduling?: Partial<Settings>;
  settings?: Partial<OpenNebulaOptions>;
  /** The bridge talks to this instead, and time is real. */
  real?: Endpoint;
}

/** The real service and the real bridge, with a stand-in for `oned`, on a simulated clock. */
export function testWorld({ scheduling = {}, settings, real, ...cluster }: WorldOptions = {}) {
  const { service, table, inbox, clock, settle, takeCommands } = testService({
    hosts: undefined,
    settings: scheduling,
  });
  if (real) clock.nowMs = Date.now;
  const t0 = Math.floor(clock.nowMs() / 1000);
  const oned = new FakeOned(clock, cluster);
  const lines: string[] = [];
  const open = (table: Table) => testBridge({ oned: real ?? oned, table, inbox, clock, settings, lines });
  let dueAtMs = 0;

  const world = {
    service,
    table,
    inbox,
    clock,
    oned,
    lines,
    bridge: open(table),
    /** Every command that the scheduler has sent. */
    commands: [] as CommandMessage[],
    /** What the queue does to each batch of commands; it is also called with none. */
    deliver: (commands: CommandMessage[]) => commands,

    /** With another table, the bridge has lost its records. */
    restartBridge(records: Table = table) {
      world.bridge = open(records);
      dueAtMs = 0;
    },

    /** Runs until so many seconds after the start of the test. */
    async until(seconds: number, eachRound?: () => void) {
      const endMs = (t0 + seconds) * 1000;
      for (;;) {
        const { nextPassAt = Infinity } = await settle();
        const sent = takeCommands();
        world.commands.push(...sent);
        const delivered = world.deliver(sent);
        if (delivered.length > 0) await world.bridge.receive(delivered);
        if (delivered.length > 0 || clock.nowMs() >= dueAtMs) {
          dueAtMs = (await world.bridge.step()) + clock.nowMs();
          eachRound?.();
        }
        if (inbox.messages.length > 0) continue;
        if (clock.nowMs() >= endMs) return;
        clock.ms = Math.min(endMs, Math.max(clock.nowMs() + 1, Math.min(dueAtMs, nextPassAt * 1000)));
        if (real) await setTimeout(Math.max(0, clock.ms - Date.now()));
      }
    },

    async ask(operation: Operation, admin = false) {
      return (await service.submit({ by: { name: 'alice', admin }, operation })).leaseId ?? 0;
    },

    /** Requests VMs of 1 CPU and 1024 MB: a reservation if `at` is given, and otherwise preemptible best-effort work. */
    request({
      vms = 1,
      at,
      seconds = 60,
      ...rest
    }: { vms?: number; at?: number; seconds?: number } & Partial<LeaseRequest> = {}) {
      const kind =
        at === undefined ? { type: 'best-effort' as const } : { type: 'reservation' as const, start: t0 + at };
      const nodes = [{ count: vms, resources: { CPU: 100, Memory: 1024 } }];
      const request = { ...kind, nodes, durationSeconds: seconds, preemptible: at === undefined, ...rest };
      return world.ask({ kind: 'request', request });
    },

    async lease(id: number) {
      const lease = await service.lease(id);
      if (!lease) throw new Error(`There is no lease ${id}.`);
      return lease;
    },

    seconds: () => clock.nowMs() / 1000 - t0,

    states: () => oned.vms.map(({ state }) => state),

    /** The seconds at which a VM entered a state. */
    timesOf: (id: number, state: string) =>
      oned.vms[id].log.filter((entry) => entry.state === state).map(({ atMs }) => atMs / 1000 - t0),
  };
  return world;
}

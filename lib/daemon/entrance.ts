import { hostname } from 'node:os';
import { isLoopback } from '../formats/addresses.ts';
import type { Config } from '../formats/config/schema.ts';
import { daemonRoutes, type Routes } from '../local/http/protocols.ts';
import { type LocalServer, listen } from '../local/http/server.ts';
import { createXmlRpc } from '../local/http/xmlrpc-methods.ts';
import { pause } from '../local/pause.ts';
import { instancePath } from '../local/registry.ts';
import { readLocalSecret } from '../local/secrets.ts';
import { type ApiSite, createApi } from '../service/api/handler.ts';
import { respond } from '../service/api/problem.ts';
import { channelsOf, type DeliverySite, deliver } from '../service/notify/delivery.ts';
import { createEntrance } from '../service/people/entrance.ts';
import { People } from '../service/people/people.ts';
import type { Clock, Table, Warn } from '../service/ports.ts';
import type { Access } from './access.ts';

export interface FrontOptions extends Pick<Routes, 'metrics'> {
  readonly site: ApiSite;
  readonly table: Table;
  readonly clock: Clock;
  readonly access: Access;
  /** As in the daemon's record. */
  readonly instance: string;
  /** Requests are held back until this settles. */
  readonly ready: Promise<unknown>;
  readonly warn: Warn;
}

/** The side of a daemon that faces people. */
export interface Front extends LocalServer {
  /** Sends mail and webhooks until the signal is aborted. */
  deliver(signal: AbortSignal): Promise<void>;
}

const DELIVERY_POLL_MS = 500;
/** After the store has failed. */
const DELIVERY_REST_MS = 10_000;

/** Opens the daemon's port. */
export async function openFront(config: Config, options: FrontOptions): Promise<Front> {
  const { site, table, clock, access, instance, ready, metrics, warn } = options;
  const { daemon } = config;
  const onError = (error: unknown) => warn('The server met an error.', error);
  const server = await listen({
    address: daemon.listen,
    port: daemon.port,
    tls: access.tls,
    allowedHosts: namesOf(config),
    async handle(request) {
      await ready;
      return request.path === instancePath(instance)
        ? respond(200, 'text/plain', String(process.pid))
        : entrance(request);
    },
    onError,
  });
  const url = config.people.url ?? pageUrl(daemon, server.url);
  const people = new People({ config, url, table, clock, readSecret: readLocalSecret, grants: access.grants, warn });
  const api = createApi({ sites: [site], people, clock, onError });
  const routes = daemonRoutes({ api, xmlRpc: createXmlRpc(site, api), rules: site.rules, metrics });
  let calendar: ReturnType<typeof loadCalendar> | undefined;
  const page = () => (calendar ??= loadCalendar());
  const entrance = createEntrance({ api: routes, people, page, anyone: access.anyone, onError });
  return { ...server, deliver: (signal) => keepDelivering({ service: site.service, config, people }, signal) };
}

/** The names that the daemon answers to, besides loopback and its address. */
function namesOf({ daemon, people }: Config): string[] {
  const ownNames = isLoopback(daemon.listen) ? [] : [daemon.listen, hostname()];
  return [...ownNames, ...daemon['allowed-hosts'], ...(people.url ? [new URL(people.url).hostname] : [])];
}

/** A guess at how other machines reach a daemon that listens on every address. */
function pageUrl({ listen, 'allowed-hosts': names }: Config['daemon'], serverUrl: string): string {
  const url = new URL(serverUrl);
  if (listen === '0.0.0.0' || listen === '::') url.hostname = names[0] ?? hostname();
  return url.origin;
}

async function keepDelivering(site: DeliverySite, signal: AbortSignal): Promise<void> {
  const loops = channelsOf(site).map(async (channel) => {
    for (; !signal.aborted; await pause(DELIVERY_POLL_MS, signal)) {
      await deliver(site, { signal }, [channel]).catch((error) => {
        site.people.options.warn(`Delivery to ${channel.name} could not read or keep its place.`, error);
        return pause(DELIVERY_REST_MS, signal);
      });
    }
  });
  await Promise.all(loops);
}

async function loadCalendar() {
  return (await import('../report/calendar.ts')).calendarPage();
}

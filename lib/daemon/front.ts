import { hostname, userInfo } from 'node:os';
import { isLoopback } from '../formats/addresses.ts';
import type { Config } from '../formats/config/schema.ts';
import { HaizeaError } from '../formats/errors.ts';
import { daemonRoutes } from '../local/http/routes.ts';
import { type LocalServer, listen } from '../local/http/server.ts';
import { createXmlRpc } from '../local/http/xmlrpc-methods.ts';
import { type Authenticate, authenticator, environmentToken, readTokenFile } from '../local/tokens.ts';
import { type ApiSite, createApi } from '../service/api/handler.ts';
import { systemClock, type Warn } from '../service/ports.ts';

export interface FrontOptions {
  readonly site: ApiSite;
  readonly authenticate: Authenticate;
  readonly instance: string;
  /** Requests are held back until this settles. */
  readonly ready: Promise<unknown>;
  readonly warn: Warn;
}

/** The account that runs the daemon. It owns the leases of callers who have no name of their own. */
export function operatorName(): string {
  try {
    return userInfo().username;
  } catch {
    // A container's user may have no entry in the password file.
    return 'operator';
  }
}

/** How the daemon knows its callers. Refuses to let one without tokens listen beyond this machine. */
export function authenticatorFor({ daemon: { listen, 'token-file': file } }: Config): Authenticate {
  const token = environmentToken();
  const grants = file === undefined ? [] : readTokenFile(file);
  // A user's token may be in the environment for the sake of the commands. The file says whose it is.
  if (token && file === undefined) grants.push({ token, administrator: true });
  if (grants.length > 0 || isLoopback(listen)) return authenticator(grants, operatorName());
  throw new HaizeaError(
    `Listening on ${listen} needs a token, or anyone could change the leases. ` +
      'Set HAIZEA_TOKEN, or token-file under [daemon]; "openssl rand -hex 16" makes a good one.',
  );
}

/** Opens the daemon's port. */
export function openFront({ daemon }: Config, options: FrontOptions): Promise<LocalServer> {
  const { site, authenticate, instance, ready, warn } = options;
  const onError = (error: unknown) => warn('A request failed.', error);
  const api = createApi({ sites: [site], clock: systemClock, onError });
  let calendar: ReturnType<typeof loadCalendar> | undefined;
  const page = () => (calendar ??= loadCalendar());
  const route = daemonRoutes({ api, xmlRpc: createXmlRpc(site, api), page, authenticate, instance });
  const ownNames = isLoopback(daemon.listen) ? [] : [daemon.listen, hostname()];
  return listen({
    address: daemon.listen,
    port: daemon.port,
    allowedHosts: [...ownNames, ...daemon['allowed-hosts']],
    handle: (request) => ready.then(() => route(request)),
    onError,
  });
}

async function loadCalendar() {
  return (await import('../report/calendar.ts')).calendarPage();
}

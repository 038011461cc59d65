import type { IncomingMessage } from 'node:http';
import { bareHost, isLoopback } from '../../formats/addresses.ts';

/**
 * Why a request may be the work of another site's page in the user's browser, or nothing if it is not.
 * A foreign `Host` betrays DNS rebinding, and a foreign `Origin` a cross-site call. The port in `Host` is not
 * compared, because a tunnel changes it.
 * @param allowedHosts Names that reach this server, besides loopback and the address that was connected to.
 */
export function foreignRequestReason(
  { headers: { host = '', origin }, socket }: IncomingMessage,
  allowedHosts: readonly string[] = [],
): string | undefined {
  const name = /^(\[[\da-f:.]+\]|[\w.-]+)(?::\d+)?$/i.exec(host)?.[1] ?? '';
  const ownNames = [socket.localAddress ?? 'localhost', ...allowedHosts].map(bareHost);
  if (!isLoopback(name) && !ownNames.includes(bareHost(name))) {
    return `This server does not answer to the host name ${JSON.stringify(host)}.`;
  }
  const ownOrigins = [`http://${host}`.toLowerCase(), `https://${host}`.toLowerCase()];
  if (origin !== undefined && !ownOrigins.includes(origin.toLowerCase())) {
    return `This server takes no requests from pages of ${JSON.stringify(origin)}.`;
  }
  return undefined;
}

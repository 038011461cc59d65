import { endpointOf, type OpenNebulaOptions } from '../../formats/config/sections/opennebula.ts';
import { type Clock, systemClock } from '../../service/ports.ts';
import { Bridge } from '../bridge.ts';
import { Oned } from '../oned/client.ts';
import { type Credentials, oneAuthCredentials } from '../oned/credentials.ts';
import { httpTransport } from '../oned/transport.ts';
import type { BridgeOptions } from '../ports.ts';

const LAST_CALLS_MS = 5000;

/** How to reach `oned`. */
export interface Connection {
  readonly settings: OpenNebulaOptions;
  /** `ONE_AUTH` if absent. */
  readonly credentials?: Credentials;
  /** Says that the bridge is stopping. A few seconds later, any call to `oned` that still hangs is broken off. */
  readonly signal?: AbortSignal;
}

/** A client of the configured `oned`. It makes no call, but throws if the credentials are unusable. */
export async function connect({ settings, credentials = oneAuthCredentials(), signal }: Connection): Promise<Oned> {
  await credentials.read();
  const cutOff = new AbortController();
  signal?.addEventListener('abort', () => setTimeout(() => cutOff.abort(), LAST_CALLS_MS).unref());
  return new Oned(httpTransport(endpointOf(settings), { ca: settings['ca-file'], signal: cutOff.signal }), credentials);
}

/** A bridge to the configured `oned`, which need not be up yet. */
export async function openBridge(
  options: Connection & Omit<BridgeOptions, 'oned' | 'clock'> & { readonly clock?: Clock },
): Promise<Bridge> {
  return new Bridge({ ...options, oned: await connect(options), clock: options.clock ?? systemClock });
}

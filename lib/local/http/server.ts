import { once } from 'node:events';
import { createServer, type IncomingMessage, type RequestListener, type Server, type ServerResponse } from 'node:http';
import { createServer as createTlsServer } from 'node:https';
import { type AddressInfo, isIPv6 } from 'node:net';
import { HaizeaError, messageOf } from '../../formats/errors.ts';
import type { ApiRequest, ApiResponse } from '../../service/api/http.ts';
import { LIMITS } from '../../service/api/limits.ts';
import { Problem, problemResponse } from '../../service/api/problem.ts';
import { readBody } from './body.ts';
import { type CertificateFiles, readCertificate, watchCertificate } from './certificate.ts';
import { foreignRequestReason } from './guard.ts';

/** Answers a request that has passed the guards. It may throw a `Problem`. */
export type Handle = (request: ApiRequest) => Promise<ApiResponse>;

export interface ServerOptions {
  readonly address: string;
  /** 0 for a free one. */
  readonly port: number;
  /** Host names to accept, besides loopback and the server's own address. */
  readonly allowedHosts?: readonly string[];
  /** With these it speaks HTTPS, and takes up a renewed certificate by itself. */
  readonly tls?: CertificateFiles;
  readonly handle: Handle;
  /** Hears what `handle` throws unexpectedly. */
  readonly onError: (error: unknown) => void;
}

export interface LocalServer {
  /** Reaches the server from this machine. */
  readonly url: string;
  readonly port: number;
  /** Takes no more requests, ends the waits of those under way, and resolves once they are answered. */
  close(): Promise<void>;
}

/** An idle connection outlasts the minute after which proxies drop theirs, so that none is closed under a request. */
const TIMEOUTS_MS = { requestTimeout: 30_000, keepAliveTimeout: 65_000, connectionsCheckingInterval: 2000 };
const CLOSE_TIMEOUT_MS = 5000;

/** Starts an HTTP server that refuses foreign `Host` and `Origin` headers and bodies over the API's limit. */
export async function listen(options: ServerOptions): Promise<LocalServer> {
  const underWay = new Set<AbortController>();
  const server = serverFor(options, async (request, response) => {
    const waits = new AbortController();
    underWay.add(waits);
    response.on('close', () => {
      underWay.delete(waits);
      if (!response.writableEnded) waits.abort();
    });
    send(response, await answer(options, request, waits.signal), server.listening);
  });
  await bind(server, options);
  const { address, port } = server.address() as AddressInfo;
  return {
    url: `${options.tls ? 'https' : 'http'}://${hostOf(address)}:${port}`,
    port,
    async close() {
      const closed = once(server.close(), 'close');
      for (const waits of underWay) waits.abort();
      const timer = setTimeout(() => server.closeAllConnections(), CLOSE_TIMEOUT_MS);
      await closed;
      clearTimeout(timer);
    },
  };
}

function serverFor({ tls, onError }: ServerOptions, listener: RequestListener): Server {
  if (!tls) return createServer(TIMEOUTS_MS, listener);
  const server = createTlsServer(
    { ...TIMEOUTS_MS, handshakeTimeout: CLOSE_TIMEOUT_MS, ...readCertificate(tls) },
    listener,
  );
  const renew = () => {
    try {
      server.setSecureContext(readCertificate(tls));
    } catch (error) {
      onError(error);
    }
  };
  return server.once('listening', () => server.once('close', watchCertificate(tls, renew)));
}

async function bind(server: Server, { address, port }: ServerOptions): Promise<void> {
  try {
    await once(server.listen(port, address), 'listening');
  } catch (cause) {
    const inUse = (cause as NodeJS.ErrnoException).code === 'EADDRINUSE';
    const problem = inUse ? 'the port is in use. Stop what uses it, or choose another with --port' : messageOf(cause);
    throw new HaizeaError(`Cannot listen on ${address} port ${port}: ${problem}.`, { cause });
  }
}

function hostOf(address: string): string {
  if (address === '0.0.0.0' || address === '::') return '127.0.0.1';
  return isIPv6(address) ? `[${address}]` : address;
}

async function answer(options: ServerOptions, request: IncomingMessage, signal: AbortSignal): Promise<ApiResponse> {
  const { method = 'GET', url = '/' } = request;
  const [path] = url.split('?', 1);
  try {
    const foreign = foreignRequestReason(request, options.allowedHosts);
    if (foreign) throw new Problem('forbidden', foreign);
    const body = await readBody(request, LIMITS.bodyBytes);
    if (!body) throw new Problem('body-too-large', `The body is over the limit of ${LIMITS.bodyBytes} bytes.`);
    const query = new URLSearchParams(url.slice(path.length));
    // Only Set-Cookie can be a list, and no client sends that.
    const headers = request.headers as ApiRequest['headers'];
    return await options.handle({ method, path, query, headers, body, signal });
  } catch (error) {
    if (error instanceof Problem) return problemResponse(error, path);
    if (request.complete) options.onError(error);
    return problemResponse(new Problem('unavailable', 'The request could not be completed. Try again.'), path);
  }
}

function send(response: ServerResponse, { status, headers, body }: ApiResponse, keepAlive: boolean): void {
  const framing = { 'content-length': Buffer.byteLength(body), ...(!keepAlive && { connection: 'close' }) };
  response.writeHead(status, { ...headers, ...framing }).end(body);
}

import type { ProblemBody } from '../service/api/wire.ts';
import { ConnectionError, HaizeaClientError, ProblemError } from './errors.ts';

/** The part of `fetch` that the client uses. */
export type Fetch = (url: string, init: RequestInit) => Promise<Response>;

export interface ClientOptions {
  /** Where the server is, with or without `/v1`: `http://localhost:42493`, or a deployment's URL. */
  readonly url: string;
  /** One of the deployment's sites; its first if absent. */
  readonly site?: string;
  /** The daemon's bearer token. */
  readonly token?: string;
  /** Replaces the global `fetch`. For a deployed API, pass `signedFetch()`. */
  readonly fetch?: Fetch;
  /** How often to try again after a lost connection, throttling or a server error. 3 if absent. */
  readonly retries?: number;
  /** How long one attempt may take. 35 s if absent. */
  readonly timeoutMs?: number;
}

/** One call of a route. It may have retries and a timeout of its own: give no retries to one that is unsafe to repeat. */
export interface Call extends Pick<ClientOptions, 'retries' | 'timeoutMs'> {
  readonly method: 'GET' | 'POST' | 'PUT' | 'PATCH' | 'DELETE';
  /** Below `/v1`. */
  readonly path: string;
  readonly query?: Readonly<Record<string, string | number | boolean | readonly string[] | undefined>>;
  /** A string is sent as XML, anything else as JSON. */
  readonly body?: unknown;
  readonly requestKey?: string;
  readonly signal?: AbortSignal;
}

interface Answer {
  readonly response: Response;
  readonly text: string;
}

const RETRIED_STATUSES = new Set([429, 500, 502, 503, 504]);
const FIRST_BACKOFF_MS = 100;
const LONGEST_BACKOFF_MS = 10_000;

/** The URL of a server's `/v1`. Haizea's users may give that of its XML-RPC endpoint. @throws HaizeaClientError */
export function apiBase(url: string): string {
  if (!/^https?:\/\//i.test(url) || !URL.canParse(url)) {
    throw new HaizeaClientError(`"${url}" is not a server's URL. Give one like http://localhost:42493.`);
  }
  const { origin, pathname } = new URL(url);
  return `${origin}${pathname.replace(/(\/v1|\/RPC2)?\/*$/, '')}/v1`;
}

/** Sends calls, and repeats those that got no definite answer. */
export class Transport {
  readonly #options: ClientOptions;
  readonly #base: string;

  constructor(options: ClientOptions) {
    this.#options = options;
    this.#base = apiBase(options.url);
  }

  async text(call: Call): Promise<string> {
    const retries = call.retries ?? this.#options.retries ?? 3;
    for (let attempt = 0; ; attempt++) {
      call.signal?.throwIfAborted();
      let answer: Answer | undefined;
      try {
        answer = await this.#send(call);
      } catch (cause) {
        call.signal?.throwIfAborted();
        if (cause instanceof HaizeaClientError) throw cause;
        const message = `No answer from ${this.#base}: ${describe(cause)}.`;
        if (attempt >= retries) throw new ConnectionError(message, { cause, requestKey: call.requestKey });
      }
      if (answer?.response.ok) return answer.text;
      if (answer && (attempt >= retries || !RETRIED_STATUSES.has(answer.response.status))) {
        throw new ProblemError(problemIn(answer));
      }
      await pause(backoffMs(attempt, answer?.response), call.signal);
    }
  }

  async json<T>(call: Call): Promise<T> {
    const parsed = parseObject(await this.text(call));
    if (!parsed) throw new HaizeaClientError(`${this.#base} did not answer with JSON. Is it a Haizea server?`);
    return parsed as T;
  }

  async #send({ method, path, query, body, requestKey, signal, timeoutMs }: Call): Promise<Answer> {
    const { site, token, fetch: send = fetch } = this.#options;
    const headers: Record<string, string> = {};
    if (token) headers.authorization = `Bearer ${token}`;
    if (requestKey) headers['idempotency-key'] = requestKey;
    if (body !== undefined) headers['content-type'] = typeof body === 'string' ? 'application/xml' : 'application/json';
    const timeout = AbortSignal.timeout(timeoutMs ?? this.#options.timeoutMs ?? 35_000);
    const response = await send(this.#base + path + queryString({ site, ...query }), {
      method,
      headers,
      body: typeof body === 'string' ? body : JSON.stringify(body),
      redirect: 'manual',
      signal: signal ? AbortSignal.any([signal, timeout]) : timeout,
    });
    return { response, text: await response.text() };
  }
}

function queryString(query: NonNullable<Call['query']>): string {
  const pairs = Object.entries(query)
    .filter(([, value]) => value !== undefined)
    .map(([name, value]) => `${name}=${encodeURIComponent(String(value))}`);
  return pairs.length > 0 ? `?${pairs.join('&')}` : '';
}

function parseObject(text: string): Record<string, unknown> | undefined {
  try {
    const value = JSON.parse(text);
    return typeof value === 'object' && value !== null ? value : undefined;
  } catch {
    return undefined;
  }
}

/** Gateways and proxies answer in their own formats; those become problems too. */
function problemIn({ response: { status, statusText }, text }: Answer): ProblemBody {
  const body = parseObject(text);
  if (typeof body?.code === 'string' && typeof body.detail === 'string') return body as ProblemBody;
  const said = body?.detail ?? body?.message ?? body?.Message ?? statusText;
  const detail = `The server answered ${status}${said ? `: ${said}` : '.'}`;
  return { type: 'about:blank', title: statusText, status, detail, code: `http-${status}` };
}

function describe(error: unknown): string {
  if (!(error instanceof Error)) return String(error);
  if (error.cause instanceof Error) return describe(error.cause);
  const code = 'code' in error ? String(error.code) : error.name;
  return code === 'ERR_SSL_WRONG_VERSION_NUMBER' ? 'it speaks http://, not https://' : error.message.trim() || code;
}

function backoffMs(attempt: number, response: Response | undefined): number {
  const askedMs = Number(response?.headers.get('retry-after')) * 1000;
  return Math.min(askedMs || FIRST_BACKOFF_MS * 2 ** attempt * (0.5 + Math.random()), LONGEST_BACKOFF_MS);
}

/** Waits, or rejects as soon as the signal is aborted. */
function pause(ms: number, signal: AbortSignal | undefined): Promise<void> {
  return new Promise((resolve, reject) => {
    signal?.throwIfAborted();
    const abort = () => {
      clearTimeout(timer);
      reject(signal?.reason);
    };
    const timer = setTimeout(() => {
      signal?.removeEventListener('abort', abort);
      resolve();
    }, ms);
    signal?.addEventListener('abort', abort, { once: true });
  });
}

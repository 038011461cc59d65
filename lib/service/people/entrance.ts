import { answering } from '../api/handler.ts';
import { type ApiHandler, type ApiRequest, type ApiResponse, type Caller, isPublic } from '../api/http.ts';
import { Problem } from '../api/problem.ts';
import { Cookie } from './cookies.ts';
import type { People } from './people.ts';
import { ProviderFlow, redirect } from './provider-flow.ts';
import { sessionHolder, tokenHolder } from './sessions.ts';

export interface EntranceOptions {
  /** Gets every request that is not for the page or the provider. */
  readonly api: ApiHandler;
  readonly people: People;
  /** It holds no data, and so needs no credentials. */
  readonly page: () => Promise<Omit<ApiResponse, 'status'>>;
  /** Who a caller without valid credentials is taken for, on a daemon that is open to its own machine. */
  readonly anyone?: Caller;
  readonly onError: (error: unknown) => void;
}

/** Everything that browsers and holders of tokens reach, for any server to wrap. It never rejects. */
export function createEntrance(options: EntranceOptions): (request: ApiRequest) => Promise<ApiResponse> {
  const { api, people, page, anyone, onError } = options;
  const flow = people.hasProvider ? new ProviderFlow(people) : undefined;
  const cookie = new Cookie('session', people.options.url);
  return answering(onError, async (request) => {
    const { path, headers } = request;
    refuseForeignOrigin(request, people.options.url);
    if (isRead(request)) {
      if (path === '') return redirect(`${people.options.url}/`);
      if (path === '/') return { status: 200, ...(await page()) };
      if (flow && path === '/v1/auth/sign-in') return flow.leave(request);
      if (flow && path === '/v1/auth/callback') return flow.comeBack(request);
    }
    const caller = (await callerOf(request, people, cookie)) ?? anyone;
    if (!caller && !isPublic(path)) throw unauthorized(headers.authorization !== undefined);
    return api(request, caller ?? { id: '' });
  });
}

/** A request's path without the secret of a calendar's address. */
export function loggablePath(path: string): string {
  return path.replace(/hz_\w+/g, 'SECRET');
}

function isRead({ method }: ApiRequest): boolean {
  return method === 'GET' || method === 'HEAD';
}

function refuseForeignOrigin({ headers: { origin, host } }: ApiRequest, url: string): void {
  const home = new URL(url);
  // A daemon may have other names, which its server has checked. Under its proper name, only the proper scheme will do.
  const own = host === undefined || host === home.host ? [] : [`http://${host}`, `https://${host}`];
  if (origin === undefined || [home.origin, ...own].some((it) => it.toLowerCase() === origin.toLowerCase())) return;
  throw new Problem('forbidden', `This server takes no requests from pages of ${JSON.stringify(origin)}.`);
}

async function callerOf(request: ApiRequest, people: People, cookie: Cookie): Promise<Caller | undefined> {
  const { authorization, origin } = request.headers;
  if (authorization !== undefined) return tokenHolder(people, tokenIn(authorization));
  const session = cookie.read(request);
  if (!session) return undefined;
  // Browsers send a cookie unasked, so a change must show which page asked for it.
  if (!isRead(request) && origin === undefined) {
    throw new Problem(
      'forbidden',
      'A change that is made with a session needs an Origin header. Programs use a token.',
    );
  }
  return sessionHolder(people, session);
}

/** A token comes as `Bearer`, or as the password of `Basic`, which is all that most XML-RPC clients can do. */
function tokenIn(authorization: string): string {
  const [, scheme, credentials = ''] = /^(bearer|basic) +(\S+)$/i.exec(authorization) ?? [];
  if (scheme?.toLowerCase() !== 'basic') return credentials;
  const pair = Buffer.from(credentials, 'base64').toString();
  return pair.slice(pair.indexOf(':') + 1);
}

function unauthorized(wasSent: boolean): Problem {
  const problem = wasSent ? 'The site does not know this token, or no longer does.' : 'The site needs a token.';
  const cure =
    'Commands get one from "haizea login", HAIZEA_TOKEN or --token-file; other clients send "Authorization: Bearer TOKEN".';
  return new Problem('unauthorized', `${problem} ${cure}`, {
    headers: { 'www-authenticate': 'Bearer realm="haizea"' },
  });
}

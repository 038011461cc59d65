import { type ClientOptions, HaizeaClientError } from '../client/index.ts';
import { apiBase } from '../client/transport.ts';
import { type LocalServer, listen } from '../local/http/server.ts';
import { calendarPage } from '../report/calendar.ts';
import type { ApiRequest, ApiResponse } from '../service/api/http.ts';
import { Problem, respond } from '../service/api/problem.ts';

/** The headers of a call that go on to the site. The rest, cookies above all, belong to this machine. */
const FORWARDED_HEADERS = ['accept', 'content-type', 'idempotency-key'];
const UPSTREAM_TIMEOUT_MS = 35_000;

/**
 * Serves the calendar on loopback, and passes its calls on to a site with the user's credentials, which the browser
 * never sees. Only paths of the API are passed on, and redirects are not followed.
 */
export async function startDashboard(
  site: ClientOptions,
  port: number,
  onError: (error: unknown) => void,
): Promise<LocalServer> {
  const base = apiBase(site.url);
  const page = { status: 200, ...(await calendarPage()) };
  const jar = new Set<string>();
  const handle = async (request: ApiRequest) => {
    const { method, path } = request;
    if (path === '/' && (method === 'GET' || method === 'HEAD')) return page;
    // The URL parser resolves dot segments in all their spellings, so it is the result that must be inside the API.
    const url = new URL(`${base}/${path.slice('/v1/'.length)}`);
    if (path.startsWith('/v1/') && url.href.startsWith(`${base}/`)) return forward(request, url, site, jar);
    throw new Problem('not-found', 'The dashboard serves the calendar at / and the API under /v1.');
  };
  return listen({ address: '127.0.0.1', port, handle, onError });
}

/** `jar` has the names of the cookies that the site has set, which alone go back to it. */
async function forward(request: ApiRequest, url: URL, site: ClientOptions, jar: Set<string>): Promise<ApiResponse> {
  const { method, query, body, signal } = request;
  if (site.site && !query.has('site')) query.set('site', site.site);
  url.search = query.toString().replaceAll('+', '%20');
  const timeout = AbortSignal.timeout(UPSTREAM_TIMEOUT_MS);
  try {
    const response = await (site.fetch ?? fetch)(url.href, {
      method,
      headers: { ...headersFor(request, site), ...sessionOf(request, url, jar) },
      body: body?.length ? Buffer.from(body) : undefined,
      redirect: 'manual',
      signal: signal ? AbortSignal.any([signal, timeout]) : timeout,
    });
    // Whatever the site sends, it must never run as a page of this origin.
    const inert = { 'content-security-policy': "default-src 'none'; sandbox" };
    const [cookie, name] = /^((?:__Host-)?haizea-session-\w+)=.*/.exec(response.headers.get('set-cookie') ?? '') ?? [];
    if (name) jar.add(name);
    const headers = { ...inert, ...(cookie && { 'set-cookie': cookie }) };
    return respond(
      response.status,
      response.headers.get('content-type') ?? 'text/plain',
      await response.text(),
      headers,
    );
  } catch (error) {
    const detail =
      error instanceof HaizeaClientError ? error.message : `The dashboard got no answer from ${url.origin}.`;
    throw new Problem('unavailable', detail);
  }
}

/** The dashboard's own server has checked where the request came from. */
function sessionOf({ headers }: ApiRequest, { origin }: URL, jar: ReadonlySet<string>): Record<string, string> {
  const cookie = headers.cookie?.split(/;\s*/).find((pair) => jar.has(pair.split('=')[0]));
  return cookie ? { cookie, origin } : {};
}

/** With no credentials of its own, the dashboard passes on the token that the page has asked its reader for. */
function headersFor({ headers }: ApiRequest, { token, fetch: signed }: ClientOptions): Record<string, string> {
  const names = signed ? FORWARDED_HEADERS : [...FORWARDED_HEADERS, 'authorization'];
  const given = Object.fromEntries(names.flatMap((name) => (headers[name] ? [[name, headers[name]]] : [])));
  return token ? { ...given, authorization: `Bearer ${token}` } : given;
}

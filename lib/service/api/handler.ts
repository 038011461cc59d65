import type { People } from '../people/people.ts';
import { type Clock, secondsOf } from '../ports.ts';
import type { Service } from '../use-cases.ts';
import { principalOf } from './access.ts';
import { readBody } from './body.ts';
import { type ApiHandler, type ApiRequest, type ApiResponse, type Caller, isPublic } from './http.ts';
import { invalid, Problem, problemResponse } from './problem.ts';
import type { Route, RouteContext } from './route.ts';
import { ROUTES } from './routes/index.ts';
import type { ApiRules } from './rules.ts';
import { validate } from './validate.ts';

/** One site that the API serves. */
export interface ApiSite {
  readonly service: Service;
  readonly rules: ApiRules;
}

export interface ApiOptions {
  /** At least one. A request without `?site=` goes to the first. */
  readonly sites: readonly ApiSite[];
  /** Without them there are no profiles and no invitations. */
  readonly people?: People;
  readonly clock: Clock;
  /** Hears each unexpected error. The caller is only told to try again. */
  readonly onError: (error: unknown) => void;
}

/**
 * The HTTP API, for any server to wrap.
 *
 * @example
 * const api = createApi({ sites: [{ service, rules: apiRules(config) }], clock: systemClock, onError: console.error });
 * await api({ method: 'GET', path: '/v1/hosts', query: new URLSearchParams(), headers: {} }, { id: 'ana' });
 */
export function createApi(options: ApiOptions): ApiHandler {
  return answering(options.onError, (request, caller: Caller) => dispatch(options, request, caller));
}

/** A handler whose errors become problem responses. `onError` hears the unexpected ones. */
export function answering<Rest extends unknown[]>(
  onError: (error: unknown) => void,
  handle: (request: ApiRequest, ...rest: Rest) => Promise<ApiResponse>,
): typeof handle {
  return async (request, ...rest) => {
    try {
      return await handle(request, ...rest);
    } catch (error) {
      if (error instanceof Problem) return problemResponse(error, request.path);
      onError(error);
      const detail = 'The request could not be completed. Try again, with the same Idempotency-Key if it had one.';
      return problemResponse(new Problem('unavailable', detail, { headers: { 'retry-after': '1' } }), request.path);
    }
  };
}

async function dispatch(
  { sites, people, clock }: ApiOptions,
  request: ApiRequest,
  caller: Caller,
): Promise<ApiResponse> {
  if (!caller.id && !isPublic(request.path))
    throw new Problem('unauthorized', 'The request does not say who is calling.');
  const { route, parameter } = findRoute(request);
  const query = validate(route.query, queryOf(request), 'query');
  const services = sites.map(({ service }) => service);
  const names = services.map(({ site }) => site);
  const site = sites[query.site === undefined ? 0 : names.indexOf(String(query.site))];
  if (!site) throw new Problem('not-found', `There is no such site. This deployment has: ${names.join(', ')}.`);
  const by = principalOf(caller, site.rules);
  const context: RouteContext = {
    ...site,
    sites: names,
    services,
    people,
    caller,
    request,
    parameter,
    by,
    now: secondsOf(clock),
  };
  return route.handle(context, query, readBody(route, context));
}

const PATTERNS = ROUTES.map((route) => {
  const path = route.path.replace('.', '\\.').replace('{id}', '([1-9]\\d{0,14})').replace('{key}', '(.+?)');
  return { route, pattern: new RegExp(`^/v1${path}/?$`) };
});

function findRoute({ method, path }: ApiRequest): { route: Route; parameter: string } {
  const onPath = PATTERNS.filter(({ pattern }) => pattern.test(path));
  if (onPath.length === 0) throw new Problem('not-found', 'There is no such route. /v1/openapi.json lists them all.');
  const found = onPath.find(({ route }) => route.method === (method === 'HEAD' ? 'GET' : method));
  if (!found) {
    const allow = onPath.map(({ route }) => route.method).join(', ');
    throw new Problem('method-not-allowed', `This path takes ${allow}.`, { headers: { allow } });
  }
  try {
    return { route: found.route, parameter: decodeURIComponent(found.pattern.exec(path)?.[1] ?? '') };
  } catch {
    throw invalid('path', 'has a % that is not followed by the hexadecimal digits of UTF-8');
  }
}

/** A repeated parameter is a list, as if its values had commas between them. */
function queryOf({ query }: ApiRequest): Record<string, string> {
  return Object.fromEntries([...query.keys()].map((name) => [name, query.getAll(name).join(',')]));
}

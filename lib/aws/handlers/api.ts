import type { APIGatewayProxyEvent, APIGatewayProxyResult } from 'aws-lambda';
import type { ApiHandler, ApiRequest, ApiResponse } from '../../service/api/http.ts';
import { Problem, problemResponse } from '../../service/api/problem.ts';
import { loggablePath } from '../../service/people/entrance.ts';
import type { Identify } from '../identity.ts';
import { PAGE_PATH } from '../names.ts';
import type { Telemetry } from '../telemetry.ts';
import { type Handler, handlerOf } from './handler.ts';

export interface ApiHandlerOptions {
  readonly api: ApiHandler;
  /** Takes what comes without IAM: the page, signing in, and calls with a session or a token. */
  readonly entrance?: (request: ApiRequest) => Promise<ApiResponse>;
  readonly identify: Identify;
  readonly telemetry: Telemetry;
}

/** The most that Lambda returns from one call, less room for the headers. */
const MAX_RESULT_BYTES = 6_200_000;

/** Serves API Gateway's `/v1/{proxy+}`, which is behind IAM, and its `/app`, which is not. */
export function createApiHandler(options: ApiHandlerOptions): Handler<APIGatewayProxyEvent, APIGatewayProxyResult> {
  const { api, entrance, identify, telemetry } = options;
  return handlerOf(telemetry, async (event: APIGatewayProxyEvent) => {
    const { identity, requestId } = event.requestContext;
    const isForPage = event.resource?.startsWith(`/${PAGE_PATH}`);
    const request = toRequest(event, isForPage ? pathOnPage(event) : pathInApi(event));
    const principalId = identity.user ?? identity.caller;
    const caller = principalId ? identify(principalId) : undefined;
    const answer = isForPage ? entrance?.(request) : caller && api(request, caller);
    const { status, headers, body } = withinLimit((await answer) ?? unsigned());
    const who = { owner: caller?.id, arn: identity.userArn, sourceIp: identity.sourceIp };
    telemetry.info('Answered.', {
      method: request.method,
      path: loggablePath(request.path),
      status,
      ...who,
      requestId,
    });
    return { statusCode: status, headers, body };
  });
}

/** Under a custom domain, `event.path` starts with the base path. */
function pathInApi({ pathParameters, path }: APIGatewayProxyEvent): string {
  return pathParameters?.proxy ? `/v1/${pathParameters.proxy}` : path;
}

/** API Gateway gives `/app` and `/app/` to one resource, but only the second can be the base of relative links. */
function pathOnPage({ pathParameters, requestContext }: APIGatewayProxyEvent): string {
  if (pathParameters?.proxy) return `/${pathParameters.proxy}`;
  return requestContext.path.endsWith('/') ? '/' : '';
}

function toRequest(event: APIGatewayProxyEvent, path: string): ApiRequest {
  const query = Object.entries(event.multiValueQueryStringParameters ?? {});
  const headers = Object.fromEntries(
    Object.entries(event.headers ?? {}).map(([name, value]) => [name.toLowerCase(), value]),
  );
  // Over HTTP/2 a browser may send each cookie in a header of its own, and `headers` has only the last.
  const cookies = Object.entries(event.multiValueHeaders ?? {}).find(([name]) => /^cookie$/i.test(name))?.[1];
  const { path: callersPath = path } = event.requestContext;
  return {
    method: event.httpMethod,
    path,
    prefix: callersPath.slice(0, Math.max(0, callersPath.lastIndexOf(path))),
    query: new URLSearchParams(query.flatMap(([name, values = []]) => values.map((value) => [name, value]))),
    headers: cookies ? { ...headers, cookie: cookies.join('; ') } : headers,
    body: event.body ? Buffer.from(event.body, event.isBase64Encoded ? 'base64' : 'utf8') : undefined,
  };
}

function unsigned(): ApiResponse {
  return problemResponse(
    new Problem('unauthorized', 'The request has no IAM identity. Sign it (Signature Version 4).'),
  );
}

function withinLimit(response: ApiResponse): ApiResponse {
  if (Buffer.byteLength(JSON.stringify(response.body)) <= MAX_RESULT_BYTES) return response;
  const cure = 'Ask for a shorter time range or a smaller page.';
  return problemResponse(new Problem('invalid-request', `The answer exceeds the 6 MB that Lambda can return. ${cure}`));
}

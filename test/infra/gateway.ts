import { once } from 'node:events';
import { createServer } from 'node:http';
import { buffer } from 'node:stream/consumers';
import type { Account } from './account.ts';
import type { Template } from './template.ts';

/** The template's methods, each with its resource's whole path. */
export function routesOf(template: Template) {
  const pathOf = (id) => {
    const found = template.all('ApiGateway::Resource').find((resource) => resource.id === id);
    return found ? `${pathOf(found.ParentId)}/${found.PathPart}` : '';
  };
  return template.all('ApiGateway::Method').map(({ HttpMethod, ResourceId, AuthorizationType }) => ({
    method: HttpMethod,
    resource: pathOf(ResourceId),
    authorization: AuthorizationType,
  }));
}

/** The event that API Gateway makes of a request, unless it refuses it. A signature's key id is taken for its caller. */
async function eventOf(request, template: Template) {
  const { pathname, searchParams } = new URL(request.url, 'http://127.0.0.1');
  const user = /Credential=([^/]+)/.exec(request.headers.authorization)?.[1];
  for (const { method, resource, authorization } of routesOf(template)) {
    const match = new RegExp(`^/prod${resource.replace('{proxy+}', '(.+?)')}/?$`).exec(pathname);
    if (!match || ![request.method, 'ANY'].includes(method) || (authorization === 'AWS_IAM' && !user)) continue;
    return {
      httpMethod: request.method,
      resource,
      pathParameters: match[1] ? { proxy: match[1] } : null,
      multiValueQueryStringParameters: Object.fromEntries(
        [...searchParams].map(([key]) => [key, searchParams.getAll(key)]),
      ),
      headers: request.headers,
      body: (await buffer(request)).toString('base64') || null,
      isBase64Encoded: true,
      requestContext: { path: pathname, identity: { user: authorization === 'AWS_IAM' ? user : null } },
    };
  }
}

/** Plays API Gateway on loopback. It listens first, since a configuration may need its address. */
export async function startGateway() {
  const server = createServer({ keepAliveTimeout: 0 });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const apiUrl = `http://127.0.0.1:${server.address().port}/prod`;
  return {
    apiUrl,
    pageUrl: `${apiUrl}/app`,
    serve(account: Account) {
      account.environment.HAIZEA_PAGE_URL = this.pageUrl;
      server.on('request', async (request, response) => {
        const event = await eventOf(request, account.template);
        const { statusCode, headers, body } = event
          ? await account.invoke('ApiHandler', event).catch((error) => ({ statusCode: 502, body: error.message }))
          : { statusCode: 403 };
        response.writeHead(statusCode, headers).end(body);
      });
    },
    stop: () => server.close().closeAllConnections(),
  };
}

import { principalOf, requireAdministrator } from '../../service/api/access.ts';
import type { ApiHandler } from '../../service/api/http.ts';
import { Problem, respond } from '../../service/api/problem.ts';
import type { ApiRules } from '../../service/api/rules.ts';

/** What a daemon serves to those whom it has let in. */
export interface Routes {
  readonly api: ApiHandler;
  readonly xmlRpc: ApiHandler;
  readonly rules: ApiRules;
  /** For Prometheus, with an administrator's token. */
  readonly metrics?: () => Promise<{ readonly type: string; readonly body: string }>;
}

/** Shares one port among the API, XML-RPC and the metrics. */
export function daemonRoutes({ api, xmlRpc, rules, metrics }: Routes): ApiHandler {
  return async (request, caller) => {
    const { method, path } = request;
    if (metrics && path === '/metrics' && (method === 'GET' || method === 'HEAD')) {
      requireAdministrator(principalOf(caller, rules), 'read the metrics');
      const { type, body } = await metrics();
      return respond(200, type, body);
    }
    if (path !== '/' && path !== '/RPC2') return api(request, caller);
    if (method === 'POST') return xmlRpc(request, caller);
    throw new Problem('method-not-allowed', 'XML-RPC calls are sent with POST.', { headers: { allow: 'POST' } });
  };
}

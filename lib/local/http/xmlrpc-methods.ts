import { setImmediate as nextTurn } from 'node:timers/promises';
import { isPresent, type Lease } from '../../core/index.ts';
import { FormatError, quote, suggest } from '../../formats/errors.ts';
import { leaseToXml } from '../../formats/lease-xml.ts';
import { decodeText } from '../../formats/text.ts';
import {
  decodeCall,
  encodeFault,
  encodeListResponse,
  encodeResponse,
  XmlRpcFault,
  type XmlRpcValue,
} from '../../formats/xmlrpc.ts';
import { accessTo, principalOf } from '../../service/api/access.ts';
import type { ApiSite } from '../../service/api/handler.ts';
import type { ApiHandler, ApiRequest, Caller } from '../../service/api/http.ts';
import { LIMITS } from '../../service/api/limits.ts';
import { allPages } from '../../service/api/lookup.ts';
import { respond } from '../../service/api/problem.ts';
import { shown } from '../../service/api/views.ts';
import type { ProblemBody, Verdict } from '../../service/api/wire.ts';

/** The codes that XML-RPC servers commonly agree on. Any other fault has the API's HTTP status as its code. */
const FAULTS = { syntax: -32_700, unknownMethod: -32_601, parameters: -32_602 };

interface Call extends ApiSite {
  readonly api: ApiHandler;
  readonly caller: Caller;
  readonly signal: ApiRequest['signal'];
}

/** A list that may be long. */
type Pages = AsyncGenerator<readonly XmlRpcValue[]>;

interface Method {
  /** The type of its one parameter, if it has one. */
  readonly takes?: 'string' | 'int';
  run(call: Call, parameter: string): Promise<XmlRpcValue> | Pages;
}

const METHODS = new Map<string, Method>([
  ['test_func', { run: async () => 0 }],
  ['create_lease', { takes: 'string', run: createLease }],
  ['cancel_lease', { takes: 'int', run: cancelLease }],
  ['get_leases', { run: liveLeases }],
  ['get_queue', { run: queuedLeases }],
  ['get_hosts', { run: hosts }],
  ['system.listMethods', { run: async (): Promise<string[]> => [...METHODS.keys()] }],
]);

/** Haizea's XML-RPC methods. Changes go through the API, so that they meet the same limits and rights. */
export function createXmlRpc(site: ApiSite, api: ApiHandler): ApiHandler {
  return async ({ body = '', signal }, caller) => {
    const xml = await dispatch(Buffer.from(body), { ...site, api, caller, signal }).catch(faultFor);
    return respond(200, 'text/xml; charset=utf-8', xml);
  };
}

async function dispatch(body: Buffer, call: Call): Promise<string> {
  const { method: name, params } = decodeCall(decodeText(body));
  const method = METHODS.get(name);
  if (!method) {
    const message = `There is no method ${quote(name)}.${suggest(name, [...METHODS.keys()])}`;
    throw new XmlRpcFault(FAULTS.unknownMethod, message);
  }
  if (!fits(params, method)) {
    throw new XmlRpcFault(
      FAULTS.parameters,
      `${name} takes ${method.takes ? `one ${method.takes}` : 'no parameters'}.`,
    );
  }
  const result = method.run(call, String(params[0]));
  return result instanceof Promise ? encodeResponse(await result) : encodeListResponse(result);
}

/** Scripts often pass an id as they read it, in a string. */
function fits(params: readonly XmlRpcValue[], { takes }: Method): boolean {
  if (params.length !== (takes ? 1 : 0)) return false;
  if (takes === 'int') return typeof params[0] !== 'object' && /^\d{1,15}$/.test(String(params[0]));
  return takes === undefined || typeof params[0] === 'string';
}

function faultFor(error: unknown): string {
  if (error instanceof XmlRpcFault) return encodeFault(error.code, error.message);
  if (error instanceof FormatError) return encodeFault(FAULTS.syntax, error.message);
  throw error;
}

/** As in Haizea, a lease that the scheduler rejects has an id too. */
async function createLease(call: Call, xml: string): Promise<number> {
  // The string is decoded already, so an encoding that it declares no longer applies.
  const answer = await change(call, 'POST', '/v1/leases', xml.replace(/<\?xml\s[^>]*>/i, ''));
  if (answer.id === undefined) throw new XmlRpcFault(answer.status ?? 500, answer.detail ?? '');
  return answer.id;
}

async function cancelLease(call: Call, id: string): Promise<number> {
  const { status, detail = '' } = await change(call, 'DELETE', `/v1/leases/${Number(id)}`);
  if (status !== undefined) throw new XmlRpcFault(status, detail);
  return 0;
}

/** Waits for the verdict, so that the caller's next call sees its effect. */
async function change({ api, caller, signal }: Call, method: string, path: string, body?: string) {
  const query = new URLSearchParams({ wait: 'true' });
  const response = await api({ method, path, query, headers: { 'content-type': 'text/xml' }, body, signal }, caller);
  return JSON.parse(response.body) as Partial<Verdict & ProblemBody>;
}

async function* liveLeases(call: Call): Pages {
  for await (const leases of allPages(call.service, { scope: 'live' })) yield asXml(leases, call);
}

async function* queuedLeases(call: Call): Pages {
  const queue = await call.service.read((site) => site.queue());
  for (let i = 0; i < queue.length; i += LIMITS.pageSize) {
    yield asXml(queue.slice(i, i + LIMITS.pageSize), call);
    await nextTurn();
  }
}

function asXml(leases: readonly Lease[], { caller, rules }: Call): string[] {
  const by = principalOf(caller, rules);
  return leases.map((lease) => {
    const { type, start, deadline, durationSeconds, preemptible, owner } = lease.request;
    // Haizea's clients know only resources in a <node-set>, and 1.1 reads `user` as a number.
    const nodes = lease.request.nodes.map(({ count, resources }) => ({ count, resources: shown(resources) }));
    const own = accessTo(by, owner) !== 'public' && { ...lease.request, owner: owner?.match(/^\d+$/)?.[0] };
    const request = { ...own, type, nodes, start, deadline, durationSeconds, preemptible };
    return leaseToXml({ ...lease, request }, rules.xmlZone);
  });
}

async function hosts({ service }: Call): Promise<XmlRpcValue> {
  const present = await service.read((site) => site.hosts().filter(isPresent));
  return present.map(({ id, name, capacity }) => ({ id, hostname: name, cpu: capacity.CPU, mem: capacity.Memory }));
}

import { MAX_KEY_LENGTH, type Operation, type Receipt } from '../requests/operation.ts';
import { targetOf } from '../requests/rights.ts';
import { requireOwner } from './access.ts';
import { isXml } from './body.ts';
import type { ApiResponse } from './http.ts';
import { findLease, findSeries, waitFor } from './lookup.ts';
import { awaitLull } from './lull.ts';
import { toOperation } from './operations.ts';
import { invalid, Problem } from './problem.ts';
import { json, type Route, type RouteContext, type RouteSpec, route } from './route.ts';
import { flag, wait, waitMs } from './schemas/queries.ts';
import type { OperationBody } from './schemas/requests.ts';
import * as responses from './schemas/responses.ts';
import { dryRunVerdict, verdictOn } from './verdicts.ts';
import type { Verdict } from './wire.ts';

const query = { wait, dryRun: flag.optional().describe('Give the verdict and change nothing.') };

/** A route that changes the site. All take `wait`, `dryRun` and `Idempotency-Key`, and answer with a verdict. */
export function changingRoute<Body>(
  spec: Omit<RouteSpec<typeof query, Body>, 'query'>,
  describe: (body: Body, id: number) => OperationBody,
): Route {
  return route({ ...spec, query, response: responses.verdict, changes: true }, (context, options, body) =>
    change(context, describe(body, Number(context.parameter)), options),
  );
}

async function change(
  context: RouteContext,
  asked: OperationBody,
  options: { wait?: boolean | number; dryRun?: boolean },
) {
  const { service, by } = context;
  const chosenKey = requestKey(context);
  const operation = await toOperation(asked, context);
  await checkTarget(context, operation);
  const heldBackMs = by.admin ? await awaitLull(context, operation) : 0;
  if (options.dryRun) return json(200, await dryRunVerdict(context, operation));

  const receipt = await service.submit({ by, operation, key: chosenKey, content: contentOf(context, asked) });
  const { key, status, leaseId = targetOf(operation) } = receipt;
  if (status === 'conflict') {
    throw new Problem('key-reused', `You used the key "${key}" for a different request. Choose a new key.`);
  }
  const leftMs = options.wait ? Math.max(0, waitMs(options.wait) - heldBackMs) : undefined;
  const decided = leftMs === undefined ? undefined : await lookUpVerdict(context, by.name, key, leftMs);
  const verdict = decided ?? { verdict: 'pending', requestKey: key, id: leaseId, effects: [] };
  const location = locationOf(context, operation, receipt);
  return answer(verdict, { location, ...(status === 'repeated' && { 'idempotent-replayed': 'true' }) });
}

/** The verdict on the request that `sender` made with `key`, after waiting for it. Nothing if there is no such request. */
export async function lookUpVerdict(context: RouteContext, sender: string, key: string, waitMs: number) {
  const ask = (ms: number) => context.service.outcome(sender, key, ms);
  const status = await waitFor(context, waitMs, ask, (answer) => answer !== undefined && answer.status !== 'pending');
  return status && verdictOn(context, status);
}

function requestKey({ request }: RouteContext): string | undefined {
  // The IETF's draft of this header puts the key in quotes; most clients do not.
  const key = request.headers['idempotency-key']?.trim().replace(/^"(.*)"$/, '$1');
  if (key === undefined || (/^[ -~]+$/.test(key) && key.length <= MAX_KEY_LENGTH)) return key;
  throw invalid('Idempotency-Key', `must be 1 to ${MAX_KEY_LENGTH} printable ASCII characters`);
}

/** What a retry must repeat. XML has by now lost its relative times, so it counts as it was sent. */
function contentOf({ request }: RouteContext, asked: OperationBody): string {
  return isXml(request) && asked.action === 'submit'
    ? Buffer.from(request.body ?? '').toString('base64')
    : JSON.stringify(asked);
}

/** Tells a caller at once, without `wait`, what the pass would only refuse later. */
async function checkTarget(context: RouteContext, operation: Operation): Promise<void> {
  const id = targetOf(operation);
  if (id === undefined) return;
  const lease = operation.kind === 'cancel-series' ? (await findSeries(context, id))[0] : await findLease(context, id);
  requireOwner(context.by, lease);
}

/** Where to read what an operation made or, if it makes nothing, its verdict. */
function locationOf({ request, sites, service }: RouteContext, { kind }: Operation, { key, leaseId }: Receipt): string {
  const made = `${kind === 'series' ? 'series' : 'leases'}/${leaseId}`;
  const path = kind === 'request' || kind === 'series' ? made : `requests/${encodeURIComponent(key)}`;
  return `${request.prefix ?? ''}/v1/${path}${sites.length > 1 ? `?site=${service.site}` : ''}`;
}

function answer(verdict: Verdict, headers: ApiResponse['headers']): ApiResponse {
  if (verdict.verdict !== 'refused') return json(verdict.verdict === 'pending' ? 202 : 200, verdict, headers);
  throw new Problem('refused', verdict.reason?.message ?? 'The request was refused.', { members: verdict, headers });
}

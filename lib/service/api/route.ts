import { z } from 'zod';
import type { People } from '../people/people.ts';
import type { Service } from '../use-cases.ts';
import type { Asking } from './asking.ts';
import type { ApiRequest, ApiResponse, Caller } from './http.ts';
import { respond } from './problem.ts';
import { site } from './schemas/queries.ts';

/** A request that has found its route and its site. */
export interface RouteContext extends Asking {
  readonly request: ApiRequest;
  /** The names of the deployment's sites. */
  readonly sites: readonly string[];
  /** Those sites themselves, and the people whom they share. */
  readonly services: readonly Service[];
  readonly people?: People;
  /** Who `by` is to the whole deployment. */
  readonly caller: Caller;
  /** The path's `{id}` or `{key}`, decoded. */
  readonly parameter: string;
}

interface Description {
  readonly operationId: string;
  readonly method: 'GET' | 'POST' | 'PUT' | 'PATCH' | 'DELETE';
  /** Below `/v1`, with at most one parameter: `{id}`, a number, or `{key}`. */
  readonly path: string;
  readonly tag: 'Leases' | 'Series' | 'Schedule' | 'Hosts' | 'Notifications' | 'Site' | 'People' | 'Planning';
  readonly summary: string;
}

/** One route: the handler validates with its schemas, and the OpenAPI document is generated from them. */
export interface Route extends Description {
  readonly query: z.ZodObject;
  readonly body?: z.ZodType;
  /** Whether `<lease>` XML may stand in for the JSON body. */
  readonly takesXml?: boolean;
  /** A schema for JSON, or another media type. */
  readonly response: z.ZodType | string;
  /** Whether it changes the site, and so takes `Idempotency-Key` and may answer 202 or 409. */
  readonly changes?: boolean;
  handle(context: RouteContext, query: unknown, body: unknown): Promise<ApiResponse>;
}

export interface RouteSpec<Query extends z.ZodRawShape, Body> extends Description, Pick<Route, 'takesXml' | 'changes'> {
  readonly query: Query;
  readonly body?: z.ZodType<Body>;
}

type Handle<Query extends z.ZodRawShape, Body, Result> = (
  context: RouteContext,
  query: z.infer<z.ZodObject<Query>>,
  body: Body,
) => Promise<Result>;

/** A route that builds its own response. */
export function route<Query extends z.ZodRawShape, Body>(
  spec: RouteSpec<Query, Body> & Pick<Route, 'response'>,
  handle: Handle<Query, Body, ApiResponse>,
): Route {
  // Strict, because a misspelt `dryRun` must not become the real thing.
  return { ...spec, query: z.strictObject({ ...spec.query, site }), handle };
}

/** A route that answers 200, with JSON of its response's schema. */
export function jsonRoute<Query extends z.ZodRawShape, Body, Result>(
  spec: RouteSpec<Query, Body> & { readonly response: z.ZodType<Result> },
  handle: Handle<Query, Body, NoInfer<Result>>,
): Route {
  return route(spec, async (context, query, body) => json(200, await handle(context, query, body)));
}

export function json(status: number, value: unknown, headers?: ApiResponse['headers']): ApiResponse {
  return respond(status, 'application/json', JSON.stringify(value), headers);
}

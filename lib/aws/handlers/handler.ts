import middy from '@middy/core';
import type { Context } from 'aws-lambda';
import type { Telemetry } from '../telemetry.ts';

/** What Lambda calls. */
export type Handler<Event, Result> = (event: Event, context: Context) => Promise<Result>;

/** Wraps a function's work in the middleware that all of them share. */
export function handlerOf<Event, Result>(
  telemetry: Telemetry,
  work: (event: Event, context: Context) => Promise<Result>,
): Handler<Event, Result> {
  // A real time-out ends the process. middy's early one would leave the work to wake up inside a later invocation.
  return middy<Event, Result>({ timeoutEarlyInMillis: 0 })
    .before(({ context }) => telemetry.begin(context))
    .onError(({ error }) => telemetry.error('The invocation failed.', { error }))
    .handler((event, context) => work(event, context));
}

import type { SQSBatchResponse, SQSEvent, SQSRecord } from 'aws-lambda';
import { type InboxMessage, parseInboxMessage, sweepMessage } from '../../service/messages/inbox.ts';
import { UnreadableMessage } from '../../service/messages/parse.ts';
import type { PassReport, Service } from '../../service/use-cases.ts';
import type { Telemetry } from '../telemetry.ts';
import { Batch, type ConsumerOptions } from './batch.ts';
import { type Handler, handlerOf } from './handler.ts';

export type PassService = Pick<Service, 'site' | 'pass'>;

export interface PassHandlerOptions extends ConsumerOptions {
  readonly services: readonly PassService[];
  /** Whether the queue that a message came from may speak for its site. Any may, if absent. */
  readonly admits?: (queueArn: string, message: InboxMessage) => boolean;
  /** What tells this function's code and configuration from those of other deployments. */
  readonly build?: string;
}

/** The event of every minute. It names the build that was deployed at its time. */
interface Tick {
  readonly source: string;
  readonly time?: string;
  readonly build?: string;
}

/** A batch from an inbox or the wake-up queue, or the minute's tick. */
export type PassEvent = SQSEvent | Tick;

/**
 * Runs one pass for each site that a batch mentions; on a tick, a sweep of every site. One function takes all three
 * kinds of event so that they share its warm copy of each site.
 */
export function createPassHandler(options: PassHandlerOptions): Handler<PassEvent, SQSBatchResponse> {
  const { services, telemetry, build } = options;
  const startedAtMs = Date.now();
  return handlerOf(telemetry, async (event: PassEvent) => {
    const batch = new Batch(options);
    if ('Records' in event) await batch.hold(event.Records, () => consume(event.Records, batch, options));
    else {
      const configuredAtMs = build === undefined ? undefined : deployedAtMs(event, build, startedAtMs);
      await Promise.all(services.map((service) => sweep(service, configuredAtMs, telemetry)));
    }
    return batch.finish();
  });
}

/**
 * When this build is known to have been the deployed one, if at all. The time of a build could not say so: a rollback
 * deploys an older one, and an instance of a replaced one may still be running.
 */
function deployedAtMs(tick: Tick, build: string, startedAtMs: number): number | undefined {
  // Somebody has invoked the function by hand, and Lambda starts only what is deployed.
  if (tick.build === undefined) return startedAtMs;
  return tick.build === build && tick.time ? Date.parse(tick.time) : undefined;
}

async function sweep(service: PassService, configuredAtMs: number | undefined, telemetry: Telemetry): Promise<void> {
  const { site } = service;
  const report = await runPass(service, [sweepMessage(site, configuredAtMs)], telemetry);
  for (const { code, message } of report?.troubles ?? []) {
    if (code === 'configuration-superseded' && configuredAtMs === undefined) continue;
    telemetry.error(message, { site, code });
    telemetry.measure(site, code === 'clock' ? { ClockFaults: 1 } : { ConfigurationFaults: 1 });
  }
}

async function consume(records: readonly SQSRecord[], batch: Batch, options: PassHandlerOptions): Promise<void> {
  const received: { record: SQSRecord; message: InboxMessage }[] = [];
  for (const record of records) {
    try {
      received.push({ record, message: read(record, options) });
    } catch (error) {
      await batch.bury(record, error);
    }
  }
  const passes = options.services.map(async (service) => {
    const own = received.filter(({ message }) => message.site === service.site);
    const messages = own.map(({ message }) => message);
    if (own.length > 0 && !(await runPass(service, messages, options.telemetry))) {
      batch.fail(own.map(({ record }) => record));
    }
  });
  await Promise.all(passes);
}

function read({ body, eventSourceARN }: SQSRecord, { services, admits }: PassHandlerOptions): InboxMessage {
  const message = parseInboxMessage(body);
  if (services.some(({ site }) => site === message.site) && (admits?.(eventSourceARN, message) ?? true)) return message;
  throw new UnreadableMessage(`This queue does not serve the site ${JSON.stringify(message.site)}.`);
}

/** Resolves to nothing if the pass failed. One site's failure must not reach another's. */
async function runPass(service: PassService, messages: readonly InboxMessage[], telemetry: Telemetry) {
  const { site } = service;
  try {
    const report = await service.pass(messages);
    tell(site, report, telemetry);
    return report;
  } catch (error) {
    telemetry.error('The pass failed.', { site, messages: messages.length, error });
    telemetry.measure(site, { FailedPasses: 1 });
    return undefined;
  }
}

function tell(site: string, { startLatenessMs, troubles: _, ...figures }: PassReport, telemetry: Telemetry): void {
  const latenessMs = startLatenessMs.length > 0 ? startLatenessMs.reduce((a, b) => Math.max(a, b)) : undefined;
  if (figures.committed) telemetry.info('The pass was committed.', { site, ...figures, latenessMs });
  telemetry.measure(site, {
    LiveLeases: figures.liveLeases,
    QueueLength: figures.queueLength,
    StartLateness: latenessMs,
  });
}

import {
  type Input,
  type Lease,
  type Outcome,
  type PassResult,
  type Settings,
  Site,
  type Time,
} from '../../core/index.ts';
import type { Context } from '../context.ts';
import type { OperationMessage } from '../messages/inbox.ts';
import type { Clock, Warn } from '../ports.ts';
import type { Refusal, RequestStatus } from '../requests/operation.ts';
import { pendingLeases, pendingStatus, receivedAt } from '../requests/pending.ts';
import { forbid, inputOf, liveTarget, targetOf } from '../requests/rights.ts';
import { creates } from '../storage/ledger.ts';
import type { Work } from './gather.ts';

/** How long a pass goes on taking requests. The rest wait for the next, so that no batch delays a start for long. */
const PASS_MS = 100;
const CHECKS_MS = 50;

const INTERNAL_ERROR: Refusal = {
  code: 'internal-error',
  message: "The scheduler failed on this request and did not apply it. The error is in the site's log.",
};

/** A pass of the core, not yet committed. */
export interface Decision {
  /** The site afterwards. */
  readonly site: Site;
  /** What the core took. */
  readonly inputs: readonly Input[];
  readonly result: PassResult;
  /** The requests that have an outcome, and those that the pass had no time for. */
  readonly decided: readonly OperationMessage[];
  readonly deferred: readonly OperationMessage[];
  readonly outcomes: readonly RequestStatus[];
  /** Leases that were acknowledged but that the core kept no record of, as Rejected. */
  readonly unborn: readonly Lease[];
}

/** The site that a pass changes. */
interface Subject {
  readonly site: Site;
  readonly settings: Partial<Settings>;
  /** Gives it again as it was, should the core throw. */
  reload(): Promise<Site>;
}

/** Checks each caller's rights and runs the core on the site, changing it. */
export async function decide(context: Context, subject: Subject, work: Work, now: Time): Promise<Decision> {
  const { site } = subject;
  const checked = [...withRights(context, site, work.operations, now)];
  const inputs = [...work.reports, ...checked.flatMap(({ input, forbidden }) => (forbidden ? [] : [input]))];
  const run = await runCore(context, subject, inputs, now);
  const verdicts = new Map(run.inputs.map((input, i) => [input, run.result.outcomes[i]]));
  const isDeferred = (input: Input) => verdicts.get(input)?.deferred === true;
  const asked = checked.filter(({ input }) => !isDeferred(input));
  const outcomes = asked.map(({ message, input, forbidden }) => {
    const verdict = verdicts.get(input) ?? { refusal: forbidden ?? INTERNAL_ERROR, effects: [] };
    return statusOf(run.site, message, verdict, now);
  });
  const recorded = new Set(run.result.changes.leases.map((lease) => lease.id));
  const unborn = asked.flatMap(({ message }, i) =>
    pendingLeases(message)
      .filter(({ id }) => !recorded.has(id) && !run.site.lease(id))
      .map((lease) => rejected(lease, outcomes[i], now)),
  );
  return {
    ...run,
    inputs: run.inputs.filter((input) => !isDeferred(input)),
    decided: asked.map(({ message }) => message),
    deferred: [
      ...checked.filter(({ input }) => isDeferred(input)).map(({ message }) => message),
      ...work.operations.slice(checked.length),
    ],
    outcomes,
    unborn,
  };
}

/** As many of the messages as there is time to check: finding the owner of a series means a search. */
function* withRights({ clock, settings }: Context, site: Site, messages: readonly OperationMessage[], now: Time) {
  const hasTime = timeLimit(clock, CHECKS_MS);
  for (const message of messages) {
    if (!hasTime()) return;
    const { by, operation, leaseId } = message;
    const forbidden = forbid(by, operation, targetIn(site, messages, message), settings.groups);
    yield { message, forbidden, input: asReceived(inputOf(by, operation, leaseId), message, now) };
  }
}

/** A start is judged as of the request's receipt, however long its message took. */
function asReceived(input: Input, message: OperationMessage, now: Time): Input {
  const hasStart = input.kind === 'request' || input.kind === 'series' || input.kind === 'change';
  return hasStart && receivedAt(message) < now ? { ...input, receivedAt: receivedAt(message) } : input;
}

/** The lease that a message changes: a live one, or one that is requested in the same pass. */
function targetIn(site: Site, batch: readonly OperationMessage[], { operation }: OperationMessage) {
  const id = targetOf(operation);
  if (id === undefined) return undefined;
  const live = liveTarget(site, operation);
  if (live) return live;
  const creation = batch.find((other) => creates(other, id))?.operation;
  return creation && 'request' in creation ? creation : undefined;
}

/** An input that makes the core or a plug-in throw is left out, because it would stop the site at every delivery. */
async function runCore(context: Context, { site, settings, reload }: Subject, inputs: Input[], now: Time) {
  try {
    return { site, inputs, result: site.pass(now, inputs, timeLimit(context.clock, PASS_MS)) };
  } catch (error) {
    const restored = await reload();
    const harmless = harmlessInputs(settings, context.warn, restored, inputs, now);
    if (harmless.length === inputs.length) throw error;
    return { site: restored, inputs: harmless, result: restored.pass(now, harmless) };
  }
}

/** Says yes the first time, so that every pass gets somewhere, and never again once it has said no. */
function timeLimit(clock: Clock, ms: number): () => boolean {
  let startedMs: number | undefined;
  let hasTime = true;
  return () => {
    const nowMs = clock.nowMs();
    startedMs ??= nowMs;
    hasTime &&= nowMs - startedMs <= ms;
    return hasTime;
  };
}

/** Tries the inputs one at a time on a copy of the site. */
function harmlessInputs(
  settings: Partial<Settings>,
  warn: Warn,
  site: Site,
  inputs: readonly Input[],
  now: Time,
): Input[] {
  const records = [site.snapshot()];
  let copy = new Site(settings, records);
  records.push(copy.pass(now).changes);
  return inputs.filter((input) => {
    try {
      records.push(copy.pass(now, [input]).changes);
      return true;
    } catch (error) {
      warn(`The scheduler failed on an input of kind "${input.kind}", which is left out.`, error);
      copy = new Site(settings, records);
      return false;
    }
  });
}

function statusOf(
  site: Site,
  message: OperationMessage,
  verdict: Omit<Outcome, 'refusal'> & { refusal?: Refusal },
  at: Time,
): RequestStatus {
  const awaitsHosts = message.leaseId !== undefined && site.lease(message.leaseId)?.state === 'Pending';
  const status = verdict.refusal ? 'refused' : awaitsHosts ? 'pending' : 'accepted';
  return { ...pendingStatus(message), ...verdict, status, at };
}

function rejected(lease: Lease, { refusal = INTERNAL_ERROR, clashes }: RequestStatus, finishedAt: Time): Lease {
  const { code } = refusal;
  const isCore = code !== 'forbidden' && code !== 'invalid-message' && code !== 'internal-error';
  const clash = clashes?.find(({ leaseId }) => leaseId === lease.id);
  const reason = clash?.reason ?? { ...refusal, code: isCore ? code : 'not-admitted' };
  return { ...lease, state: 'Rejected', reason, finishedAt };
}

import { type LeaseChange, type LeaseRequest, type LeaseType, type Time, vmCount } from '../../core/index.ts';
import { canonicalZone, expandRecurrence, RecurrenceError } from '../../formats/recurrence.ts';
import type { Operation } from '../requests/operation.ts';
import { accessTo, namedOwner } from './access.ts';
import type { Asking } from './asking.ts';
import { keptVms, requireNoBooking } from './kept-vms.ts';
import { LIMITS } from './limits.ts';
import { toNodes } from './machines.ts';
import { invalid } from './problem.ts';
import type { ApiRules } from './rules.ts';
import { readDuration, readTime } from './times.ts';
import type { LeaseChangeBody, LeaseRequestBody, SeriesRequestBody, TimeInput } from './wire.ts';

type Shape = Omit<LeaseRequestBody, 'type' | 'start' | 'deadline'>;

/** A reservation without a start: everything but its timing. @throws Problem */
export async function toReservation(body: Shape, asking: Asking): Promise<LeaseRequest> {
  const { preemptible = false, name, extra } = body;
  const durationSeconds = readDuration(body.duration, 'duration');
  const owner = namedOwner(asking.by, body.owner ?? 'me');
  const { nodes, ...machines } = await machinesOf(body, owner, asking);
  return {
    type: 'reservation',
    nodes,
    durationSeconds,
    preemptible,
    owner,
    ...withoutAbsent({ ...machines, name, extra }),
  };
}

/** The VMs of a request: new ones, or those that an earlier lease kept. */
async function machinesOf(body: Shape, owner: string, asking: Asking) {
  const { nodes = [], placement, keep, vmsOf, image, template } = body;
  if (vmsOf !== undefined) {
    const fixed = (['nodes', 'placement', 'template', 'image'] as const).find((field) => body[field] !== undefined);
    if (fixed) throw invalid(fixed, 'cannot go with vmsOf, because kept VMs stay as they are');
    return keptVms(vmsOf, owner, keep ?? true, asking);
  }
  const software = { image: image && { id: image.id, sizeMb: image.sizeMb ?? 0 }, template };
  return { nodes: toNodes(nodes, asking.rules), placement, keep: keep || undefined, ...software };
}

/** A request that the core can trust. @throws Problem */
export async function toLeaseRequest(body: LeaseRequestBody, asking: Asking): Promise<LeaseRequest> {
  const request = { ...(await toReservation(body, asking)), ...timingOf(body, asking.now) };
  checkSoftware(body, asking.rules);
  return request;
}

const TIMINGS: Record<LeaseType, string> = {
  'best-effort': 'a best-effort lease has no start and no deadline',
  immediate: 'an immediate lease has no deadline, and no start but "now"',
  reservation: 'a reservation needs a start other than "now", and has no deadline',
  deadline: 'a deadline lease needs a deadline',
};

function timingOf(body: LeaseRequestBody, now: Time): Pick<LeaseRequest, 'type' | 'start' | 'deadline'> {
  const word = startWord(body.start);
  const start = body.start === undefined || word ? undefined : readTime(body.start, 'start', now);
  const deadline = body.deadline === undefined ? undefined : readTime(body.deadline, 'deadline', now);
  const isNow = word === 'now' || (body.start === undefined && body.type === 'immediate');
  let type: LeaseType = isNow ? 'immediate' : 'best-effort';
  if (start !== undefined) type = 'reservation';
  if (deadline !== undefined) type = 'deadline';
  if (body.type !== undefined && body.type !== type) throw invalid('type', TIMINGS[body.type]);
  return { type, ...withoutAbsent({ start, deadline }) };
}

function startWord(start: TimeInput | undefined): string | undefined {
  return /^(now|best[-_]effort)$/.exec(String(start).trim().toLowerCase())?.[0];
}

/** A recurring reservation, with its dates worked out. @throws Problem */
export async function toSeries(body: SeriesRequestBody, asking: Asking): Promise<Operation> {
  if (body.vmsOf !== undefined && body.keep === false)
    throw invalid('keep', 'each date must keep the VMs for the next');
  const request = await toReservation(body, asking);
  checkSoftware(body, asking.rules);
  const { timeZone, starts } = datesOf(body, asking.now);
  readTime(starts[starts.length - 1], 'rule', asking.now);
  checkSeriesSize(starts.length, request);
  const { skipClashes } = body;
  return {
    kind: 'series',
    request: { ...request, start: starts[0], timeZone },
    starts,
    ...withoutAbsent({ skipClashes }),
  };
}

function checkSeriesSize(dates: number, request: LeaseRequest): void {
  const sizes = [
    ['VMs', dates * vmCount(request), LIMITS.seriesVms],
    ['bytes', dates * Buffer.byteLength(JSON.stringify(request)), LIMITS.seriesBytes],
  ] as const;
  for (const [unit, size, limit] of sizes) {
    if (size > limit) throw invalid('rule', `its dates hold ${size} ${unit} in all, over ${limit}; split the series`);
  }
}

function datesOf({ start, rule, timeZone }: SeriesRequestBody, now: Time) {
  const isLocal = /^\s*\d{4}-\d\d-\d\d[T ]\d\d:\d\d(:\d\d(\.\d+)?)?\s*$/i.test(start);
  try {
    const recurrence = { start: isLocal ? start : readTime(start, 'start', now), rule, timeZone };
    return { starts: expandRecurrence(recurrence, LIMITS.occurrences), timeZone: canonicalZone(timeZone) };
  } catch (error) {
    throw error instanceof RecurrenceError ? invalid(error.field, error.message) : error;
  }
}

/** @throws Problem */
export async function toLeaseChange(id: number, body: LeaseChangeBody, asking: Asking): Promise<LeaseChange> {
  const { by, now, service, rules } = asking;
  const { extendBy, shortenBy, duration, start, deadline, nodes, keep } = body;
  if (Object.values(body).every((value) => value === undefined)) {
    throw invalid('change', 'give at least one of extendBy, shortenBy, duration, start, deadline, nodes and keep');
  }
  if ([extendBy, shortenBy, duration].filter((value) => value !== undefined).length > 1) {
    throw invalid('change', 'give only one of extendBy, shortenBy and duration');
  }
  const giver = keep === false ? await service.lease(id) : undefined;
  if (giver && accessTo(by, giver.request.owner) !== 'public') await requireNoBooking(giver, asking, id);
  return {
    ...(extendBy !== undefined && { extendSeconds: readDuration(extendBy, 'extendBy') }),
    ...(shortenBy !== undefined && { extendSeconds: -readDuration(shortenBy, 'shortenBy') }),
    ...(duration !== undefined && { durationSeconds: readDuration(duration, 'duration') }),
    ...(start !== undefined && { start: readTime(start, 'start', now) }),
    ...(deadline !== undefined && { deadline: readTime(deadline, 'deadline', now) }),
    ...(nodes && { nodes: toNodes(nodes, rules) }),
    ...(keep !== undefined && { keep }),
  };
}

function checkSoftware({ template, image, vmsOf }: Shape, rules: ApiRules): void {
  if (vmsOf !== undefined) return;
  if (rules.transfersImages && image && image.sizeMb === undefined) {
    throw invalid('image.sizeMb', 'missing; this site transfers images, so it must know their size');
  }
  const refusal = rules.refuseSoftware?.({ template, image: image && { id: image.id, sizeMb: image.sizeMb ?? 0 } });
  if (refusal) throw invalid(image && !template ? 'image' : 'template', refusal);
}

/** Keeps a request the same whether or not it has been through JSON. */
function withoutAbsent<T extends object>(fields: T): Partial<T> {
  return Object.fromEntries(Object.entries(fields).filter(([, value]) => value !== undefined)) as Partial<T>;
}

import { z } from 'zod';
import { LEASE_STATES } from '../../../core/model/lease.ts';
import { REASON_CODES } from '../../../core/model/reason.ts';
import { NOTIFICATION_TYPES } from '../../messages/notification.ts';
import { leaseType } from './requests.ts';

const int = z.number().meta({ type: 'integer' });
const time = z.string().meta({ id: 'Time', format: 'date-time', description: 'UTC, in whole seconds.' });
const resources = z.record(z.string(), int).meta({ id: 'Resources' });
const labels = z.record(z.string(), z.string()).meta({ id: 'Labels' });
const list = <T extends z.ZodType>(item: T) => z.array(item).readonly();

export const leaseState = z.enum(LEASE_STATES).meta({ id: 'LeaseState' });

const reason = z
  .object({
    code: z.enum([...REASON_CODES, 'forbidden', 'invalid-message', 'internal-error']),
    message: z.string(),
    figures: z.record(z.string(), z.number()).optional().describe("The sentence's numbers, by name."),
    resource: z.string().optional().describe('The resource or the pool that is short, if one is.'),
  })
  .meta({ id: 'Reason' });

const slot = z
  .object({
    kind: z.enum(['transfer', 'run', 'suspend', 'migrate', 'resume', 'shutdown']),
    start: time,
    end: time,
    hosts: list(int).describe('The host of each VM; for a transfer, the hosts that receive the image.'),
    status: z.enum(['past', 'current', 'planned']),
    discarded: z.literal(true).optional().describe('It was aborted, or its work was lost.'),
  })
  .meta({ id: 'Slot' });

const expectedStart = z
  .object({ at: time, certainty: z.enum(['promise', 'estimate']) })
  .meta({ id: 'ExpectedStart', description: 'An estimate assumes no new arrivals and no early ends.' });

export const lease = z
  .object({
    id: int,
    type: leaseType,
    state: leaseState,
    access: z
      .enum(['owner', 'group', 'administrator', 'public'])
      .describe('What the caller is to this lease. With `public` the private fields are absent.'),
    submittedAt: time,
    requestedStart: time.optional(),
    deadline: time.optional(),
    durationSeconds: int,
    unlimited: z.literal(true).optional().describe('It runs until somebody ends it; its end is then a century away.'),
    preemptible: z.boolean(),
    vmCount: int,
    nodes: list(z.object({ count: int, resources, hosts: list(z.string()).optional(), labels: labels.optional() })),
    placement: z.enum(['apart', 'together']).optional(),
    devices: list(resources)
      .optional()
      .describe("On hosts with several models: each VM's resources, with a model chosen for every device."),
    start: time.optional().describe('When its first kept run began, or is planned to.'),
    end: time.optional().describe('When its last run ended, or is planned to; absent if that is not yet planned.'),
    finishedAt: time.optional(),
    workedSeconds: int.describe('The length of its finished runs whose work was kept.'),
    restarts: int,
    revision: int.optional().describe('How often its owner has changed it.'),
    warned: z.boolean().optional().describe('Whether `ending-soon` has been sent for its planned end.'),
    slots: list(slot),
    seriesId: int.optional(),
    reason: reason.optional().describe('Why it was rejected, failed or ended early, or what threatens it.'),
    expectedStart: expectedStart
      .optional()
      .describe('When it should start or resume. In the list of leases, the queue and explanations.'),
    queuePosition: int.optional().describe('From 1. In the queue and in explanations.'),
    waiting: reason.optional().describe('Why it is not running. In the queue and in explanations.'),
    owner: z.string().optional().describe('Private.'),
    name: z.string().optional().describe('Private.'),
    image: z.object({ id: z.string(), sizeMb: int }).optional().describe('Private.'),
    template: z.string().optional().describe('Private.'),
    extra: z.record(z.string(), z.string()).optional().describe('Private.'),
    keep: z.boolean().optional().describe('Private. Whether its VMs outlive it, to be booked again with `vmsOf`.'),
    vmIds: list(int).optional().describe('Private. The VMs that it runs, if they existed before it.'),
    vms: list(z.object({ id: int, addresses: list(z.string()) }))
      .optional()
      .describe('Private. The OpenNebula VMs, once they exist.'),
  })
  .meta({ id: 'Lease' });

const cursor = z.string().optional().describe('Present if more may follow: pass it as `cursor`.');

export const leasePage = z.object({ leases: list(lease), nextCursor: cursor }).meta({ id: 'LeasePage' });

export const queue = z
  .object({ now: time, length: int, leases: list(lease), nextCursor: cursor })
  .meta({ id: 'Queue' });

const effects = list(
  z
    .object({ leaseId: int, effect: z.enum(['suspended', 'requeued', 'moved', 'cut', 'at-risk', 'failed']) })
    .meta({ id: 'Effect' }),
).describe('What it does to other leases.');

const offer = z.object({ start: time, end: time, effects }).meta({ id: 'Offer' });

const nearestOffers = list(offer)
  .optional()
  .describe('For a rejected reservation, the nearest starts that would be accepted.');

export const offers = z
  .object({ offers: list(offer), reason: reason.optional().describe('Why there is none.') })
  .meta({ id: 'Offers' });

export const explanation = z
  .object({
    now: time,
    lease,
    hosts: list(z.object({ id: int, name: z.string() })).describe('The hosts that its slots name.'),
    history: list(z.object({ at: time, event: z.string(), message: z.string() })).describe('Oldest first.'),
    offers: nearestOffers,
  })
  .meta({ id: 'Explanation' });

const window = z
  .object({ id: int, hosts: list(int), start: time, end: time, note: z.string().optional() })
  .meta({ id: 'MaintenanceWindow' });

const occurrence = z.object({
  leaseId: int.optional(),
  start: time,
  localStart: z.string().describe("The start in the series' time zone, such as `2030-01-31T09:00:00+01:00`."),
});

export const verdict = z
  .object({
    verdict: z.enum(['pending', 'accepted', 'refused']),
    dryRun: z.literal(true).optional(),
    requestKey: z.string().optional().describe('Looks this verdict up at `/v1/requests/{key}`.'),
    id: int.optional().describe('The lease concerned; for a series, its id, which is that of its first lease.'),
    windowId: int.optional(),
    window: window.optional().describe('The maintenance window that was booked, until it is over.'),
    lease: lease.optional().describe('The lease as it is now; after a dry run, as it would be, with id 0 if new.'),
    reason: reason.optional().describe('Why it was refused.'),
    effects,
    offers: nearestOffers,
    occurrences: list(occurrence).optional().describe('The dates of a series, clashes included.'),
    clashes: list(occurrence.extend({ reason })).optional().describe('The dates of a series that do not fit.'),
  })
  .meta({ id: 'Verdict' });

export const series = z.object({ id: int, leases: list(lease) }).meta({ id: 'Series' });

const host = z
  .object({
    id: int,
    name: z.string(),
    status: z.enum(['up', 'drained', 'disabled', 'failed', 'removed']),
    capacity: resources,
    labels: labels.optional(),
    taken: resources.optional().describe('What VMs outside any lease use.'),
  })
  .meta({ id: 'Host' });

export const hosts = z.object({ hosts: list(host) }).meta({ id: 'Hosts' });

export const windows = z.object({ windows: list(window) }).meta({ id: 'MaintenanceWindows' });

export const schedule = z
  .object({
    now: time,
    from: time,
    to: time,
    hosts: list(host),
    windows: list(window),
    leases: list(lease).describe('Every lease with a slot in the range, finished or not.'),
    nextCursor: cursor,
    version: z.string().describe('Pass that of the first page as `since` to `/changes`.'),
  })
  .meta({ id: 'Schedule' });

export const changes = z
  .object({
    now: time,
    version: z.string().describe('Pass it as `since` next time.'),
    complete: z.boolean().describe('False if the changes are too old or too many to list: read the schedule again.'),
    leases: list(lease).describe('Every lease that has changed, as it is now, whether waiting, planned or finished.'),
    hosts: list(host).describe('The hosts that have changed, removed ones included.'),
    windows: list(window).optional().describe('All the maintenance windows that are not over, if any has changed.'),
  })
  .meta({ id: 'Changes' });

const notification = z
  .object({
    cursor: z.string().describe('Resumes the feed after this notification.'),
    type: z.enum(NOTIFICATION_TYPES),
    at: time,
    leaseId: int,
    state: leaseState,
    owner: z.string().optional(),
    name: z.string().optional(),
    start: time.optional().describe('The planned run, if there is one.'),
    end: time.optional(),
    reason: reason.optional(),
  })
  .meta({ id: 'Notification' });

export const feed = z
  .object({ notifications: list(notification), cursor: z.string().describe('Pass it as `cursor` to read on.') })
  .meta({ id: 'Feed' });

export const health = z
  .object({
    status: z
      .enum(['ok', 'behind', 'clock'])
      .describe(
        "`behind` if a pass is more than two minutes overdue; `clock` if the site does not follow the machine's clock.",
      ),
    trouble: z.string().optional().describe('With `clock`: what is wrong, and the cure.'),
    site: z.string(),
    now: time,
    hosts: int,
    liveLeases: int,
    queueLength: int,
    nextPassAt: time.optional(),
  })
  .meta({ id: 'Health' });

export const siteInfo = z
  .object({
    name: z.string(),
    sites: list(z.string()).describe('Every site of this deployment. The first is the default.'),
    now: time,
    caller: z.object({ id: z.string(), administrator: z.boolean() }),
    limits: z.record(z.string(), int),
    templates: list(z.string()).optional().describe('What a lease may name, if the site restricts that.'),
    images: list(z.string()).optional(),
    templateSizes: z.record(z.string(), resources).describe('The least that each VM of a template takes, where known.'),
    resources: list(
      z.object({
        name: z.string().describe('A kind such as `GPU`, which counts all its models, or one model: `GPU:A100`.'),
        total: int.describe('On the hosts that take work or still run some.'),
        largest: int.describe('The most on one host that takes work.'),
        used: int.describe('Now, by leases and by other VMs.'),
      }),
    ),
    labels: z.record(z.string(), list(z.string())).describe('The values of each label that hosts have.'),
  })
  .meta({ id: 'Site' });

const allowance = z
  .object({
    group: z.string().optional().describe("Absent for the owner's own quota."),
    maxDurationSeconds: int.optional(),
    maxAdvanceSeconds: int.optional(),
    maxHeld: resources.optional(),
    maxQueued: int.optional(),
    budget: z
      .object({ start: time, end: time, total: resources, left: resources })
      .optional()
      .describe('For one period, in amounts times seconds: an hour of one GPU is 3600.'),
  })
  .meta({ id: 'Allowance' });

export const allowances = z.object({ owner: z.string(), allowances: list(allowance) }).meta({ id: 'Allowances' });

export const problem = z
  .object({
    type: z.string(),
    title: z.string(),
    status: int,
    detail: z.string(),
    instance: z.string().optional(),
    code: z.string().describe('The last part of `type`.'),
    errors: list(z.object({ field: z.string(), message: z.string() })).optional(),
  })
  .meta({ id: 'Problem', description: 'RFC 9457.' });

export const refusal = problem.extend(verdict.shape).meta({ id: 'Refusal', description: 'A problem and a verdict.' });

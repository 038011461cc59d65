import { z } from 'zod';
import { LIMITS } from '../limits.ts';

const LEASE_TYPES = ['best-effort', 'reservation', 'immediate', 'deadline'] as const;

export const leaseType = z.enum(LEASE_TYPES).meta({ id: 'LeaseType' });

const id = z.int().min(1);

/** What could steer a terminal, or cannot be written in XML. */
const UNPRINTABLE = /[\p{Cc}\p{Cs}\uFFFE\uFFFF]/u;

const text = (maxLength: number) =>
  z
    .string()
    .min(1)
    .max(maxLength)
    .refine((value) => !UNPRINTABLE.test(value), 'must be one line, without control characters');

const lines = z
  .string()
  .refine((value) => !UNPRINTABLE.test(value.replace(/[\t\n\r]/g, '')), 'must have no control characters');

export const time = z
  .union([z.string().max(64), z.int().min(0)], { error: 'must be a time such as "2030-01-31T09:00:00Z" or "+2h"' })
  .meta({
    id: 'TimeInput',
    description: 'ISO 8601 with `Z` or an offset, a delay from now (`+00:30:00`, `+2h`), `now`, or seconds since 1970.',
    examples: ['2030-01-31T09:00:00Z', '+2h'],
  });

export const duration = z
  .union([z.int().min(1), z.string().max(64)], { error: 'must be whole seconds above 0, or text such as "90m"' })
  .meta({
    id: 'DurationInput',
    description: 'Seconds, or text: `90m`, `1h30m`, `01:30:00`, `PT90M`. A whole lease may last `unlimited`.',
    examples: [3600, '90m'],
  });

const amount = z.int().min(0).max(LIMITS.resourceAmount);

const resourceName = text(64);

const resources = z
  .object({
    CPU: amount.min(1).describe('100 is one core.'),
    Memory: amount.min(1).describe('In MB.'),
  })
  .catchall(amount)
  .refine((value) => Object.keys(value).length <= LIMITS.resourceKinds, `at most ${LIMITS.resourceKinds} resources`)
  .refine(
    (value) => Object.keys(value).every((name) => resourceName.safeParse(name).success && !(name in Object.prototype)),
    'a resource needs a plain name of at most 64 characters',
  )
  .meta({
    id: 'ResourcesInput',
    description: 'CPU, Memory and any other named amounts. `GPU` is any model, and `GPU:A100` that one.',
  });

const hostName = text(LIMITS.nameLength);
const hostNames = z.array(hostName).min(1).max(LIMITS.hostsPerCall).readonly().describe('Host names.');

const labels = z
  .record(text(LIMITS.nameLength), text(LIMITS.nameLength))
  .refine((value) => Object.keys(value).length <= LIMITS.labels, `at most ${LIMITS.labels} labels`)
  .meta({ id: 'LabelsInput', examples: [{ rack: 'b' }] });

const nodeSet = z.strictObject({
  count: z.int().min(1).describe('How many VMs of this size.'),
  resources,
  hosts: hostNames.optional().describe('They run only on hosts of these names.'),
  labels: labels.optional().describe('They run only on hosts that have all these labels.'),
});

const nodes = z.array(nodeSet).min(1).max(LIMITS.nodeSets).readonly();

const keep = z.boolean().optional().describe('Whether the VMs outlive the lease, stopped and with their disks.');

const reservationFields = {
  duration,
  nodes: nodes.optional().describe('Required, unless `vmsOf` is given.'),
  placement: z
    .enum(['apart', 'together'])
    .optional()
    .describe('`apart`: no two of its VMs share a host. `together`: they are all on one.'),
  keep,
  vmsOf: id
    .optional()
    .describe('Runs the VMs that this lease of the same owner kept, and keeps them again unless `keep` is false.'),
  preemptible: z.boolean().optional().describe('Whether a reservation may interrupt it. False if absent.'),
  image: z
    .strictObject({ id: text(LIMITS.nameLength), sizeMb: amount.optional() })
    .optional()
    .describe('The disk image: on OpenNebula, the name of one that the operator allows.'),
  template: text(LIMITS.nameLength).optional().describe('An OpenNebula template that the operator allows.'),
  name: text(LIMITS.nameLength).optional(),
  extra: z
    .record(text(LIMITS.nameLength), lines.max(LIMITS.extraValueLength))
    .refine((value) => Object.keys(value).length <= LIMITS.extraAttributes, `at most ${LIMITS.extraAttributes} entries`)
    .optional()
    .describe('Attributes of your own, kept with the lease.'),
  owner: text(LIMITS.ownerLength).optional().describe('For administrators: whose lease it is. The caller if absent.'),
};

/** It runs even if other fields are wrong, so that one answer names every fault. */
const namesVms = z.refine<{ nodes?: unknown; vmsOf?: unknown }>((body) => (body.nodes ?? body.vmsOf) !== undefined, {
  path: ['nodes'],
  error: 'missing',
  when: ({ value }) => typeof value === 'object' && value !== null && !Array.isArray(value),
});

export const leaseRequest = z
  .strictObject({
    type: leaseType.optional().describe('Follows from `start` and `deadline` if absent.'),
    start: time
      .optional()
      .describe('A time for a reservation, `now` for an immediate lease; absent or `best_effort` to join the queue.'),
    deadline: time.optional().describe('When it must have ended. `start` is then its earliest start.'),
    ...reservationFields,
  })
  .check(namesVms)
  .meta({ id: 'LeaseRequest' });

export const seriesRequest = z
  .strictObject({
    start: z
      .string()
      .max(64)
      .describe('The first start: a local time in `timeZone` (`2030-01-31T09:00`), or any time input.'),
    rule: z.string().max(512).describe('An iCalendar RRULE with COUNT or UNTIL, such as `FREQ=DAILY;COUNT=10`.'),
    timeZone: z.string().max(64).describe('An IANA time zone, such as `Europe/Madrid`.'),
    skipClashes: z.boolean().optional().describe('Book the dates that fit, instead of all or nothing.'),
    ...reservationFields,
  })
  .check(namesVms)
  .meta({ id: 'SeriesRequest' });

export const offersRequest = z
  .strictObject({
    from: time.optional().describe('The earliest start. Now if absent.'),
    until: time.optional().describe('The latest start.'),
    limit: z.int().min(1).max(LIMITS.offers).optional().describe('3 if absent.'),
    ...reservationFields,
  })
  .check(namesVms)
  .meta({ id: 'OffersRequest' });

export const leaseChange = z
  .strictObject({
    extendBy: duration.optional(),
    shortenBy: duration.optional(),
    duration: duration.optional().describe('The new length of the whole lease.'),
    start: time.optional().describe('Moves a lease that has not started.'),
    deadline: time.optional(),
    nodes: nodes.optional().describe('Resizes a lease that has not started.'),
    keep,
  })
  .meta({ id: 'LeaseChange' });

const force = z.boolean().optional().describe('Go ahead even if accepted reservations would lose their place.');

export const newHost = z
  .strictObject({ name: hostName, capacity: resources, labels: labels.optional() })
  .meta({ id: 'NewHost' });

export const hostSelection = z.strictObject({ hosts: hostNames, force }).meta({ id: 'HostSelection' });

export const maintenanceRequest = z
  .strictObject({ hosts: hostNames, start: time, end: time, note: text(LIMITS.nameLength).optional(), force })
  .meta({ id: 'MaintenanceRequest' });

/** Everything that changes a site. Each changing route builds one, and SQS producers send one. */
export const operationSchema = z.discriminatedUnion('action', [
  z.strictObject({ action: z.literal('submit'), lease: leaseRequest }),
  z.strictObject({ action: z.literal('submit-series'), series: seriesRequest }),
  z.strictObject({ action: z.enum(['cancel', 'release']), leaseId: id }),
  z.strictObject({ action: z.literal('change'), leaseId: id, change: leaseChange }),
  z.strictObject({ action: z.literal('cancel-series'), seriesId: id }),
  z.strictObject({ action: z.literal('add-host'), ...newHost.shape }),
  z.strictObject({ action: z.enum(['drain-hosts', 'restore-hosts', 'remove-hosts']), ...hostSelection.shape }),
  z.strictObject({ action: z.literal('book-maintenance'), ...maintenanceRequest.shape }),
  z.strictObject({ action: z.literal('cancel-maintenance'), windowId: id }),
]);
export type OperationBody = z.infer<typeof operationSchema>;

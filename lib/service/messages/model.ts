/** The core's types as they travel between our own processes. What users send is checked by `api/`. */
import { z } from 'zod';
import {
  type HostReport,
  type LeaseChange,
  type LeaseRequest,
  type NodeSet,
  REASON_CODES,
  type Report,
  type Rule,
} from '../../core/index.ts';
import type { Operation } from '../requests/operation.ts';

/** A schema drops the fields that it does not name, so one that the core gains must not go unnoticed. */
type EveryField<T> = Record<keyof T, z.ZodType>;

export const time = z.int();
export const id = z.int().positive();
const amount = z.int().nonnegative();
const resources = z.record(z.string(), amount);
const hostNames = z.array(z.string());
const force = z.boolean().optional();

const labels = z.record(z.string(), z.string()).optional();
const placement = z.enum(['apart', 'together']).optional();
const sshKeys = z.array(z.string()).optional();

const nodeSets = z
  .array(z.object({ count: id, resources, hosts: hostNames.optional(), labels } satisfies EveryField<NodeSet>))
  .min(1);
export const vms = z.array(z.object({ id: amount, addresses: z.array(z.string()) }));

export const reason = z.object({
  code: z.enum(REASON_CODES),
  message: z.string(),
  figures: z.record(z.string(), z.number()).optional(),
  resource: z.string().optional(),
});

export const leaseRequest = z.object({
  type: z.enum(['best-effort', 'reservation', 'immediate', 'deadline']),
  nodes: nodeSets,
  durationSeconds: id,
  preemptible: z.boolean(),
  start: time.optional(),
  deadline: time.optional(),
  placement,
  pools: resources.optional(),
  keep: z.boolean().optional(),
  sshKeys,
  image: z.object({ id: z.string(), sizeMb: z.number().nonnegative() }).optional(),
  owner: z.string().optional(),
  name: z.string().optional(),
  template: z.string().optional(),
  timeZone: z.string().optional(),
  vmIds: z.array(amount).optional(),
  extra: z.record(z.string(), z.string()).optional(),
} satisfies EveryField<LeaseRequest>);

const leaseChange = z.object({
  extendSeconds: z.int().optional(),
  durationSeconds: id.optional(),
  start: time.optional(),
  deadline: time.optional(),
  nodes: nodeSets.optional(),
  keep: z.boolean().optional(),
  sshKeys,
} satisfies EveryField<LeaseChange>);

export const operation: z.ZodType<Operation> = z.discriminatedUnion('kind', [
  z.object({ kind: z.literal('request'), request: leaseRequest }),
  z.object({
    kind: z.literal('series'),
    request: leaseRequest,
    starts: z.array(time).min(1),
    skipClashes: z.boolean().optional(),
  }),
  z.object({ kind: z.literal('cancel'), leaseId: id }),
  z.object({ kind: z.literal('release'), leaseId: id }),
  z.object({ kind: z.literal('cancel-series'), seriesId: id }),
  z.object({ kind: z.literal('change'), leaseId: id, change: leaseChange }),
  z.object({ kind: z.literal('add-host'), name: z.string(), capacity: resources, labels }),
  z.object({ kind: z.enum(['drain-hosts', 'restore-hosts', 'remove-hosts']), hosts: hostNames, force }),
  z.object({
    kind: z.literal('book-maintenance'),
    hosts: hostNames,
    start: time,
    end: time,
    note: z.string().optional(),
    force,
  }),
  z.object({ kind: z.literal('cancel-maintenance'), windowId: id }),
]);

const aboutLease = z.object({ leaseId: id, restarts: amount.optional() });

const hostReport = z.object({
  name: z.string(),
  capacity: resources,
  status: z.enum(['up', 'disabled', 'failed', 'removed']).optional(),
  taken: resources.optional(),
  labels,
} satisfies EveryField<HostReport>);

const rule = z.object({
  template: z.string().optional(),
  image: z.string().optional(),
  owner: z.string().optional(),
  refusal: z.string().optional(),
  hosts: hostNames.optional(),
  labels,
  resources: resources.optional(),
  placement,
  pools: z
    .array(
      z.object({
        pool: z.string(),
        perVm: amount.optional(),
        resource: z.string().optional(),
        like: z.string().optional(),
      }),
    )
    .optional(),
} satisfies EveryField<Rule>);

export const report: z.ZodType<Report> = z.discriminatedUnion('kind', [
  aboutLease.extend({ kind: z.literal('ended'), message: z.string().optional() }),
  aboutLease.extend({ kind: z.literal('failed'), message: z.string() }),
  aboutLease.extend({ kind: z.literal('started'), at: time }),
  aboutLease.extend({ kind: z.literal('hosts-refused'), hosts: hostNames, message: z.string() }),
  aboutLease.extend({ kind: z.literal('suspend-failed'), message: z.string() }),
  aboutLease.extend({ kind: z.literal('late'), seconds: amount, message: z.string() }),
  aboutLease.extend({ kind: z.literal('vms'), vms }),
  z.object({
    kind: z.literal('rules'),
    rules: z.array(rule),
    pools: resources.optional(),
    confirmsStarts: z.boolean().optional(),
  }),
  z.object({ kind: z.literal('hosts'), hosts: z.array(hostReport), complete: z.boolean().optional() }),
]);

import type { Operation } from '../requests/operation.ts';
import { requireAdministrator } from './access.ts';
import type { Asking } from './asking.ts';
import { toLeaseChange, toLeaseRequest, toSeries } from './lease-request.ts';
import { toLabels, toResources } from './machines.ts';
import { invalid } from './problem.ts';
import { type OperationBody, operationSchema } from './schemas/requests.ts';
import { readTime } from './times.ts';
import { validate } from './validate.ts';

/** Reads an operation from JSON, under the same checks as the HTTP routes. @throws Problem naming the faulty fields. */
export async function parseOperation(json: unknown, asking: Asking): Promise<Operation> {
  return toOperation(validate(operationSchema, json, 'message'), asking);
}

/** Works out times and dates, and applies the site's limits. The pass checks who owns a lease. @throws Problem */
export async function toOperation(body: OperationBody, asking: Asking): Promise<Operation> {
  switch (body.action) {
    case 'submit':
      return { kind: 'request', request: await toLeaseRequest(body.lease, asking) };
    case 'submit-series':
      return toSeries(body.series, asking);
    case 'cancel':
    case 'release':
      return { kind: body.action, leaseId: body.leaseId };
    case 'change':
      return { kind: 'change', leaseId: body.leaseId, change: await toLeaseChange(body.leaseId, body.change, asking) };
    case 'cancel-series':
      return { kind: 'cancel-series', seriesId: body.seriesId };
  }
  requireAdministrator(asking.by, 'change hosts or maintenance windows');
  switch (body.action) {
    case 'add-host':
      return {
        kind: 'add-host',
        name: body.name,
        capacity: toResources(body.capacity, 'capacity'),
        ...toLabels(body.labels, 'labels'),
      };
    case 'cancel-maintenance':
      return { kind: 'cancel-maintenance', windowId: body.windowId };
    case 'book-maintenance': {
      const start = readTime(body.start, 'start', asking.now);
      const end = readTime(body.end, 'end', asking.now);
      if (end <= start) throw invalid('end', 'must be after the start');
      return {
        kind: 'book-maintenance',
        hosts: [...new Set(body.hosts)],
        start,
        end,
        note: body.note,
        force: body.force,
      };
    }
    default:
      return { kind: body.action, hosts: [...new Set(body.hosts)], force: body.force };
  }
}

import { type HostReport, type LeaseType, resourceNames, vmCount } from '../../core/index.ts';
import { Amounts } from '../../core/model/hours.ts';
import type { TraceRequest } from '../../formats/trace/trace.ts';
import { busiestOf, rounded } from '../accounting/measures.ts';
import { percentile } from '../accounting/summary.ts';

/** How some numbers are spread. */
export interface Spread {
  readonly min: number;
  readonly median: number;
  readonly mean: number;
  readonly p95: number;
  readonly max: number;
}

/** The figures of a workload. Work is real run time multiplied by an amount. A figure that does not apply is absent. */
export interface WorkloadStats {
  readonly leases: number;
  /** From the start of the workload to its last arrival. */
  readonly spanSeconds: number;
  readonly coreHours: number;
  /** The work in hours of a core, a GB or a device, and over what the site could do in the span. */
  readonly resources: Readonly<Record<string, { readonly hours: number; readonly load?: number }>>;
  /** The resource with the highest load, or CPU if the hosts are unknown. `load` and `shareOfWork` go by it. */
  readonly busiest: string;
  readonly load?: number;
  readonly hosts?: number;
  readonly types: Partial<Record<LeaseType, { readonly leases: number; readonly shareOfWork: number }>>;
  readonly preemptible: number;
  readonly endEarly: number;
  readonly owners: number;
  readonly images: number;
  readonly vms?: Spread;
  readonly requestedSeconds?: Spread;
  readonly realSeconds?: Spread;
  /** From a reservation's arrival to its start. */
  readonly noticeSeconds?: Spread;
  /** From a deadline lease's arrival to its deadline. */
  readonly deadlineSeconds?: Spread;
}

const TYPES: readonly LeaseType[] = ['best-effort', 'reservation', 'immediate', 'deadline'];

function workOf(requests: readonly TraceRequest[]): Amounts {
  const work = new Amounts();
  for (const { request, realSeconds } of requests) {
    for (const { count, resources } of request.nodes) work.add(resources, count * realSeconds);
  }
  return work;
}

/** Describes requests whose times count from `start`, and their load if the hosts are known. */
export function describeWorkload(
  requests: readonly TraceRequest[],
  start: number,
  hosts?: readonly HostReport[],
): WorkloadStats {
  const work = workOf(requests);
  const spanSeconds = requests.reduce((latest, { arrival }) => Math.max(latest, arrival), start) - start;
  const supply = (hosts ?? []).reduce((sum, { capacity }) => sum.add(capacity, spanSeconds), new Amounts());
  const loadOf = (name: string) => (supply.of(name) > 0 ? rounded(work.of(name) / supply.of(name)) : undefined);
  const names = resourceNames([work.resources]);
  const hours = work.hours(names);
  const busiest = busiestOf(names, (name) => loadOf(name) ?? 0);
  const ofType = (type: LeaseType) => requests.filter(({ request }) => request.type === type);
  const distinct = (of: (entry: TraceRequest) => string | undefined) => new Set(requests.map(of).filter(Boolean)).size;
  const types = TYPES.flatMap((type) => {
    const some = ofType(type);
    const shareOfWork = rounded(workOf(some).of(busiest) / work.of(busiest));
    return some.length > 0 ? [[type, { leases: some.length, shareOfWork }]] : [];
  });
  return {
    leases: requests.length,
    spanSeconds,
    coreHours: hours.CPU,
    resources: Object.fromEntries(names.map((name) => [name, { hours: hours[name], load: loadOf(name) }])),
    busiest,
    load: loadOf(busiest),
    hosts: hosts?.length,
    types: Object.fromEntries(types),
    preemptible: requests.filter(({ request }) => request.preemptible).length,
    endEarly: requests.filter(({ request, realSeconds }) => realSeconds < request.durationSeconds).length,
    owners: distinct(({ request }) => request.owner),
    images: distinct(({ request }) => request.image?.id),
    vms: spreadOf(requests, ({ request }) => vmCount(request)),
    requestedSeconds: spreadOf(requests, ({ request }) => request.durationSeconds),
    realSeconds: spreadOf(requests, ({ realSeconds }) => realSeconds),
    noticeSeconds: spreadOf(ofType('reservation'), ({ arrival, request }) => (request.start ?? arrival) - arrival),
    deadlineSeconds: spreadOf(ofType('deadline'), ({ arrival, request }) => (request.deadline ?? arrival) - arrival),
  };
}

function spreadOf(requests: readonly TraceRequest[], of: (entry: TraceRequest) => number): Spread | undefined {
  if (requests.length === 0) return undefined;
  const values = Float64Array.from(requests, of).sort();
  return {
    min: values[0],
    median: percentile(values, 50),
    mean: rounded(values.reduce((sum, value) => sum + value, 0) / values.length),
    p95: percentile(values, 95),
    max: percentile(values, 100),
  };
}

import { isPresent, type LeaseRequest, type Time } from '../core/index.ts';
import { setsOf } from '../formats/resources.ts';
import type { HostEvent, TraceRequest } from '../formats/trace/trace.ts';
import { lwfText } from '../formats/trace/write-lwf.ts';
import type { RunRecord } from '../report/run.ts';
import { asTraceRequest, leasesOf } from './demand.ts';
import type { Study } from './study.ts';

/**
 * The requests of a study's period as an LWF file, with the hosts that the site has now, and their failures and windows.
 * @param record Of the unchanged run.
 */
export function historyTrace(
  { course, unchanged }: Study,
  record: RunRecord,
  name: string,
  isAnonymous: boolean,
): Iterable<string> {
  const origin = course.period.from;
  const hosts = unchanged.hosts.filter(isPresent);
  const [owner, image, host] = ['user', 'image', 'host'].map((prefix) =>
    isAnonymous ? aliases(prefix) : (text: string) => text,
  );
  const site = setsOf(hosts.map(({ name, capacity, labels }) => ({ name: host(name), capacity, labels })));
  const shifted = (time: Time | undefined) => (time === undefined ? undefined : Math.max(0, time - origin));
  const rewritten = ({ name, extra, template, timeZone, ...request }: LeaseRequest): LeaseRequest => ({
    ...request,
    ...(!isAnonymous && { name, extra }),
    start: shifted(request.start),
    deadline: shifted(request.deadline),
    owner: request.owner && owner(request.owner),
    image: request.image && { ...request.image, id: image(request.image.id) },
    nodes: request.nodes.map((set) => (set.hosts ? { ...set, hosts: set.hosts.map(host) } : set)),
  });
  const requests = leasesOf(course, unchanged)
    .flatMap(asTraceRequest)
    .map(
      (entry): TraceRequest => ({
        ...entry,
        arrival: Math.max(0, entry.arrival - origin),
        request: rewritten(entry.request),
      }),
    )
    .sort((a, b) => a.arrival - b.arrival);
  const places = new Map(hosts.map(({ id }, i) => [id, i + 1]));
  const hostEvents = hostEventsOf(record, origin, (ids) => ids.flatMap((id) => places.get(id) ?? []));
  return lwfText({ name: isAnonymous ? 'history' : name, site, hostEvents, requests });
}

/** Gives each text a name such as `user7`, in the order in which they come. */
function aliases(prefix: string): (text: string) => string {
  const numbers = new Map<string, number>();
  return (text) => prefix + (numbers.get(text) ?? numbers.set(text, numbers.size + 1).size);
}

/** The history does not say when each window was booked, so all are booked at the start. */
function hostEventsOf(
  { outages, windows }: RunRecord,
  origin: Time,
  placesOf: (ids: readonly number[]) => number[],
): HostEvent[] {
  const events: HostEvent[] = [];
  for (const { hosts, start, end } of windows.values()) {
    if (end > origin)
      events.push({
        kind: 'maintenance',
        at: 0,
        hosts: placesOf(hosts),
        start: Math.max(0, start - origin),
        end: end - origin,
      });
  }
  for (const { host, start, end, cause } of outages) {
    if (cause !== 'failed' || (end ?? Infinity) <= Math.max(start, origin)) continue;
    events.push({
      kind: 'failure',
      at: Math.max(0, start - origin),
      hosts: placesOf([host]),
      repairedAt: end && end - origin,
    });
  }
  return events.filter(({ hosts }) => hosts.length > 0);
}

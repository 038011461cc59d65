import type { LeaseRequest, NodeSet, Time } from '../../core/index.ts';
import { FormatError, locate, quote } from '../errors.ts';
import { leaseFrom } from '../lease-xml.ts';
import { LIMITS } from '../limits.ts';
import { nodesFrom } from '../nodes-xml.ts';
import { hostsFrom } from '../resources.ts';
import { openText, type TextSource } from '../text.ts';
import { parseDuration, parseTime } from '../times.ts';
import {
  allowChildren,
  mistake,
  optionalChild,
  readXml,
  requiredAttribute,
  requiredChild,
  TreeBuilder,
  type XmlElement,
} from '../xml.ts';
import { hostEventsFrom } from './host-events.ts';
import { RequestShapes } from './request-shapes.ts';
import { detached, SharedParts } from './sharing.ts';
import type { Trace, TraceRequest } from './trace.ts';

const CLOSING_TAG = '</lease-request>';

/** Reads a time in a trace: from the start of the workload, `+` from the request's arrival, or a timestamp. */
export function traceTime(text: string, origin: Time, arrival: Time): Time {
  return /^\s*(?:\+|\d{4}-)/.test(text) ? parseTime(text, arrival) : origin + parseDuration(text);
}

/** Every request of a trace has the same fields, and none keeps a piece of the file's text alive. */
function compact(request: LeaseRequest, shared: SharedParts): LeaseRequest {
  const { type, nodes, durationSeconds, preemptible, start, deadline, image, owner, ...rare } = request;
  const common = {
    type,
    nodes: shared.nodes(nodes),
    durationSeconds,
    preemptible,
    start,
    deadline,
    image: image && shared.value(image),
    owner: owner && shared.value(owner),
  };
  return Object.keys(rare).length === 0 ? common : { ...common, ...detached(rare) };
}

/** `<realduration>` belongs beside the `<lease>`, but is also understood inside it. */
function takeRealDuration(element: XmlElement, lease: XmlElement): number | undefined {
  const inside = optionalChild(lease, 'realduration');
  if (inside) lease.children.splice(lease.children.indexOf(inside), 1);
  const real = optionalChild(element, 'realduration') ?? inside;
  return real && requiredAttribute(real, 'time', parseDuration);
}

function requestFrom(element: XmlElement, origin: Time, shared: SharedParts): TraceRequest {
  allowChildren(element, ['lease', 'realduration']);
  const arrival = origin + requiredAttribute(element, 'arrival', parseDuration);
  const lease = requiredChild(element, 'lease');
  const real = takeRealDuration(element, lease);
  const request = compact(
    leaseFrom(lease, (text) => traceTime(text, origin, arrival)),
    shared,
  );
  const { durationSeconds } = request;
  return { arrival, request, realSeconds: Math.max(1, Math.min(real ?? durationSeconds, durationSeconds)) };
}

function siteFrom(site: XmlElement): NodeSet[] {
  allowChildren(site, ['resource-types', 'nodes']);
  const element = requiredChild(site, 'nodes');
  const sets = nodesFrom(element, LIMITS.hosts);
  if (!sets.some(({ hosts }) => hosts)) return sets;
  const uneven = sets.findIndex(({ count, hosts }) => hosts && hosts.length !== count);
  if (uneven >= 0)
    throw mistake(element.children[uneven], 'A <node-set> of a site needs a <host> for each of its numnodes, or none.');
  const names = new Set<string>();
  const twice = hostsFrom(sets).find(({ name }) => names.size === names.add(name).size);
  if (twice) throw mistake(element, `Two hosts are named ${quote(twice.name)}. Rename one.`);
  return sets;
}

function headFrom(root: XmlElement, origin: Time): Omit<Trace, 'requests' | 'notes'> {
  if (root.name !== 'lease-workload') {
    throw mistake(root, `A trace is a <lease-workload> element, not ${quote(root.name)}.`);
  }
  allowChildren(root, ['description', 'site', 'lease-requests', 'host-events']);
  const [site, requests, events] = ['site', 'lease-requests', 'host-events'].map((name) => optionalChild(root, name));
  if (requests) allowChildren(requests, ['lease-request']);
  return {
    name: root.attributes.name,
    description: optionalChild(root, 'description')?.text.trim(),
    site: site && siteFrom(site),
    hostEvents: events && hostEventsFrom(events, origin),
  };
}

/** Gives the parser a trace one request at a time, except for the requests whose shape is known. */
class WorkloadReader {
  readonly requests: TraceRequest[] = [];
  readonly tree = new TreeBuilder((element, parent) => this.take(element, parent));
  private readonly shared = new SharedParts();
  private readonly shapes: RequestShapes;
  /** Whether the text so far is sure to end with a request's closing tag, and not inside a comment. */
  private isAfterRequest = false;

  constructor(private readonly origin: Time) {
    this.shapes = new RequestShapes(origin);
  }

  write(chunk: string): void {
    let from = 0;
    for (let tag = chunk.indexOf(CLOSING_TAG); tag >= 0; tag = chunk.indexOf(CLOSING_TAG, from)) {
      this.readUpToClosingTag(chunk.slice(from, tag + CLOSING_TAG.length));
      from = tag + CLOSING_TAG.length;
    }
    this.tree.write(chunk.slice(from));
    this.isAfterRequest = false;
  }

  private readUpToClosingTag(text: string): void {
    const { requests, isAfterRequest } = this;
    const known = isAfterRequest ? this.shapes.recognize(text) : undefined;
    if (known) {
      requests.push(known.entry);
      this.tree.skipLines(known.lineEnds);
      return;
    }
    const count = requests.length;
    this.tree.write(text);
    this.isAfterRequest = requests.length === count + 1 && !/<[!?]/.test(text);
    if (isAfterRequest && this.isAfterRequest) this.shapes.learn(text, requests[count].request);
  }

  private take(element: XmlElement, parent: XmlElement | undefined): boolean {
    if (element.name !== 'lease-request' || parent?.name !== 'lease-requests') return false;
    this.requests.push(requestFrom(element, this.origin, this.shared));
    return true;
  }
}

/** Reads a `<lease-workload>` of any size. */
export async function readXmlLwf(source: TextSource, origin = 0): Promise<Trace> {
  const { file, chunks } = openText(source);
  const reader = new WorkloadReader(origin);
  try {
    for await (const chunk of chunks) reader.write(chunk);
    return { ...headFrom(reader.tree.end(), origin), requests: reader.requests, notes: [] };
  } catch (error) {
    throw locate(error, { file });
  }
}

/** Reads the `<site>` element that a file is, or that a trace holds. */
export async function readSite(path: string): Promise<readonly NodeSet[]> {
  let nodes: NodeSet[] | undefined;
  await readXml(path, (element) => {
    if (element.name === 'site') nodes = siteFrom(element);
    return element.name === 'lease-request';
  });
  if (nodes) return nodes;
  throw new FormatError('There is no <site> element that describes the hosts. Add one.', { file: path });
}

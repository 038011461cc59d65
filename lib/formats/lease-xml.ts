import {
  type DiskImage,
  LEASE_STATES,
  type Lease,
  type LeaseRequest,
  type LeaseType,
  type Placement,
  type Time,
} from '../core/index.ts';
import { FormatError, quote } from './errors.ts';
import { LIMITS } from './limits.ts';
import { nodesFrom, nodesToXml, parseAmount } from './nodes-xml.ts';
import { parseBoolean } from './numbers.ts';
import { formatDuration, formatTimestamp, parseDuration, parseTime, type Zone } from './times.ts';
import {
  allowChildren,
  mistake,
  optionalAttribute,
  optionalChild,
  parseXml,
  requiredAttribute,
  requiredChild,
  type XmlElement,
} from './xml.ts';
import { tag } from './xml-tag.ts';

const LEASE_CHILDREN = ['nodes', 'start', 'duration', 'deadline', 'software', 'extra'];
const trim = (text: string) => text.trim();

/**
 * Reads a live `<lease>` request, whose times are timestamps or `+HH:MM:SS` from `now`.
 * @example parseLeaseXml(readText('request.xml'), { now, zone: 'local' })
 */
export function parseLeaseXml(xml: string, { now, zone }: { now: Time; zone?: Zone }): LeaseRequest {
  const root = parseXml(xml);
  const lease = root.name === 'lease-request' ? requiredChild(root, 'lease') : root;
  if (lease.name !== 'lease') throw mistake(root, `A request is a <lease> element, not ${quote(root.name)}.`);
  return leaseFrom(lease, (text) => parseTime(text, now, zone));
}

/** Reads a `<lease>` element. `timeOf` reads its start and its deadline. */
export function leaseFrom(lease: XmlElement, timeOf: (text: string) => Time): LeaseRequest {
  allowChildren(lease, LEASE_CHILDREN);
  const [startElement, deadlineElement, software, extra] = ['start', 'deadline', 'software', 'extra'].map((name) =>
    optionalChild(lease, name),
  );
  const start = startElement && startFrom(startElement, timeOf);
  const deadline = deadlineElement && requiredAttribute(deadlineElement, 'time', timeOf);
  const { user, name } = lease.attributes;
  const placement = optionalAttribute(lease, 'placement', parsePlacement);
  return {
    type: typeOf(start, deadline),
    nodes: nodesFrom(requiredChild(lease, 'nodes'), LIMITS.vmsInLease),
    durationSeconds: requiredAttribute(requiredChild(lease, 'duration'), 'time', parseLeaseDuration),
    preemptible: optionalAttribute(lease, 'preemptible', parseBoolean) ?? false,
    ...(typeof start === 'number' && { start }),
    ...(deadline !== undefined && { deadline }),
    ...(placement && { placement }),
    ...(optionalAttribute(lease, 'keep', parseBoolean) && { keep: true }),
    ...(software && softwareFrom(software)),
    ...(user?.trim() && { owner: user.trim() }),
    ...(name && { name }),
    ...(extra && { extra: extraFrom(extra) }),
  };
}

/** The type of a lease with this `<start>` and `<deadline>`. */
export function typeOf(start: Time | 'now' | undefined, deadline: Time | undefined): LeaseType {
  if (deadline !== undefined) return 'deadline';
  if (start === undefined) return 'best-effort';
  return start === 'now' ? 'immediate' : 'reservation';
}

function parsePlacement(text: string): Placement {
  const word = text.trim().toLowerCase();
  if (word === 'apart' || word === 'together') return word;
  throw new FormatError(`${quote(text)} is neither apart nor together.`);
}

function parseLeaseDuration(text: string): number {
  const seconds = parseDuration(text);
  if (seconds < 1) throw new FormatError('A lease must last at least 1 second.');
  return seconds;
}

/** Reads a `<start>` element: an exact time, `now`, or nothing for best-effort. */
export function startFrom(start: XmlElement, timeOf: (text: string) => Time): Time | 'now' | undefined {
  allowChildren(start, ['exact', 'now']);
  if (start.children.length > 1 || start.text !== '' || start.attributes.time !== undefined) {
    throw mistake(start, '<start> must be empty, or hold just one <exact time="..."/> or <now/>.');
  }
  const when = start.children.at(0);
  return when && (when.name === 'now' ? 'now' : requiredAttribute(when, 'time', timeOf));
}

/** Reads a `<software>` element. */
export function softwareFrom(software: XmlElement): { image?: DiskImage; template?: string } {
  allowChildren(software, ['disk-image', 'template', 'none']);
  const image = optionalChild(software, 'disk-image');
  const template = optionalChild(software, 'template');
  return {
    ...(image && {
      image: { id: requiredAttribute(image, 'id', trim), sizeMb: requiredAttribute(image, 'size', parseAmount) },
    }),
    ...(template && { template: requiredAttribute(template, 'id', trim) }),
  };
}

/** Reads an `<extra>` element. */
export function extraFrom(extra: XmlElement): Record<string, string> {
  allowChildren(extra, ['attr']);
  return Object.fromEntries(
    extra.children.map((attr) => [requiredAttribute(attr, 'name', trim), requiredAttribute(attr, 'value', String)]),
  );
}

/**
 * A `<lease>` element on one line. `times` is the zone of its timestamps, or a function that writes a time, such as
 * `formatDuration` for a trace that starts at 0.
 */
export function leaseToXml(
  { id, state, submittedAt, request }: Pick<Lease, 'request'> & Partial<Pick<Lease, 'id' | 'state' | 'submittedAt'>>,
  times: Zone | ((time: Time) => string) = 'utc',
): string {
  const format = typeof times === 'function' ? times : (time: Time) => formatTimestamp(time, times);
  const { start, deadline, image, template, extra } = request;
  const exact = start === undefined ? '' : tag('exact', { time: format(start) });
  const software = [
    image ? tag('disk-image', { id: image.id, size: image.sizeMb }) : '',
    template === undefined ? '' : tag('template', { id: template }),
  ];
  const attrs = Object.entries(extra ?? {}).map(([name, value]) => tag('attr', { name, value }));
  const content = [
    nodesToXml(request.nodes),
    tag('start', {}, request.type === 'immediate' ? '<now/>' : exact),
    tag('duration', { time: formatDuration(request.durationSeconds) }),
    deadline === undefined ? '' : tag('deadline', { time: format(deadline) }),
    tag('software', {}, software.join('') || '<none/>'),
    extra ? tag('extra', {}, attrs.join('')) : '',
  ];
  const attributes = {
    id,
    state: state && LEASE_STATES.indexOf(state),
    preemptible: request.preemptible,
    placement: request.placement,
    keep: request.keep || undefined,
    'submit-time': submittedAt === undefined ? undefined : format(submittedAt),
    user: request.owner,
    name: request.name,
  };
  return tag('lease', attributes, content.join(''));
}

import type { Time } from '../../core/index.ts';
import { FormatError, quote } from '../errors.ts';
import { LIMITS } from '../limits.ts';
import { parseWhole } from '../numbers.ts';
import { formatDuration, parseDuration } from '../times.ts';
import { allowChildren, mistake, optionalAttribute, requiredAttribute, type XmlElement } from '../xml.ts';
import { tag } from '../xml-tag.ts';
import type { HostEvent } from './trace.ts';

/** Reads ids and ranges, as in `1 3 5-8`. */
function parseHostIds(text: string): number[] {
  const ids: number[] = [];
  for (const item of text.match(/[^\s,]+/g) ?? ['']) {
    const range = /^(\d+)(?:-(\d+))?$/.exec(item);
    if (!range) throw new FormatError(`${quote(item)} is not a host. Write ids and ranges, as in "1 3 5-8".`);
    const first = parseWhole(range[1], 1, LIMITS.hosts);
    const last = parseWhole(range[2] ?? range[1], first, LIMITS.hosts);
    if (ids.length + last - first >= LIMITS.hosts) throw new FormatError(`There are over ${LIMITS.hosts} hosts.`);
    for (let id = first; id <= last; id++) ids.push(id);
  }
  return ids.sort((a, b) => a - b).filter((id, i) => id !== ids[i - 1]);
}

/** Reads a `<host-events>` element. */
export function hostEventsFrom(element: XmlElement, origin: Time): HostEvent[] {
  allowChildren(element, ['host-failure', 'maintenance']);
  let named = 0;
  return element.children.map((child) => {
    const event = hostEventFrom(child, origin);
    named += event.hosts.length;
    if (named > LIMITS.hostsInEvents)
      throw mistake(child, `The events name over ${LIMITS.hostsInEvents} hosts in all.`);
    return event;
  });
}

function hostEventFrom(element: XmlElement, origin: Time): HostEvent {
  const hosts = requiredAttribute(element, 'hosts', parseHostIds);
  const start = origin + requiredAttribute(element, 'start', parseDuration);
  const { line } = element;
  if (optionalAttribute(element, 'duration', parseDuration) === 0) {
    throw mistake(element, `The duration of <${element.name}> must be at least 1 second.`);
  }
  if (element.name === 'host-failure') {
    const repairedAt = optionalAttribute(element, 'duration', (text) => start + parseDuration(text));
    return { kind: 'failure', at: start, hosts, repairedAt, line };
  }
  const at = origin + (optionalAttribute(element, 'arrival', parseDuration) ?? 0);
  if (at > start) throw mistake(element, '<maintenance> starts before its arrival, which is when it is announced.');
  const end = start + requiredAttribute(element, 'duration', parseDuration);
  return { kind: 'maintenance', at, hosts, start, end, note: element.attributes.note, line };
}

/** The element for an event of a trace that starts at 0. */
export function hostEventToXml(event: HostEvent): string {
  const hosts = event.hosts.join(' ');
  if (event.kind === 'failure') {
    const duration = event.repairedAt === undefined ? undefined : formatDuration(event.repairedAt - event.at);
    return tag('host-failure', { hosts, start: formatDuration(event.at), duration });
  }
  const [arrival, start, duration] = [event.at, event.start, event.end - event.start].map(formatDuration);
  return tag('maintenance', { hosts, arrival, start, duration, note: event.note });
}

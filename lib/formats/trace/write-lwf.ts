import { leaseToXml } from '../lease-xml.ts';
import { nodesToXml } from '../nodes-xml.ts';
import { formatDuration } from '../times.ts';
import { escapeXml } from '../xml.ts';
import { tag } from '../xml-tag.ts';
import { hostEventToXml } from './host-events.ts';
import type { Trace, TraceRequest } from './trace.ts';

/** A trace whose times count from 0. Its requests may be made as they are written. */
export type TraceToWrite = Omit<Trace, 'requests' | 'notes'> & { readonly requests: Iterable<TraceRequest> };

/**
 * The text of an XML LWF file, in pieces, with one request a line.
 * @example writeOutput('out.lwf', lwfText(await readTrace('jobs.swf')))
 */
export function* lwfText({
  name = 'workload',
  description = '',
  site,
  hostEvents,
  requests,
}: TraceToWrite): Generator<string> {
  yield `<?xml version="1.0" encoding="utf-8"?>\n<lease-workload name="${escapeXml(name)}">\n`;
  yield `  ${tag('description', {}, escapeXml(description))}\n`;
  if (site) {
    const names = [...new Set(site.flatMap(({ resources }) => Object.keys(resources)))].join(' ');
    yield `  ${tag('site', {}, tag('resource-types', { names }) + nodesToXml(site))}\n`;
  }
  if (hostEvents?.length) {
    yield `  <host-events>\n${hostEvents.map((event) => `    ${hostEventToXml(event)}\n`).join('')}  </host-events>\n`;
  }
  yield '  <lease-requests>\n';
  for (const { arrival, request, realSeconds } of requests) {
    const real =
      realSeconds < request.durationSeconds ? tag('realduration', { time: formatDuration(realSeconds) }) : '';
    yield `    ${tag('lease-request', { arrival: formatDuration(arrival) }, real + leaseToXml({ request }, formatDuration))}\n`;
  }
  yield '  </lease-requests>\n</lease-workload>\n';
}

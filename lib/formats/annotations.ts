import type { LeaseRequest, Time } from '../core/index.ts';
import { extraFrom, softwareFrom, startFrom, typeOf } from './lease-xml.ts';
import { parseWhole } from './numbers.ts';
import { formatDuration } from './times.ts';
import { detached, SharedParts } from './trace/sharing.ts';
import type { Trace, TraceRequest } from './trace/trace.ts';
import { traceTime } from './trace/xml-lwf.ts';
import {
  allowChildren,
  mistake,
  optionalAttribute,
  optionalChild,
  readXml,
  requiredAttribute,
  type XmlElement,
} from './xml.ts';
import { tag } from './xml-tag.ts';

const PARTS = ['start', 'deadline', 'software', 'extra'];

/**
 * Some requests with the changes of a `<lease-annotations>` file. An annotation without an id is for the lease after
 * that of the one before it. `origin` is the start of the workload.
 */
export async function annotate(
  requests: readonly TraceRequest[],
  path: string,
  origin: Time = 0,
): Promise<Pick<Trace, 'requests' | 'notes'>> {
  const result = [...requests];
  const shared = new SharedParts();
  let id = 0;
  let strays = 0;
  await readXml(path, (element, parent) => {
    if (!parent) checkRoot(element);
    if (element.name !== 'lease-annotation' || parent?.name !== 'lease-annotations') return false;
    id = optionalAttribute(element, 'id', (text) => parseWhole(text, 1)) ?? id + 1;
    const entry = requests.at(id - 1);
    if (!entry) strays++;
    else if (result[id - 1] !== entry) throw mistake(element, `Lease ${id} has a second annotation. Merge the two.`);
    else result[id - 1] = { ...entry, request: annotated(entry, element, origin, shared) };
    return true;
  });
  const subject = strays === 1 ? '1 annotation was' : `${strays} annotations were`;
  return { requests: result, notes: strays > 0 ? [`${subject} skipped: the last lease is ${requests.length}.`] : [] };
}

function checkRoot(root: XmlElement): void {
  if (root.name !== 'lease-annotations') throw mistake(root, 'An annotation file is a <lease-annotations> element.');
  allowChildren(root, ['lease-annotation', 'description', 'attributes']);
}

function annotated({ arrival, request }: TraceRequest, element: XmlElement, origin: Time, shared: SharedParts) {
  allowChildren(element, PARTS);
  const [startElement, deadlineElement, softwareElement, extra] = PARTS.map((name) => optionalChild(element, name));
  const timeOf = (text: string) => traceTime(text, origin, arrival);
  const ownStart = request.type === 'immediate' ? 'now' : request.start;
  const start = startElement ? startFrom(startElement, timeOf) : ownStart;
  const deadline = deadlineElement ? requiredAttribute(deadlineElement, 'time', timeOf) : request.deadline;
  const { image, template } = softwareElement ? softwareFrom(softwareElement) : request;
  return {
    ...request,
    type: typeOf(start, deadline),
    start: start === 'now' ? undefined : start,
    deadline,
    image: image && shared.value(image),
    template: template && shared.value(template),
    extra: extra ? detached(extraFrom(extra)) : request.extra,
  } satisfies LeaseRequest;
}

/** The text of an annotation file that gives `before` the deadlines and images of `after`, in pieces. */
export function* annotationsText(before: readonly TraceRequest[], after: readonly TraceRequest[]): Generator<string> {
  yield '<?xml version="1.0" encoding="utf-8"?>\n<lease-annotations>\n';
  for (const [index, { arrival, request }] of after.entries()) {
    const { start, deadline, image, template } = request;
    const old = before[index].request;
    const relative = (time: Time) => ({ time: `+${formatDuration(time - arrival)}` });
    let content = '';
    if (start !== undefined && start !== old.start) content += tag('start', {}, tag('exact', relative(start)));
    if (deadline !== undefined && deadline !== old.deadline) content += tag('deadline', relative(deadline));
    if (image && image !== old.image) {
      const kept = template === undefined ? '' : tag('template', { id: template });
      content += tag('software', {}, tag('disk-image', { id: image.id, size: image.sizeMb }) + kept);
    }
    if (content !== '') yield `  ${tag('lease-annotation', { id: index + 1 }, content)}\n`;
  }
  yield '</lease-annotations>\n';
}

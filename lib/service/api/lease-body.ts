import type { LeaseRequest } from '../../core/index.ts';
import type { LeaseRequestBody } from './wire.ts';

/** The JSON that asks the API for exactly this request. */
export function bodyOf(request: LeaseRequest): LeaseRequestBody {
  const { type, start, deadline, durationSeconds, nodes, preemptible, image, template, name, extra, owner } = request;
  return {
    type,
    start,
    deadline,
    duration: durationSeconds,
    nodes: nodes as LeaseRequestBody['nodes'],
    placement: request.placement,
    keep: request.keep,
    preemptible,
    image,
    template,
    name,
    extra,
    owner,
  };
}

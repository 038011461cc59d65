import { messageOf } from '../../formats/errors.ts';
import { parseLeaseXml } from '../../formats/lease-xml.ts';
import { decodeText } from '../../formats/text.ts';
import type { ApiRequest } from './http.ts';
import { bodyOf } from './lease-body.ts';
import { LIMITS } from './limits.ts';
import { inField, invalid, Problem } from './problem.ts';
import type { Route, RouteContext } from './route.ts';
import { validate } from './validate.ts';

const mediaType = ({ headers }: ApiRequest) => (headers['content-type'] ?? '').split(';')[0].trim().toLowerCase();

/** Whether a request says that its body is XML. */
export function isXml(request: ApiRequest): boolean {
  return /^(application|text)\/xml$/.test(mediaType(request));
}

/** The body of a request, checked against its route's schema. @throws Problem */
export function readBody(route: Route, context: RouteContext): unknown {
  const { request } = context;
  const bytes = Buffer.from(request.body ?? '');
  if (bytes.length > LIMITS.bodyBytes) {
    throw new Problem('body-too-large', `The body has ${bytes.length} bytes, and the limit is ${LIMITS.bodyBytes}.`);
  }
  const text = inField('body', () => decodeText(bytes)).trim();
  if (!route.body) {
    // Ignoring `{"dryRun": true}` here would cancel a lease for real.
    if (/^(\{\s*\})?$/.test(text)) return undefined;
    throw invalid('body', 'this route takes none; `wait` and `dryRun` go in the query');
  }
  if (text === '') throw invalid('body', 'missing');
  if (route.takesXml && isXml(request)) return validate(route.body, leaseIn(text, context), 'body');
  if (/^application\/(merge-patch\+)?json$/.test(mediaType(request))) return validate(route.body, jsonIn(text), 'body');
  const types = route.takesXml ? 'application/json or application/xml' : 'application/json';
  throw new Problem('unsupported-media-type', `Send the header Content-Type: ${types}.`);
}

function jsonIn(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch (error) {
    throw invalid('body', `not JSON (${messageOf(error)})`);
  }
}

/** Haizea's files often carry a `user`. It names the owner only if an administrator sends it. */
function leaseIn(xml: string, { now, by, rules }: RouteContext): unknown {
  const request = inField('body', () => parseLeaseXml(xml, { now, zone: rules.xmlZone }));
  return bodyOf(by.admin ? request : { ...request, owner: undefined });
}

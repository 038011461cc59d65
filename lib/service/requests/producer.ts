import { z } from 'zod';
import { quote } from '../../formats/errors.ts';
import { principalOf } from '../api/access.ts';
import type { ApiSite } from '../api/handler.ts';
import type { Caller } from '../api/http.ts';
import { LIMITS } from '../api/limits.ts';
import { parseOperation } from '../api/operations.ts';
import { invalid, Problem } from '../api/problem.ts';
import { checkMessage, parseJson, UnreadableMessage } from '../messages/parse.ts';
import { type Clock, secondsOf } from '../ports.ts';
import { MAX_KEY_LENGTH } from './operation.ts';

const KEY_RULE = `must be 1 to ${MAX_KEY_LENGTH} printable ASCII characters`;

/** The least that a message needs for its sender to learn what else is wrong with it. */
const keyed = z.looseObject({
  key: z
    .string(KEY_RULE)
    .max(MAX_KEY_LENGTH, KEY_RULE)
    .regex(/^[ -~]+$/, KEY_RULE),
});

/**
 * Takes one message from the producers' queue: submits it, or records under its key why it is not valid.
 * `sender` must come from the queue's own attributes. A message without a `site` is for the first of `sites`.
 *
 * @throws UnreadableMessage if there is no key to record the fault under. After any other error, deliver it again.
 */
export async function receiveFromProducer(
  sites: readonly ApiSite[],
  clock: Clock,
  { body, sender }: { readonly body: string; readonly sender: Caller },
): Promise<'submitted' | 'invalid'> {
  if (!sender.id) throw new UnreadableMessage('The queue does not say who sent the message.');
  const { v, key, site: name, ...fields } = checkMessage(keyed, parseJson(body));
  const named = name === undefined ? sites[0] : sites.find(({ service }) => service.site === name);
  const { service, rules } = named ?? sites[0];
  const by = principalOf(sender, rules);
  try {
    if (Buffer.byteLength(body) > LIMITS.bodyBytes) throw invalid('message', `is over ${LIMITS.bodyBytes} bytes`);
    if (v !== 1) throw invalid('v', 'must be 1, the only version of this message');
    if (!named) throw invalid('site', `unknown; use ${sites.map((site) => site.service.site).join(', ')}`);
    const asking = { by, rules, service, now: secondsOf(clock) };
    const operation = await parseOperation(fields, asking);
    const { status } = await service.submit({ by, operation, key, content: JSON.stringify(fields) });
    if (status === 'conflict') throw new UnreadableMessage(`The key ${quote(key)} belongs to another request.`);
    return 'submitted';
  } catch (error) {
    if (!(error instanceof Problem)) throw error;
    const code = error.code === 'forbidden' ? 'forbidden' : 'invalid-message';
    await service.refuseInvalid(by, key, { code, message: error.message });
    return 'invalid';
  }
}

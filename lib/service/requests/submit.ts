import { type Context, required } from '../context.ts';
import { type OperationMessage, outgoing } from '../messages/inbox.ts';
import { digest, type KeyUse, requestId } from '../storage/ledger.ts';
import { idsNeeded, type Principal, type Receipt, type Refusal, type Submission } from './operation.ts';
import { withOwner } from './rights.ts';

/**
 * Stores a request, then sends it to the inbox. The stored copy makes the lease readable at once, and lets a sweep
 * apply it if the message is lost.
 */
export async function submit(context: Context, submission: Submission): Promise<Receipt> {
  const { key } = submission;
  if (key !== undefined) return submitOnce(context, submission, key);
  const firstUse = await draftUse(context, submission, context.uniqueId());
  await send(context, firstUse.message, firstUse);
  return { key: firstUse.message.key, leaseId: firstUse.message.leaseId, status: 'new' };
}

/** The first submission with a key takes it. A later one finishes the sending, in case the first did not. */
async function submitOnce(context: Context, submission: Submission, key: string): Promise<Receipt> {
  for (;;) {
    const known = await context.ledger.lookUp(submission.by.name, key, context.now());
    const { firstUse, outcome } = known;
    if (firstUse) {
      const { leaseId } = firstUse.message;
      if (firstUse.content !== contentOf(submission)) return { key, leaseId, status: 'conflict' };
      if (!outcome) await send(context, firstUse.message);
      return { key, leaseId, status: 'repeated' };
    }
    if (outcome) return { key, leaseId: outcome.leaseId, status: 'repeated' };
    const draft = await draftUse(context, submission, key);
    if (await context.ledger.takeKey(draft, known, context.now())) {
      await send(context, draft.message);
      return { key, leaseId: draft.message.leaseId, status: 'new' };
    }
  }
}

function contentOf({ content, operation }: Submission): string {
  return digest(content ?? JSON.stringify(operation));
}

async function draftUse(context: Context, submission: Submission, key: string): Promise<KeyUse> {
  const { peers: _, ...by } = submission.by;
  const operation = withOwner(by, submission.operation);
  const count = idsNeeded(operation);
  const leaseId = count > 0 ? await context.leaseIds(count) : undefined;
  const receivedAtMs = context.clock.nowMs();
  return {
    content: contentOf(submission),
    message: { v: 1, site: context.site, kind: 'operation', by, key, receivedAtMs, operation, leaseId },
  };
}

async function send(context: Context, message: OperationMessage, firstUse?: KeyUse): Promise<void> {
  const inbox = required(context.inbox, 'inbox');
  await context.ledger.hold(message, context.now(), firstUse);
  try {
    await inbox.send([outgoing(message)]);
  } catch (error) {
    // It will take effect, so a failure here would only make the caller ask a second time.
    context.warn('A request could not be sent to the inbox. The next sweep will apply it.', error);
  }
}

export async function refuseInvalid(context: Context, by: Principal, key: string, refusal: Refusal): Promise<void> {
  await context.ledger.noteInvalid({ key, by: by.name, status: 'refused', at: context.now(), refusal, effects: [] });
  context.waiters.wake(requestId(by.name, key));
}

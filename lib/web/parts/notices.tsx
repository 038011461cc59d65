import type { ComponentChildren } from 'preact';
import type { Verdict } from '../../client/index.ts';
import { messageOf } from '../app/live.ts';
import { describeEffects, localized } from '../app/wire.ts';

export function Loading() {
  return (
    <p class="empty loading" role="status">
      Loading…
    </p>
  );
}

/** What went wrong, if anything did. */
export function Failure({ error }: { error: unknown }) {
  return error === undefined ? null : (
    <p class="notice bad" role="alert">
      {localized(messageOf(error))}
    </p>
  );
}

/** Stands in for what has not come yet, or says why it will not. */
export function Pending({ error }: { error: unknown }) {
  return error === undefined ? <Loading /> : <Failure error={error} />;
}

/** The verdict on something that the reader did, and what to say if it was accepted. */
export interface Feedback {
  readonly verdict: Verdict;
  readonly success: string;
}

interface AnswerProps {
  readonly action: { readonly busy?: true; readonly result?: Feedback; readonly error?: unknown };
  /** What the reader can do about a refusal. */
  readonly children?: ComponentChildren;
}

export function Answer({ action: { busy, result, error }, children }: AnswerProps) {
  const verdict = result?.verdict;
  return (
    <div class="answer" role="status">
      {busy && <p class="loading muted">Asking…</p>}
      <Failure error={error} />
      {verdict?.verdict === 'pending' && <p class="notice">The site has it, but has not decided yet.</p>}
      {verdict?.verdict === 'accepted' && (
        <p class="notice good">{`${result?.success} ${describeEffects(verdict.effects)}`}</p>
      )}
      {verdict?.verdict === 'refused' && (
        <div class="notice bad">
          <p>
            <strong>Not possible.</strong> {localized(verdict.reason?.message)}
          </p>
          {children}
        </div>
      )}
    </div>
  );
}

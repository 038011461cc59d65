import type { AdminInput, Outcome, Reason, ReasonCode, Time, UserInput } from '../../core/index.ts';

/** Who asks, as the transport vouches for it. */
export interface Principal {
  /** The owner of the leases that it requests. */
  readonly name: string;
  readonly admin: boolean;
  /** The members of its groups, for what the API shows. No message carries them: a pass goes by its own settings. */
  readonly peers?: ReadonlySet<string>;
}

/** Who a bridge or a replay asks as. It owns no lease, and no transport gives its name to a user. */
export const SYSTEM: Principal = { name: '\u0000system', admin: true };

type Creation = Extract<UserInput, { kind: 'request' | 'series' }>;
type Unnumbered<T> = T extends unknown ? Omit<T, 'leaseId'> : never;

/** Anything that a user or an administrator may ask to change. The service numbers new leases. */
export type Operation = Unnumbered<Creation> | Exclude<UserInput, Creation> | AdminInput;

/** How many lease ids an operation needs. */
export function idsNeeded(operation: Operation): number {
  if (operation.kind === 'series') return operation.starts.length;
  return operation.kind === 'request' ? 1 : 0;
}

/** An operation and who asks for it. */
export interface Submission {
  readonly by: Principal;
  /** A new lease belongs to `by`. Only an administrator's `request.owner` is kept. */
  readonly operation: Operation;
  /** The caller's idempotency key, of at most `MAX_KEY_LENGTH` characters. One is made up if absent. */
  readonly key?: string;
  /** What a retry must repeat: the request as sent, before `+1h` became a time. The operation's JSON if absent. */
  readonly content?: string;
}

export const MAX_KEY_LENGTH = 128;

/** The acknowledgement of a submission: from now on it cannot be lost. */
export interface Receipt {
  readonly key: string;
  /** The new lease, or the first of a new series. */
  readonly leaseId?: number;
  /** `conflict`: the key was used for another request, which is the one described. Nothing was submitted. */
  readonly status: 'new' | 'repeated' | 'conflict';
}

/** Why an operation was refused: by the scheduler, or before it got there. */
export interface Refusal extends Omit<Reason, 'code'> {
  readonly code: ReasonCode | 'forbidden' | 'invalid-message' | 'internal-error';
}

/** What became of a submission. */
export interface RequestStatus extends Omit<Outcome, 'refusal' | 'deferred'> {
  readonly key: string;
  /** The name of the principal that asked. */
  readonly by: string;
  /** Absent if the message could not be understood. */
  readonly kind?: Operation['kind'];
  readonly status: 'pending' | 'accepted' | 'refused';
  /** The lease that it made or concerns; for a series, the first. */
  readonly leaseId?: number;
  /** When it was decided or, while pending, received. */
  readonly at: Time;
  readonly refusal?: Refusal;
}

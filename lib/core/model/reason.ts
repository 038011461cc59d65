export const REASON_CODES = [
  // Why a request or a change is refused.
  'vm-too-large',
  'site-too-small',
  'no-such-hosts',
  'pool-exhausted',
  'start-in-past',
  'no-capacity',
  'deadline-too-tight',
  'image-too-slow',
  'not-admitted',
  'over-quota',
  'over-budget',
  'site-full',
  'series-clash',
  'unknown-lease',
  'duplicate-lease',
  'already-started',
  'invalid-change',
  'extension-blocked',
  'unknown-host',
  'unknown-window',
  'breaks-reservations',
  // Why a lease waits.
  'short-of-resources',
  'behind-reservation',
  'behind-queue',
  'waiting-for-image',
  'waiting-for-hosts',
  'not-due',
  // What went wrong with an accepted lease, or why it ended early.
  'at-risk',
  'late',
  'missed',
  'host-lost',
  'maintenance',
  'enactment-failed',
  'vm-gone',
  'released',
] as const;
export type ReasonCode = (typeof REASON_CODES)[number];

/** A refusal or an explanation: a code for programs, a sentence for people, and the sentence's numbers by name. */
export interface Reason {
  readonly code: ReasonCode;
  readonly message: string;
  /** For example `longestExtensionSeconds` with `extension-blocked`. */
  readonly figures?: Readonly<Record<string, number>>;
  /** The resource or the pool that is short, if one is. */
  readonly resource?: string;
}

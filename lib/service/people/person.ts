import type { Time } from '../../core/index.ts';
import type { Topic } from '../../formats/config/sections/people.ts';

/** What is kept of a secret that stands for a person. */
export interface Credential {
  /** A `link` signs its holder in once. A `calendar` only reads that calendar. */
  readonly kind: 'session' | 'token' | 'link' | 'calendar';
  readonly name: string;
  readonly hash: string;
  readonly createdAt: Time;
  readonly expiresAt: Time;
  /** The hash of the token that it was made with, and with which it ends. */
  readonly via?: string;
}

/** What a provider said of somebody. */
export interface Identity {
  readonly issuer: string;
  readonly subject: string;
  /** Verified, and in lower case. */
  readonly email: string;
  /** Only those that admit people. */
  readonly groups: readonly string[];
}

/** Somebody who signs in, or the profile of an owner whom a token file or IAM vouches for. */
export interface Person {
  /** The owner of their leases. */
  readonly id: string;
  /** From the provider or an administrator, never from the person. */
  readonly email?: string;
  readonly invited?: boolean;
  /** Keeps them out, whatever else would admit them, until they are invited again. */
  readonly removed?: boolean;
  readonly administrator?: boolean;
  /** As of their latest sign-in through the provider. */
  readonly identity?: Identity;
  readonly lastSignInAt?: Time;
  readonly sshKeys: readonly string[];
  /** Every topic if absent. */
  readonly notify?: readonly Topic[];
  readonly credentials: readonly Credential[];
}

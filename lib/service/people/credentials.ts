import { createHash, randomBytes } from 'node:crypto';
import type { Time } from '../../core/index.ts';
import { Problem } from '../api/problem.ts';
import { keyOf } from './directory.ts';
import type { Credential, Person } from './person.ts';

const MAX_TOKENS = 20;
/** Beyond these, a new credential replaces the oldest of its kind. */
const KEPT = { session: 20, token: MAX_TOKENS, link: 3, calendar: 1 };

/** A new secret of a person's: `hz_`, the key of their record, and 160 random bits. */
export function newSecret(id: string): string {
  return `hz_${keyOf(id)}${randomBytes(20).toString('hex')}`;
}

/** The key of the record that a secret belongs to, if it is one of ours. */
export function keyIn(secret: string): string | undefined {
  return /^hz_([\da-f]{24})[\da-f]{40}$/.exec(secret)?.[1];
}

/** Secrets are too random to need a slow hash, and the time that it takes to compare hashes says nothing of them. */
export function hashOf(secret: string): string {
  return createHash('sha256').update(secret).digest('hex');
}

/** What a credential is listed and revoked by. */
export function idOf({ hash }: Credential): string {
  return hash.slice(0, 12);
}

/** The credentials that have not expired. */
export function liveCredentials({ credentials }: Person, now: Time): Credential[] {
  return credentials.filter(({ expiresAt }) => expiresAt > now);
}

/** A person with one more credential. @throws Problem rather than drop a token, which a script may depend on. */
export function withCredential(person: Person, added: Credential): Person {
  const live = liveCredentials(person, added.createdAt);
  const alike = live.filter(({ kind }) => kind === added.kind);
  const surplus = alike.slice(0, Math.max(0, alike.length + 1 - KEPT[added.kind]));
  if (added.kind === 'token' && surplus.length > 0) {
    throw new Problem('invalid-request', `You have ${MAX_TOKENS} tokens, which is the limit. Revoke one first.`);
  }
  return { ...person, credentials: [...live.filter((credential) => !surplus.includes(credential)), added] };
}

/** A person without some credentials, or any that were made with them. */
export function withoutCredentials(person: Person, isRevoked: (credential: Credential) => boolean): Person {
  const revoked = new Set<string | undefined>();
  // A credential always comes after the one that it was made with.
  for (const credential of person.credentials) {
    if (isRevoked(credential) || revoked.has(credential.via)) revoked.add(credential.hash);
  }
  return { ...person, credentials: person.credentials.filter(({ hash }) => !revoked.has(hash)) };
}

import { UNLIMITED_SECONDS } from '../../core/index.ts';
import type { Caller } from '../api/http.ts';
import { Problem } from '../api/problem.ts';
import { isAdmitted, isShutOut } from './admission.ts';
import { hashOf, keyIn, liveCredentials, newSecret, withCredential, withoutCredentials } from './credentials.ts';
import type { People } from './people.ts';
import type { Credential, Identity, Person } from './person.ts';

export const DAY_SECONDS = 86_400;
/** The provider is asked again this often, in case it has shut somebody out. */
const PROVIDER_SESSION_SECONDS = 7 * DAY_SECONDS;
/** A session from an invitation is harder to replace, so it ends only after this long without use. */
const IDLE_SESSION_SECONDS = 90 * DAY_SECONDS;

/** A credential to make. */
export interface Wish extends Pick<Credential, 'kind' | 'name' | 'via'> {
  readonly seconds: number;
}

/** A new credential, with the only copy of its secret. */
export interface Issued {
  readonly owner: string;
  readonly secret: string;
  readonly credential: Credential;
}

/** Makes a credential. `prepare` changes the record in the same write, and may throw to refuse. */
export async function issue(
  people: People,
  owner: string,
  { seconds, ...wish }: Wish,
  prepare = (person: Person) => person,
): Promise<Issued> {
  const secret = newSecret(owner);
  const createdAt = people.now();
  let credential: Credential = { ...wish, hash: hashOf(secret), createdAt, expiresAt: createdAt + seconds };
  await people.directory.update(owner, (stored) => {
    const person = prepare(stored);
    if (person.removed) throw new Problem('forbidden', 'An administrator has removed you from this site.');
    const parent = person.credentials.find(({ hash }) => hash === wish.via);
    credential = { ...credential, expiresAt: Math.min(credential.expiresAt, parent?.expiresAt ?? Infinity) };
    return withCredential(person, credential);
  });
  return { owner, secret, credential };
}

async function lookUp(people: People, secret: string, kind: Credential['kind']) {
  const key = keyIn(secret);
  const person = key === undefined ? undefined : await people.directory.at(key);
  const hash = hashOf(secret);
  const credential = person && liveCredentials(person, people.now()).find((kept) => kept.hash === hash);
  return person && credential?.kind === kind ? { person, credential } : undefined;
}

/** Who stands behind a credential. One that was made with a token is as good as that token, and no better. */
function holderOf(people: People, person: Person, { via }: Credential): Caller | undefined {
  const { config, grants } = people.options;
  const { id, administrator, removed } = person;
  if (via === undefined) return isAdmitted(person, config) ? { id, administrator } : undefined;
  const parent = liveCredentials(person, people.now()).find(({ hash }) => hash === via);
  if (parent) return holderOf(people, person, parent);
  const granted = grants?.get(via);
  return granted?.id === id && !removed ? granted : undefined;
}

/** Whose a token is: one that a person made, or one of the token file. */
export async function tokenHolder(people: People, token: string): Promise<Caller | undefined> {
  const hash = hashOf(token);
  const proof = { kind: 'token', hash, via: hash } as const;
  const granted = people.options.grants?.get(hash);
  if (granted) return (await people.directory.get(granted.id))?.removed ? undefined : { ...granted, proof };
  const found = await lookUp(people, token, 'token');
  const holder = found && holderOf(people, found.person, found.credential);
  return holder && { ...holder, proof };
}

/** Whose a session is. Using it keeps it alive. */
export async function sessionHolder(people: People, secret: string): Promise<Caller | undefined> {
  const found = await lookUp(people, secret, 'session');
  const holder = found && holderOf(people, found.person, found.credential);
  if (!found || !holder) return undefined;
  const { hash, via, expiresAt } = found.credential;
  const renewed = people.now() + IDLE_SESSION_SECONDS;
  if (!people.hasProvider && via === undefined && renewed - expiresAt > DAY_SECONDS) {
    await people.directory.update(holder.id, (person) => ({
      ...person,
      credentials: person.credentials.map((kept) => (kept.hash === hash ? { ...kept, expiresAt: renewed } : kept)),
    }));
  }
  return { ...holder, proof: { kind: 'session', hash, via } };
}

/** Whose a calendar's secret is. */
export async function calendarOwner(people: People, secret: string): Promise<string | undefined> {
  const found = await lookUp(people, secret, 'calendar');
  return found && !isShutOut(found.person, people.options.config) ? found.person.id : undefined;
}

/** A calendar program cannot sign in again, so its address lasts until it is revoked. */
export const CALENDAR: Wish = { kind: 'calendar', name: 'calendar', seconds: UNLIMITED_SECONDS };

/** A session for the browser that sent a `User-Agent`. */
export function sessionWish(people: People, userAgent = ''): Wish {
  const browser = ['Edg', 'Firefox', 'Chrome', 'Safari'].find((name) => userAgent.includes(`${name}/`));
  const system = ['iPhone', 'iPad', 'Android', 'Windows', 'Mac', 'Linux'].find((name) => userAgent.includes(name));
  const name = `${browser?.replace('Edg', 'Edge') ?? 'A browser'}${system ? ` on ${system}` : ''}`;
  return { kind: 'session', name, seconds: people.hasProvider ? PROVIDER_SESSION_SECONDS : IDLE_SESSION_SECONDS };
}

/** Gives a new credential for a token, or for a link, which it uses up. @throws Problem */
export async function exchange(people: People, secret: string, wish: Wish): Promise<Issued> {
  const signedIn = (person: Person) => ({ ...person, lastSignInAt: people.now() });
  const caller = await tokenHolder(people, secret);
  if (caller) return issue(people, caller.id, { ...wish, via: caller.proof?.via }, signedIn);
  const refusal = new Problem('unauthorized', 'This link or token is unknown, used or expired. Ask for a new one.');
  const found = await lookUp(people, secret, 'link');
  if (!found || !holderOf(people, found.person, found.credential)) throw refusal;
  const isLink = ({ hash }: Credential) => hash === found.credential.hash;
  return issue(people, found.person.id, { ...wish, via: found.credential.via }, (person) => {
    if (!person.credentials.some(isLink)) throw refusal;
    return signedIn(withoutCredentials(person, isLink));
  });
}

/**
 * Starts a session for somebody whom the provider vouches for. An address stays with the account that first used it,
 * so that a later holder of the address does not inherit leases and keys. @throws Problem if they are not admitted.
 */
export async function signIn(people: People, identity: Identity, wish: Wish): Promise<Issued> {
  const { directory, options } = people;
  const { email, issuer, subject } = identity;
  const known = await directory.withAddress(email);
  if (known?.identity?.issuer === issuer && known.identity.subject !== subject) {
    throw new Problem(
      'forbidden',
      `${email} belonged to another account. To let this one in, remove it and invite it.`,
    );
  }
  // What the provider says now also decides about the sessions and tokens that they already have.
  if (known?.identity) await directory.update(known.id, (person) => ({ ...person, identity }));
  return issue(people, known?.id ?? email, wish, (stored) => {
    const person = { ...stored, email, identity, lastSignInAt: people.now() };
    if (isAdmitted(person, options.config)) return person;
    throw new Problem('forbidden', `${email} ${person.removed ? 'has been removed' : 'is not admitted'}.`);
  });
}

import { emailAddress } from '../../formats/addresses.ts';
import { messageOf } from '../../formats/errors.ts';
import { invalid, Problem } from '../api/problem.ts';
import { invitationLetter, signInLetter } from '../notify/letters.ts';
import { isAdmitted } from './admission.ts';
import { withoutCredentials } from './credentials.ts';
import type { People } from './people.ts';
import type { Person } from './person.ts';
import type { Mail } from './ports.ts';
import { DAY_SECONDS, type Issued, issue, type Wish } from './sessions.ts';

const INVITATION: Wish = { kind: 'link', name: 'invitation', seconds: 7 * DAY_SECONDS };
/** A link that somebody asks for, to use at once. */
export const SIGN_IN_LINK: Wish = { kind: 'link', name: 'sign-in', seconds: 15 * 60 };
/** Anybody can ask for a link to be mailed to anybody, so this is all that keeps a mailbox from being flooded. */
const MAILED_LINK_GAP_SECONDS = 5 * 60;

/** The page that takes a link's secret. It is in the fragment, which no server or proxy logs. */
export function linkTo(people: People, { secret }: Issued): string {
  return people.link(`invitation/${secret}`);
}

/** An owner as it is stored: an address is in lower case. */
function ownerNamed(id: string): string {
  return emailAddress(id) ?? id;
}

/** Admits somebody, again if need be, and tells them if it can. @throws Problem */
export async function invite(people: People, asked: Pick<Person, 'id' | 'email' | 'administrator'>, by: string) {
  const { directory, options } = people;
  const id = ownerNamed(asked.id);
  const email = await addressFor(people, id, asked.email);
  if (email && email !== id) await directory.noteAddress(email, id);
  if (email) await options.accounts?.add(email);
  const person = await directory.update(id, ({ removed: _, ...kept }) => ({
    ...withoutCredentials(kept, ({ kind }) => kind === 'link'),
    email,
    identity: kept.email === email ? kept.identity : undefined,
    invited: true,
    administrator: asked.administrator ?? kept.administrator,
  }));
  const link = people.hasProvider ? undefined : await issue(people, id, INVITATION);
  const url = link ? linkTo(people, link) : `${options.url}/`;
  const expiresAt = link?.credential.expiresAt;
  const letter = invitationLetter({ by, url, isOneUse: link !== undefined });
  const mailed = options.accounts !== undefined || (email !== undefined && (await mail(people, email, letter)));
  return { person, url, expiresAt, mailed };
}

async function addressFor({ directory, hasProvider }: People, id: string, given?: string) {
  const own = emailAddress(id);
  if (own && given && given !== own) throw invalid('email', 'is only for somebody who is invited under a name');
  const email = own ?? given ?? (await directory.get(id))?.email;
  if (!email && hasProvider) throw invalid('email', 'is needed, because the provider knows people by their address');
  const holder = email === undefined ? undefined : await directory.withAddress(email);
  if (!holder || holder.id === id || (holder.removed && !own)) return email;
  throw invalid(own ? 'id' : 'email', `${email} is the address of ${holder.id}`);
}

/** Shuts somebody out at once. An address that has never signed in can be barred too. @throws Problem */
export async function remove(people: People, name: string, by: string): Promise<Person> {
  const { directory, options } = people;
  const address = emailAddress(name);
  const known = await (address ? directory.withAddress(address) : directory.get(name));
  const isGranted = [...(options.grants?.values() ?? [])].some(({ id }) => id === name);
  if (!known && !isGranted && !(address && people.hasProvider)) {
    throw new Problem('not-found', 'There is no such person. "haizea people" lists them.');
  }
  const id = known?.id ?? (isGranted ? name : ownerNamed(name));
  if (id === by) throw new Problem('forbidden', 'You cannot remove yourself. Ask another administrator.');
  const person = await directory.update(id, ({ email = address, lastSignInAt }) => {
    return { id, email, lastSignInAt, removed: true, sshKeys: [], credentials: [] };
  });
  if (person.email) await options.accounts?.remove(person.email);
  return person;
}

/** Mails a link to an address, if it is an invited person's. The caller is not told whether it is. */
export async function mailSignInLink(people: People, email: string): Promise<void> {
  const known = await people.directory.withAddress(email);
  if (!known || !isAdmitted(known, people.options.config)) return;
  const since = people.now() - MAILED_LINK_GAP_SECONDS;
  const tooSoon = new Problem('unavailable', 'A link has just been sent.');
  try {
    const link = await issue(people, known.id, SIGN_IN_LINK, (person) => {
      const isEarlier = ({ kind, name }: Wish | Issued['credential']) => kind === 'link' && name === SIGN_IN_LINK.name;
      if (person.credentials.some((kept) => isEarlier(kept) && kept.createdAt > since)) throw tooSoon;
      return withoutCredentials(person, isEarlier);
    });
    await mail(people, email, signInLetter(linkTo(people, link)));
  } catch (error) {
    if (error !== tooSoon) throw error;
  }
}

async function mail({ send, options }: People, to: string, letter: Pick<Mail, 'subject' | 'text'>): Promise<boolean> {
  try {
    await send?.({ to, ...letter });
    return send !== undefined;
  } catch (error) {
    options.warn(`The mail to ${to} could not be sent: ${messageOf(error)}`);
    return false;
  }
}

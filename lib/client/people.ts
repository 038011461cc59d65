import type {
  Connection,
  Invitation,
  InvitationRequest,
  Link,
  NewToken,
  PeoplePage,
  PersonView,
  Profile,
  ProfileChange,
  Removal,
  SignInOptions,
  TokenRequest,
} from '../service/api/schemas/people.ts';
import { type Call, type ClientOptions, Transport } from './transport.ts';

export type { Connection, Invitation, Link, NewToken, PersonView, Profile, Removal, SignInOptions };

type Abortable = Pick<Call, 'signal'>;

/**
 * Sign-in, the caller's own profile, and an administrator's list of people.
 *
 * @example
 * await new PeopleClient({ url, token }).changeProfile({ sshKeys: [publicKey] });
 */
export class PeopleClient {
  readonly #transport: Transport;

  /** Takes the options of a `HaizeaClient`, or the client itself. */
  constructor(options: ClientOptions | { readonly transport: Transport }) {
    this.#transport = 'transport' in options ? options.transport : new Transport(options);
  }

  signInOptions({ signal }: Abortable = {}): Promise<SignInOptions> {
    return this.#transport.json({ method: 'GET', path: '/auth', signal });
  }

  /** Gives a browser its cookie, for a link's secret or a token. */
  startSession(secret: string): Promise<{ id: string }> {
    return this.#once('/auth/session', { secret });
  }

  async endSession(): Promise<void> {
    await this.#transport.json({ method: 'DELETE', path: '/auth/session' });
  }

  async mailLink(email: string): Promise<void> {
    await this.#once('/auth/link', { email });
  }

  /** Trades a link's secret for a token. */
  redeem(secret: string, request: TokenRequest): Promise<NewToken> {
    return this.#once('/auth/token', { ...request, secret });
  }

  profile({ signal }: Abortable = {}): Promise<Profile> {
    return this.#transport.json({ method: 'GET', path: '/me', signal });
  }

  changeProfile(change: ProfileChange): Promise<Profile> {
    return this.#transport.json({ method: 'PATCH', path: '/me', body: change });
  }

  makeToken(request: TokenRequest): Promise<NewToken> {
    return this.#once('/me/tokens', request);
  }

  /** Ends a token or a session, and whatever was made with it. */
  revoke(id: string): Promise<Profile> {
    return this.#transport.json({ method: 'DELETE', path: `/me/credentials/${encodeURIComponent(id)}` });
  }

  /** A link that signs the caller in on another device. */
  makeLink(): Promise<Link> {
    return this.#once('/me/link');
  }

  /** A private address for a calendar program. It replaces any earlier one. */
  makeCalendar(): Promise<Link> {
    return this.#once('/me/calendar');
  }

  revokeCalendar(): Promise<Profile> {
    return this.#transport.json({ method: 'DELETE', path: '/me/calendar' });
  }

  connection(leaseId: number, { signal }: Abortable = {}): Promise<Connection> {
    return this.#transport.json({ method: 'GET', path: `/leases/${leaseId}/connection`, signal });
  }

  /** Everybody, in the order of their ids. */
  async people({ signal }: Abortable = {}): Promise<PersonView[]> {
    const people: PersonView[] = [];
    let cursor: string | undefined;
    do {
      const page: PeoplePage = await this.#transport.json({
        method: 'GET',
        path: '/people',
        query: { cursor },
        signal,
      });
      people.push(...page.people);
      cursor = page.nextCursor;
    } while (cursor !== undefined);
    return people.sort((a, b) => a.id.localeCompare(b.id));
  }

  invite(request: InvitationRequest): Promise<Invitation> {
    return this.#once('/people', request);
  }

  remove(id: string): Promise<Removal> {
    return this.#transport.json({ method: 'DELETE', path: `/people/${encodeURIComponent(id)}` });
  }

  /** A call that makes or uses up a secret is not repeated. */
  #once<T>(path: string, body?: object): Promise<T> {
    return this.#transport.json({ method: 'POST', path, body, retries: 0 });
  }
}

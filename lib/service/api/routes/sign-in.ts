import { Cookie } from '../../people/cookies.ts';
import { idOf, withoutCredentials } from '../../people/credentials.ts';
import { mailSignInLink } from '../../people/invitations.ts';
import type { People } from '../../people/people.ts';
import { DAY_SECONDS, exchange, type Issued, sessionWish } from '../../people/sessions.ts';
import { Problem } from '../problem.ts';
import { json, jsonRoute, type RouteContext, route } from '../route.ts';
import * as schemas from '../schemas/people.ts';
import { iso } from '../times.ts';

const common = { tag: 'People', query: {} } as const;

/** @throws Problem if the API was put together without people. */
export function peopleOf({ people }: RouteContext): People {
  if (people) return people;
  throw new Problem('not-found', 'This server keeps no people.');
}

export function tokenView({ secret, credential }: Issued): schemas.NewToken {
  return { id: idOf(credential), token: secret, expiresAt: iso(credential.expiresAt) };
}

const mailsLinks = (people: People) => !people.hasProvider && people.send !== undefined;

const options = jsonRoute(
  {
    ...common,
    operationId: 'getSignInOptions',
    method: 'GET',
    path: '/auth',
    summary: 'Learn how to sign in, and whether the caller has',
    response: schemas.signInOptions,
  },
  async ({ people, caller }) => ({
    provider: people?.hasProvider ?? false,
    mail: people !== undefined && mailsLinks(people),
    signedIn: caller.id ? (caller.proof?.kind ?? ('other' as const)) : undefined,
  }),
);

const startSession = route(
  {
    ...common,
    operationId: 'startSession',
    method: 'POST',
    path: '/auth/session',
    summary: 'Sign a browser in with a link or a token',
    body: schemas.sessionRequest,
    response: schemas.session,
  },
  async (context, _, body) => {
    const people = peopleOf(context);
    const wish = sessionWish(people, context.request.headers['user-agent']);
    const { owner, secret } = await exchange(people, body.secret, wish);
    return json(200, { id: owner }, new Cookie('session', people.options.url).set(secret));
  },
);

const endSession = route(
  {
    ...common,
    operationId: 'endSession',
    method: 'DELETE',
    path: '/auth/session',
    summary: 'Sign a browser out',
    response: schemas.nothing,
  },
  async (context) => {
    const { directory, options } = peopleOf(context);
    const { id, proof } = context.caller;
    if (proof?.kind === 'session') {
      await directory.update(id, (person) => withoutCredentials(person, ({ hash }) => hash === proof.hash));
    }
    return json(200, {}, new Cookie('session', options.url).set('', 0));
  },
);

const redeem = jsonRoute(
  {
    ...common,
    operationId: 'redeemLink',
    method: 'POST',
    path: '/auth/token',
    summary: 'Trade a link for a token',
    body: schemas.tokenExchange,
    response: schemas.newToken,
  },
  async (context, _, { secret, name, days }) =>
    tokenView(await exchange(peopleOf(context), secret, { kind: 'token', name, seconds: days * DAY_SECONDS })),
);

const mailLink = jsonRoute(
  {
    ...common,
    operationId: 'mailSignInLink',
    method: 'POST',
    path: '/auth/link',
    summary: 'Have a link mailed, if the address is that of somebody invited',
    body: schemas.linkRequest,
    response: schemas.nothing,
  },
  async (context, _, { email }) => {
    const people = peopleOf(context);
    if (!mailsLinks(people)) throw new Problem('not-found', 'This site mails no links.');
    await mailSignInLink(people, email);
    return {};
  },
);

/** The routes below `/auth`, which need no credentials. */
export const signInRoutes = [options, startSession, endSession, redeem, mailLink];

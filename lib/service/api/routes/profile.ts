import { TOPICS } from '../../../formats/config/sections/people.ts';
import { isAdmitted } from '../../people/admission.ts';
import { connectionTo } from '../../people/connection.ts';
import { idOf, liveCredentials, withoutCredentials } from '../../people/credentials.ts';
import { blank } from '../../people/directory.ts';
import { linkTo, SIGN_IN_LINK } from '../../people/invitations.ts';
import type { Credential, Person } from '../../people/person.ts';
import { CALENDAR, DAY_SECONDS, issue, type Wish } from '../../people/sessions.ts';
import { parseSshKeys, spreadSshKeys } from '../../people/ssh-keys.ts';
import { accessTo } from '../access.ts';
import { findLease } from '../lookup.ts';
import { Problem } from '../problem.ts';
import { jsonRoute, type RouteContext } from '../route.ts';
import * as schemas from '../schemas/people.ts';
import { iso } from '../times.ts';
import { peopleOf, tokenView } from './sign-in.ts';

const common = { tag: 'People', query: {} } as const;

function profileView(context: RouteContext, person: Person): schemas.Profile {
  const { id, email, sshKeys, notify = TOPICS } = person;
  const people = peopleOf(context);
  const live = liveCredentials(person, people.now());
  return {
    id,
    email,
    administrator: context.by.admin,
    sshKeys: [...sshKeys],
    notify: [...notify],
    mail: email !== undefined && people.send !== undefined,
    mayMakeTokens: mayMakeTokens(context, person),
    hasCalendar: live.some(({ kind }) => kind === 'calendar'),
    credentials: live.flatMap((credential) => {
      const { kind, name, hash, createdAt, expiresAt } = credential;
      if (kind !== 'token' && kind !== 'session') return [];
      const current = hash === context.caller.proof?.hash;
      return { id: idOf(credential), kind, name, createdAt: iso(createdAt), expiresAt: iso(expiresAt), current };
    }),
  };
}

/** A token of somebody whom only IAM vouches for would outlive their rights there. */
function mayMakeTokens(context: RouteContext, person: Person): boolean {
  return context.caller.proof !== undefined || isAdmitted(person, peopleOf(context).options.config);
}

function issueToCaller(context: RouteContext, wish: Wish) {
  const { id, proof } = context.caller;
  return issue(peopleOf(context), id, { ...wish, via: proof?.via }, (person) => {
    if (mayMakeTokens(context, person)) return person;
    throw new Problem('forbidden', 'You call this site without signing in. To get tokens, have yourself invited.');
  });
}

async function revoke(context: RouteContext, isRevoked: (credential: Credential) => boolean): Promise<schemas.Profile> {
  const person = await peopleOf(context).directory.update(context.by.name, (person) => {
    if (person.credentials.some(isRevoked)) return withoutCredentials(person, isRevoked);
    throw new Problem('not-found', 'You have no such token, session or calendar address.');
  });
  return profileView(context, person);
}

const read = jsonRoute(
  {
    ...common,
    operationId: 'getProfile',
    method: 'GET',
    path: '/me',
    summary: "Read the caller's profile",
    response: schemas.profile,
  },
  async (context) => {
    const { name } = context.by;
    return profileView(context, (await peopleOf(context).directory.get(name)) ?? blank(name));
  },
);

const change = jsonRoute(
  {
    ...common,
    operationId: 'changeProfile',
    method: 'PATCH',
    path: '/me',
    summary: "Set the caller's SSH keys, also in leases that have not started, or what they are mailed",
    body: schemas.profileChange,
    response: schemas.profile,
  },
  async (context, _, { sshKeys: texts, notify }) => {
    const sshKeys = texts && parseSshKeys(texts);
    const person = await peopleOf(context).directory.update(context.by.name, (person) => ({
      ...person,
      ...(sshKeys && { sshKeys }),
      ...(notify && { notify: TOPICS.filter((topic) => notify.includes(topic)) }),
    }));
    if (sshKeys) for (const service of context.services) await spreadSshKeys(service, person.id, sshKeys);
    return profileView(context, person);
  },
);

const makeToken = jsonRoute(
  {
    ...common,
    operationId: 'makeToken',
    method: 'POST',
    path: '/me/tokens',
    summary: 'Make a token. One that is made with another token ends with it',
    body: schemas.tokenRequest,
    response: schemas.newToken,
  },
  async (context, _, { name, days }) =>
    tokenView(await issueToCaller(context, { kind: 'token', name, seconds: days * DAY_SECONDS })),
);

const revokeCredential = jsonRoute(
  {
    ...common,
    operationId: 'revokeCredential',
    method: 'DELETE',
    path: '/me/credentials/{key}',
    summary: "End one of the caller's tokens or sessions",
    response: schemas.profile,
  },
  (context) => revoke(context, (credential) => idOf(credential) === context.parameter),
);

const makeLink = jsonRoute(
  {
    ...common,
    operationId: 'makeSignInLink',
    method: 'POST',
    path: '/me/link',
    summary: 'Make a link that signs the caller in on another device',
    response: schemas.link,
  },
  async (context) => {
    const people = peopleOf(context);
    if (people.hasProvider) throw new Problem('forbidden', `Open ${people.options.url}/ and sign in there.`);
    const link = await issueToCaller(context, SIGN_IN_LINK);
    return { url: linkTo(people, link), expiresAt: iso(link.credential.expiresAt) };
  },
);

const makeCalendar = jsonRoute(
  {
    ...common,
    operationId: 'makeCalendarAddress',
    method: 'POST',
    path: '/me/calendar',
    summary: 'Make a private address for a calendar program, in place of any earlier one',
    response: schemas.link,
  },
  async (context) => {
    const { by, sites, service } = context;
    const people = peopleOf(context);
    const { secret } = await issue(people, by.name, CALENDAR);
    return {
      url: `${people.options.url}/v1/auth/calendar/${secret}.ics${sites.length > 1 ? `?site=${service.site}` : ''}`,
    };
  },
);

const revokeCalendar = jsonRoute(
  {
    ...common,
    operationId: 'revokeCalendarAddress',
    method: 'DELETE',
    path: '/me/calendar',
    summary: "End the caller's private calendar address",
    response: schemas.profile,
  },
  (context) => revoke(context, ({ kind }) => kind === 'calendar'),
);

const connection = jsonRoute(
  {
    operationId: 'getConnection',
    method: 'GET',
    path: '/leases/{id}/connection',
    tag: 'Leases',
    summary: "Learn how to reach a running lease's VMs",
    query: {},
    response: schemas.connection,
  },
  async (context) => {
    const { by, service, rules } = context;
    const lease = await findLease(context, Number(context.parameter));
    if (accessTo(by, lease.request.owner) !== 'public') return connectionTo(service, lease, rules.connect);
    throw new Problem('forbidden', `Lease ${lease.id} is not yours.`);
  },
);

export const profileRoutes = [
  read,
  change,
  makeToken,
  revokeCredential,
  makeLink,
  makeCalendar,
  revokeCalendar,
  connection,
];

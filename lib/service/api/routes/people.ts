import { z } from 'zod';
import { isAdmitted, isShutOut } from '../../people/admission.ts';
import { invite, remove } from '../../people/invitations.ts';
import type { People } from '../../people/people.ts';
import type { Person } from '../../people/person.ts';
import { spreadSshKeys } from '../../people/ssh-keys.ts';
import { principalOf, requireAdministrator } from '../access.ts';
import { LIMITS } from '../limits.ts';
import { jsonRoute, type Route, type RouteContext } from '../route.ts';
import * as schemas from '../schemas/people.ts';
import { iso } from '../times.ts';
import { subscriptionRoute } from './calendar.ts';
import { profileRoutes } from './profile.ts';
import { peopleOf, signInRoutes } from './sign-in.ts';

const common = { tag: 'People', query: {} } as const;

/** People belong to the whole deployment, so it takes an administrator of its first site to manage them. */
function managed(context: RouteContext): People {
  const people = peopleOf(context);
  requireAdministrator(principalOf(context.caller, people.options.config.api), 'manage people');
  return people;
}

function personView({ options: { config } }: People, person: Person): schemas.PersonView {
  const { id, email, administrator, lastSignInAt } = person;
  const hasYetToCome = isAdmitted(person, config) && lastSignInAt === undefined;
  return {
    id,
    email,
    administrator: principalOf({ id, administrator }, config.api).admin,
    status: isShutOut(person, config) ? 'removed' : hasYetToCome ? 'invited' : 'active',
    lastSignInAt: iso(lastSignInAt),
  };
}

const list = jsonRoute(
  {
    ...common,
    operationId: 'listPeople',
    method: 'GET',
    path: '/people',
    summary: 'List those who are invited or have a profile, for administrators',
    query: {
      cursor: z
        .string()
        .regex(/^[\da-f]{24}$/, 'must be the nextCursor of an earlier page')
        .optional()
        .describe('The `nextCursor` of the page before.'),
    },
    response: schemas.peoplePage,
  },
  async (context, { cursor }) => {
    const people = managed(context);
    const page = await people.directory.list(LIMITS.pageSize, cursor);
    return { people: page.people.map((person) => personView(people, person)), nextCursor: page.next };
  },
);

const add = jsonRoute(
  {
    ...common,
    operationId: 'invitePerson',
    method: 'POST',
    path: '/people',
    summary: 'Invite somebody, or give them a new link or role, for administrators',
    body: schemas.invitationRequest,
    response: schemas.invitation,
  },
  async (context, _, body) => {
    const people = managed(context);
    const { person, expiresAt, ...rest } = await invite(people, body, context.by.name);
    return { person: personView(people, person), expiresAt: iso(expiresAt), ...rest };
  },
);

const drop = jsonRoute(
  {
    ...common,
    operationId: 'removePerson',
    method: 'DELETE',
    path: '/people/{key}',
    summary: "End somebody's access, sessions, tokens and keys, for administrators",
    response: schemas.removal,
  },
  async (context) => {
    const people = managed(context);
    const person = await remove(people, context.parameter, context.by.name);
    let liveLeases = 0;
    for (const service of context.services) {
      await spreadSshKeys(service, person.id, []);
      liveLeases += await service.read(
        (site) => site.leases().filter(({ request }) => request.owner === person.id).length,
      );
    }
    return { person: personView(people, person), liveLeases };
  },
);

export const peopleRoutes: readonly Route[] = [...signInRoutes, ...profileRoutes, subscriptionRoute, list, add, drop];

import { z } from 'zod';
import { emailAddress } from '../../../formats/addresses.ts';
import { TOPICS } from '../../../formats/config/sections/people.ts';

const time = z.iso.datetime();
const topics = z.array(z.enum(TOPICS)).max(TOPICS.length);
const secret = z.string().trim().min(1).max(4096);
const email = z
  .string()
  .trim()
  .refine(emailAddress, 'must be an e-mail address, such as ana@example.org')
  .toLowerCase();

export const nothing = z.object({}).meta({ id: 'Nothing' });

export const signInOptions = z
  .object({
    provider: z.boolean().describe('Whether people sign in by opening `/v1/auth/sign-in`.'),
    mail: z.boolean().describe('Whether a sign-in link can be mailed.'),
    signedIn: z.enum(['session', 'token', 'other']).optional().describe('How the caller is known, if they are.'),
  })
  .meta({ id: 'SignInOptions' });

export const sessionRequest = z.strictObject({ secret: secret.describe("A link's secret, or a token.") });
export const session = z.object({ id: z.string() }).meta({ id: 'Session' });
export const linkRequest = z.strictObject({ email });

export const tokenRequest = z.strictObject({
  name: z
    .string()
    .trim()
    .regex(/^\P{C}{1,80}$/u, 'must be 1 to 80 printable characters'),
  days: z.int().min(1).max(366).default(90),
});
export const tokenExchange = tokenRequest.extend(sessionRequest.shape);
export const newToken = z
  .object({ id: z.string(), token: z.string().describe('Shown only this once.'), expiresAt: time })
  .meta({ id: 'NewToken' });
export const link = z.object({ url: z.string(), expiresAt: time.optional() }).meta({ id: 'Link' });

export const profile = z
  .object({
    id: z.string().describe('The owner of their leases.'),
    email: z.string().optional(),
    administrator: z.boolean(),
    sshKeys: z.array(z.string()),
    notify: topics,
    mail: z.boolean().describe('Whether the site can mail them.'),
    mayMakeTokens: z.boolean(),
    hasCalendar: z.boolean(),
    credentials: z.array(
      z.object({
        id: z.string(),
        kind: z.enum(['token', 'session']),
        name: z.string(),
        createdAt: time,
        expiresAt: time,
        current: z.boolean().describe('Whether this request was made with it.'),
      }),
    ),
  })
  .meta({ id: 'Profile' });
export const profileChange = z.strictObject({
  sshKeys: z.array(z.string()).max(50).optional().describe('Replaces the list.'),
  notify: topics.optional(),
});

export const connection = z
  .object({
    vms: z
      .array(z.object({ host: z.string(), addresses: z.array(z.string()), command: z.string().optional() }))
      .describe('The first 1,000, while the lease runs.'),
    instructions: z.string().optional(),
    hasKeys: z.boolean().describe("Whether the lease carries its owner's SSH keys."),
  })
  .meta({ id: 'Connection' });

const person = z
  .object({
    id: z.string(),
    email: z.string().optional(),
    administrator: z.boolean(),
    status: z.enum(['invited', 'active', 'removed']),
    lastSignInAt: time.optional(),
  })
  .meta({ id: 'Person' });
export const peoplePage = z
  .object({ people: z.array(person), nextCursor: z.string().optional() })
  .meta({ id: 'PeoplePage' });
export const invitationRequest = z.strictObject({
  id: z
    .string()
    .trim()
    .regex(/^[^\p{C}\s,<>]{1,254}$/u, 'must be one e-mail address or name, without spaces')
    .refine((id) => id !== 'me', 'cannot be "me", which stands for the caller')
    .describe('The owner of their leases: an e-mail address, or a name.'),
  email: email.optional().describe('The address of somebody who is invited under a name.'),
  administrator: z.boolean().optional(),
});
export const invitation = z
  .object({ person, ...link.shape, mailed: z.boolean().describe('If not, pass the `url` on yourself.') })
  .meta({ id: 'Invitation' });
export const removal = z.object({ person, liveLeases: z.int().describe('They stay.') }).meta({ id: 'Removal' });

export type SignInOptions = z.infer<typeof signInOptions>;
export type TokenRequest = z.input<typeof tokenRequest>;
export type NewToken = z.infer<typeof newToken>;
export type Link = z.infer<typeof link>;
export type Profile = z.infer<typeof profile>;
export type ProfileChange = z.input<typeof profileChange>;
export type Connection = z.infer<typeof connection>;
export type PersonView = z.infer<typeof person>;
export type PeoplePage = z.infer<typeof peoplePage>;
export type InvitationRequest = z.input<typeof invitationRequest>;
export type Invitation = z.infer<typeof invitation>;
export type Removal = z.infer<typeof removal>;

import type { Invitation, PersonView, Removal } from '../../client/people.ts';
import { countText } from '../../core/model/phrases.ts';
import { HaizeaError } from '../../formats/errors.ts';
import { type ClientFlags, examples } from '../client/flags.ts';
import { table } from '../client/output.ts';
import { actionsOf, askPeople } from '../client/people.ts';
import { when } from '../client/words.ts';

export const summary = 'As an administrator, list, invite and remove people';

interface InviteFlags extends ClientFlags {
  readonly email?: string;
  readonly admin?: boolean;
}

const EXAMPLES = examples(
  'haizea people invite ana@example.org ben@example.org',
  'haizea people invite cam --email cam@example.org --admin',
  'haizea people remove ben@example.org',
);

export async function run(argv: string[]): Promise<void> {
  const { action, parse } = actionsOf('people', summary, EXAMPLES);

  action('list', 'List those who are invited or have a profile').action((flags: ClientFlags) =>
    askPeople(flags, (people) => people.people(), personTable),
  );
  action('invite <people...>', 'Let people in, by e-mail address or by name; again for a new link or role')
    .option('--email <address>', 'the address of somebody who is invited under a name')
    .option('--admin', 'make them administrators')
    .option('--no-admin', 'take that role away')
    .action(invite);
  action('remove <person>', 'End their access, sessions, tokens and keys at once').action(
    (id: string, flags: ClientFlags) => askPeople(flags, (people) => people.remove(id), removalLines),
  );
  await parse(argv);
}

/** Each is printed as it is made, so that a mistake in a later one loses no link. */
async function invite(names: string[], flags: InviteFlags): Promise<void> {
  const ids = names.flatMap((name) => name.split(/[\s,;]+/)).filter(Boolean);
  if (flags.email && ids.length > 1) throw new HaizeaError('With --email, invite one person at a time.');
  for (const id of ids) {
    const request = { id, email: flags.email, administrator: flags.admin };
    await askPeople(flags, (people) => people.invite(request), invitationLines);
  }
}

function personTable(people: readonly PersonView[]): string[] {
  if (people.length === 0) return ['Nobody has been invited. Start with "haizea people invite ADDRESS".'];
  const rows = people.map(({ id, email = id, administrator, status, lastSignInAt }) => [
    email === id ? id : `${id} <${email}>`,
    status,
    administrator ? 'yes' : 'no',
    lastSignInAt ? when(lastSignInAt) : 'never',
  ]);
  return table([['Person', 'Status', 'Administrator', 'Signed in'], ...rows]);
}

function invitationLines({ person, url, expiresAt, mailed }: Invitation): string[] {
  const terms = expiresAt ? `link works once, until ${when(expiresAt)}` : 'page is';
  return [
    `${person.id} is invited${mailed ? ' and has been mailed' : ', but not mailed: pass it on'}. The ${terms}:`,
    url,
  ];
}

function removalLines({ person: { id }, liveLeases }: Removal): string[] {
  const leases = `They still have ${countText(liveLeases, 'lease')}: see "haizea list-leases --owner ${id}".`;
  return [`${id} is removed.`, ...(liveLeases > 0 ? [leases] : [])];
}

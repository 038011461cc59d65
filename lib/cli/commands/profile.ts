import type { PeopleClient, Profile } from '../../client/people.ts';
import { listOf, oneOf } from '../../formats/config/option.ts';
import { TOPICS } from '../../formats/config/sections/people.ts';
import { HaizeaError, quote } from '../../formats/errors.ts';
import { readText } from '../../formats/text.ts';
import { type ClientFlags, examples, positive } from '../client/flags.ts';
import { indented, table } from '../client/output.ts';
import { actionsOf, askPeople } from '../client/people.ts';
import { when } from '../client/words.ts';

export const summary = 'Show or change your SSH keys, mail, tokens and calendar address';

const EXAMPLES = examples(
  'haizea profile add-key ~/.ssh/id_ed25519.pub',
  'haizea profile notify ending trouble',
  'haizea profile token nightly-job --days 30',
);

export async function run(argv: string[]): Promise<void> {
  const { action, parse } = actionsOf('profile', summary, EXAMPLES);
  const show = (flags: ClientFlags, call: (people: PeopleClient) => Promise<Profile>) =>
    askPeople(flags, call, profileLines);

  action('show', 'Show your profile').action((flags) => show(flags, (people) => people.profile()));
  action('add-key <file>', 'Add the SSH public keys in a file').action((file: string, flags) =>
    show(flags, (people) => changeKeys(people, (keys) => [keysIn(file), ...keys])),
  );
  action('remove-key <key>', 'Remove an SSH key, by its number or its comment').action((key: string, flags) =>
    show(flags, (people) => changeKeys(people, (keys) => without(keys, key))),
  );
  action('notify <topics...>', `Choose your mail: ${TOPICS.join(', ')}, or none`).action((words: string[], flags) => {
    const chosen = listOf(oneOf(...TOPICS, 'none')).parse(words.join(' '), '');
    return show(flags, (people) => people.changeProfile({ notify: TOPICS.filter((topic) => chosen.includes(topic)) }));
  });
  action('token <name>', 'Make a token for a script, and print it')
    .option('--days <number>', 'how long it lasts, up to 366 (default: 90)', positive)
    .action((name: string, flags) =>
      askPeople(
        flags,
        (people) => people.makeToken({ name, days: flags.days }),
        ({ token }) => [token],
      ),
    );
  action('revoke <id>', 'End a token or a session').action((id: string, flags) =>
    show(flags, (people) => people.revoke(id)),
  );
  action('link', 'Print a link that signs a browser in as you').action((flags) =>
    askPeople(
      flags,
      (people) => people.makeLink(),
      ({ url }) => [url],
    ),
  );
  action('calendar', 'Print a new private address for a calendar program; the old one stops')
    .option('--revoke', 'only stop the old one')
    .action((flags) =>
      flags.revoke
        ? show(flags, (people) => people.revokeCalendar())
        : askPeople(
            flags,
            (people) => people.makeCalendar(),
            ({ url }) => [url],
          ),
    );
  await parse(argv);
}

async function changeKeys(people: PeopleClient, change: (keys: string[]) => string[]): Promise<Profile> {
  return people.changeProfile({ sshKeys: change((await people.profile()).sshKeys) });
}

function keysIn(file: string): string {
  const text = readText(file);
  // The server would refuse it too, but it should never leave this machine.
  if (/PRIVATE KEY|PuTTY-User-Key/.test(text)) throw new HaizeaError(`${file} is a private key. Give ${file}.pub.`);
  if (text.trim() === '') throw new HaizeaError(`${file} is empty. Make a key with "ssh-keygen".`);
  return text;
}

const commentOf = (key: string) => key.split(' ').slice(2).join(' ');

function without(keys: readonly string[], name: string): string[] {
  const kept = keys.filter((key, i) => name !== String(i + 1) && name !== commentOf(key));
  if (kept.length < keys.length) return kept;
  throw new HaizeaError(`You have no key ${quote(name)}. "haizea profile" lists them.`);
}

function profileLines({
  id,
  email,
  administrator,
  sshKeys,
  notify,
  mail,
  hasCalendar,
  credentials,
}: Profile): string[] {
  const keys = sshKeys.map((key, i) => [
    i + 1,
    key.split(' ')[0],
    `...${key.split(' ')[1].slice(-12)}`,
    commentOf(key),
  ]);
  const held = credentials.map(({ id, kind, name, expiresAt, current }) => {
    return [id, kind, name, `until ${when(expiresAt)}`, current ? '(this one)' : ''];
  });
  return [
    `You are ${id}${administrator ? ', an administrator' : ''}.`,
    `Mail: ${mail ? `${notify.join(', ') || 'none'}, to ${email}` : 'this site cannot mail you'}`,
    `Calendar address: ${hasCalendar ? 'in use' : 'none'}`,
    keys.length > 0 ? 'SSH keys:' : 'SSH keys: none. Add one with "haizea profile add-key FILE.pub".',
    ...indented(table(keys)),
    ...(held.length > 0 ? ['Tokens and sessions:', ...indented(table(held))] : []),
  ];
}

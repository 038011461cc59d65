import { ProblemError } from '../../client/index.ts';
import { PeopleClient } from '../../client/people.ts';
import { HaizeaError, messageOf } from '../../formats/errors.ts';
import { readLogins, saveLogin } from '../../local/logins.ts';
import { program } from '../arguments.ts';
import { parseFlags } from '../client/flags.ts';
import { print } from '../client/output.ts';
import { addConnectionOptions, type ConnectionOptions, clientOptions, pageOf } from '../connection.ts';
import { warn } from '../terminal.ts';

export const summary = 'Revoke and forget the token that "haizea login" kept';

export async function run(argv: string[]): Promise<void> {
  const flags = parseFlags<ConnectionOptions>(addConnectionOptions(program('logout', summary)), argv);
  const url = flags.server ? pageOf(clientOptions(flags).url) : undefined;
  const login = readLogins().find(({ server }) => server === (url ?? server));
  if (!login) throw new HaizeaError(`You are not signed in${url ? ` to ${url}` : ''}.`);
  const people = new PeopleClient({ url: login.server, token: login.token });
  try {
    const own = (await people.profile()).credentials.find(({ current }) => current);
    if (own) await people.revoke(own.id);
  } catch (error) {
    const isRevoked = error instanceof ProblemError && error.status === 401;
    if (!isRevoked) warn(`The token is forgotten here, but revoke it on the page. ${messageOf(error)}`);
  }
  saveLogin(login.server, undefined);
  print(`You are signed out of ${login.server}.`);
}

import { existsSync, renameSync, writeFileSync } from 'node:fs';
import { homedir } from 'node:os';
import { dirname, join } from 'node:path';
import { FormatError, fileError } from '../formats/errors.ts';
import { makeFolder } from '../formats/folder.ts';
import { readText } from '../formats/text.ts';

/** A token that `haizea login` has kept, and the only server that it is sent to. */
export interface Login {
  readonly server: string;
  readonly token: string;
}

const file = () => join(homedir(), '.haizea', 'logins');

/** This user's logins, the latest first. The file has lines of `SERVER TOKEN`. */
export function readLogins(): Login[] {
  const lines = existsSync(file()) ? readText(file()).split('\n') : [];
  return lines.flatMap((text, index) => {
    const [server, token, ...rest] = text.trim().split(/\s+/);
    if (server === '') return [];
    if (URL.canParse(server) && /^[!-~]+$/.test(token ?? '') && rest.length === 0) return { server, token };
    throw new FormatError('This is not SERVER TOKEN. Delete the line, and run "haizea login".', {
      file: file(),
      line: index + 1,
    });
  });
}

/** Keeps a server's token where no other account can read it or, without one, forgets the server. */
export function saveLogin(server: string, token: string | undefined): void {
  const logins = [...(token ? [{ server, token }] : []), ...readLogins().filter((login) => login.server !== server)];
  const draft = `${file()}.${process.pid}.part`;
  try {
    makeFolder(dirname(draft));
    writeFileSync(draft, logins.map((login) => `${login.server} ${login.token}\n`).join(''), { mode: 0o600 });
    renameSync(draft, file());
  } catch (error) {
    throw fileError('write', file(), error);
  }
}

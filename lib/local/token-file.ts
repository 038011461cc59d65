import { statSync } from 'node:fs';
import { FormatError, type Place, placed } from '../formats/errors.ts';
import { readText } from '../formats/text.ts';

/** A token and whom it stands for. One without a user is the operator's. */
export interface Grant {
  readonly token: string;
  readonly user?: string;
  readonly administrator: boolean;
}

interface Line extends Grant {
  readonly place: Place;
}

const [WORD, SHORT, RANDOM] = [0, 1, 2];
const SYNTAX = 'Write TOKEN, TOKEN USER or TOKEN USER admin, with spaces between them, and start a comment with #.';
const MAKE_ONE = 'Make one with "openssl rand -hex 16".';
const HEADING = /^(tokens?|keys?|secrets?|passwords?|users?|usernames?|names?|owners?|roles?)\W*$/i;
/** What spreadsheets, tables and other formats put between or around their fields. */
const SEPARATOR = /[,;:|"'`<>[\]]/;

/**
 * Reads lines of `TOKEN [USER [admin]]`; `#` starts a comment. Any word is a possible token, so a line that may be a
 * title or a row of another format is refused. No message quotes a line, since it holds a secret.
 */
export function readTokenFile(file: string, warn: (message: string) => void = () => {}): Grant[] {
  const lines = linesOf(file);
  const best = lines.reduce((most, { token }) => Math.max(most, gradeOf(token)), WORD);
  const seen = new Set<string>();
  for (const line of lines) {
    const fault = seen.has(line.token) ? 'This token is given twice.' : faultOf(line, best);
    if (fault) throw new FormatError(fault, line.place);
    seen.add(line.token);
    if (!looksRandom(line.token)) warn(placed(`This token is easy to guess. ${MAKE_ONE}`, line.place));
  }
  if (process.platform !== 'win32' && statSync(file).mode & 0o066) {
    warn(`Other accounts can read or change the tokens in ${file}. Run "chmod 600" on it.`);
  }
  return lines.map(({ place: _, ...grant }) => grant);
}

/** The first token of a file, for a command to send. The server judges it. */
export function firstTokenIn(file: string): string {
  return linesOf(file)[0].token;
}

/** The token in `HAIZEA_TOKEN`, if there is one. */
export function environmentToken(): string | undefined {
  const token = process.env.HAIZEA_TOKEN?.trim();
  return token ? checkedToken(token, { file: 'HAIZEA_TOKEN' }) : undefined;
}

function linesOf(file: string): Line[] {
  const lines = readText(file)
    .split('\n')
    .flatMap((text, index) => {
      const place = { file, line: index + 1 };
      const [token, user, role, ...rest] = text
        .replace(/(^|\s)#.*/s, '')
        .trim()
        .split(/\s+/);
      if (token === '') return [];
      if (rest.length > 0 || (role !== undefined && role.toLowerCase() !== 'admin') || /\p{C}/u.test(user ?? '')) {
        throw new FormatError(SYNTAX, place);
      }
      return {
        token: checkedToken(token, place),
        user,
        administrator: user === undefined || role !== undefined,
        place,
      };
    });
  if (lines.length === 0) throw new FormatError(`There is no token. ${MAKE_ONE}`, { file });
  return lines;
}

function checkedToken(token: string, place: Place): string {
  if (/^[!-~]+$/.test(token)) return token;
  throw new FormatError('A token is made of ASCII letters, digits and punctuation.', place);
}

/**
 * A short token is let through only beside its user's name and in a file that has no better one, as on a site that is
 * being tried out. A mere word is never an administrator's.
 */
function faultOf({ token, user = '', administrator }: Grant, best: number): string | undefined {
  const isJoined = user === '' ? /=[^=]|[\da-f]{16}[-_./][g-z]/i.test(token) : /[,;|"]/.test(user);
  if (SEPARATOR.test(token) || isJoined) return SYNTAX;
  if (looksRandom(token)) return undefined;
  if (user === '') {
    return `This is not a random token of 16 or more characters, as one without a user must be. ${MAKE_ONE} Start a comment with #.`;
  }
  const isWord = /^[A-Z][a-z]+$|^[A-Z]+$/.test(token) || HEADING.test(token) || HEADING.test(user);
  const isPoor = gradeOf(token) < Math.max(best, administrator ? SHORT : WORD);
  const isStray = isWord || isPoor || !/^[a-z\d]/i.test(token) || looksRandom(user);
  return isStray ? `This line does not start with a random token. ${SYNTAX}` : undefined;
}

function gradeOf(token: string): number {
  return looksRandom(token) ? RANDOM : /^[a-z]+$/.test(token) ? WORD : SHORT;
}

/** Hexadecimal, or a mixture that changes between digits, small letters and capitals more often than names do. */
function looksRandom(token: string): boolean {
  if (token.length < 16) return false;
  if (/^([\da-f]+|[\da-f]{8}(-[\da-f]{4}){3}-[\da-f]{12})$/i.test(token)) return true;
  return (token.match(/[a-z](?=[A-Z\d])|[A-Z](?=\d)|\d(?=[A-Za-z])/g) ?? []).length >= 4;
}

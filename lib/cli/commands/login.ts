import { hostname } from 'node:os';
import { createInterface } from 'node:readline/promises';
import { type ClientOptions, HaizeaClientError } from '../../client/index.ts';
import { PeopleClient } from '../../client/people.ts';
import { HaizeaError } from '../../formats/errors.ts';
import { saveLogin } from '../../local/logins.ts';
import { program } from '../arguments.ts';
import { examples, parseFlags } from '../client/flags.ts';
import { print } from '../client/output.ts';
import { addConnectionOptions, type ConnectionOptions, clientOptions, pageOf } from '../connection.ts';
import { STDERR, warn } from '../terminal.ts';

export const summary = 'Sign the commands in to a site, with an invitation or a token from its page';

const EXAMPLES = examples(
  'haizea login https://gpu.example.org',
  'haizea login "https://gpu.example.org/#/invitation/hz_..."',
  'haizea login https://gpu.example.org < token.txt',
);

export async function run(argv: string[]): Promise<void> {
  const command = program('login', summary)
    .argument('[address]', "the site's page, or the link of an invitation")
    .addHelpText('after', EXAMPLES);
  const flags = parseFlags<ConnectionOptions>(addConnectionOptions(command), argv);
  const [address = flags.server] = command.args;
  const url = pageOf(clientOptions({ ...flags, server: address }).url);
  try {
    const token = await tokenFor({ url }, address);
    const { id } = await new PeopleClient({ url, token }).profile();
    saveLogin(url, token);
    print(`You are signed in to ${url} as ${id}. The commands now call it, unless you name another server.`);
  } catch (error) {
    throw error instanceof HaizeaClientError ? new HaizeaError(error.message, { cause: error }) : error;
  }
  if (process.env.HAIZEA_TOKEN) warn('HAIZEA_TOKEN is set, and comes before this login. Unset it.');
}

async function tokenFor(site: ClientOptions, address = ''): Promise<string> {
  const people = new PeopleClient(site);
  const linkIn = (text: string) => /#\/invitation\/(\w+)/.exec(text)?.[1];
  // Nobody should be sent to the page of a site that cannot be reached.
  await people.signInOptions();
  const given = linkIn(address) ? address : await ask(`Open ${site.url}/#/login, make a token, and paste it here.`);
  const secret = linkIn(given);
  if (secret) return (await people.redeem(secret, { name: `Commands on ${hostname().slice(0, 60)}` })).token;
  if (/^[!-~]+$/.test(given)) return given;
  throw new HaizeaError('That is not a token. It is one word, which starts with hz_.');
}

/** One line of standard input, which a terminal does not show. */
async function ask(prompt: string): Promise<string> {
  const { stdin: input } = process;
  if (input.isTTY) print(`${prompt} It will not be shown.`, STDERR);
  const lines = createInterface({ input, terminal: input.isTTY });
  try {
    for await (const line of lines) if (line.trim()) return line.trim();
    throw new HaizeaError(`No token was given. ${prompt}`);
  } finally {
    lines.close();
  }
}

import { setTimeout as sleep } from 'node:timers/promises';
import type { Command } from 'commander';
import { ConnectionError, type HaizeaClient, HaizeaClientError } from '../../client/index.ts';
import { HaizeaError } from '../../formats/errors.ts';
import { readLogins } from '../../local/logins.ts';
import { clientOptions, connect } from '../connection.ts';
import { type ClientFlags, clientCommand } from './flags.ts';
import { print, printJson } from './output.ts';

/** The flags of a command that lists something. */
export interface ListFlags extends ClientFlags {
  readonly wait?: boolean;
}

const CATCH_UP_MINUTES = 5;
const POLL_MS = 250;

/** The parser of a command that takes the {@link ListFlags}. */
export function listCommand(name: string, summary: string): Command {
  return clientCommand(name, summary).option(
    '--wait',
    'first let the site find its hosts and decide the leases requested so far',
  );
}

/** Calls the server that the flags name, and words what goes wrong for the user. */
export async function withClient<T>(flags: ClientFlags, call: (client: HaizeaClient) => Promise<T>): Promise<T> {
  try {
    return await call(connect(flags));
  } catch (error) {
    if (!(error instanceof HaizeaClientError)) throw error;
    throw new HaizeaError(error.message + (error instanceof ConnectionError ? cureFor(error, flags) : ''), {
      cause: error,
    });
  }
}

function cureFor({ message, requestKey }: ConnectionError, flags: ClientFlags): string {
  const isOfLogin = !flags.server && clientOptions(flags).url === readLogins().at(0)?.server;
  const cure = isOfLogin
    ? '\nThat is the server of your latest login. Name another with --server or HAIZEA_SERVER, or run "haizea logout".'
    : '\nStart a daemon with "haizea -c FILE", or name the server with --server or HAIZEA_SERVER.';
  if (requestKey === undefined || message.includes('ENOTFOUND')) return cure;
  return `${cure}\nTo try again without any risk of asking twice, add --request-key ${requestKey}`;
}

/** Asks a question, and prints the answer as JSON or in the lines that `describe` makes of it. */
export async function query<T>(
  flags: ListFlags,
  ask: (client: HaizeaClient) => Promise<T>,
  describe: (answer: T) => readonly string[],
): Promise<void> {
  const answer = await withClient(flags, async (client) => {
    if (flags.wait) await caughtUp(client);
    return ask(client);
  });
  if (flags.json) printJson(answer);
  else print(describe(answer));
}

async function caughtUp(client: HaizeaClient): Promise<void> {
  const pending = () => client.leases({ scope: 'live', state: ['Pending'] });
  const lastId = (await pending()).at(-1)?.id ?? 0;
  for (const deadlineMs = Date.now() + CATCH_UP_MINUTES * 60_000; Date.now() < deadlineMs; await sleep(POLL_MS)) {
    if ((await client.health()).hosts > 0 && (await pending()).every(({ id }) => id > lastId)) return;
  }
  throw new HaizeaError(
    `After ${CATCH_UP_MINUTES} minutes the site still has no hosts, or undecided leases. See its log.`,
  );
}

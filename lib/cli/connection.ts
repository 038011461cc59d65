import { type Command, Option } from 'commander';
import { type ClientOptions, HaizeaClient } from '../client/index.ts';
import { apiGatewayRegion, signedFetch } from '../client/signing.ts';
import { apiBase } from '../client/transport.ts';
import { DEFAULT_PORT } from '../formats/config/sections/daemon.ts';
import { readLogins } from '../local/logins.ts';
import { environmentToken, firstTokenIn } from '../local/token-file.ts';

/** The values of the flags that `addConnectionOptions` adds. */
export interface ConnectionOptions {
  readonly server?: string;
  readonly site?: string;
  readonly tokenFile?: string;
  readonly region?: string;
}

const DEFAULT_SERVER = `http://localhost:${DEFAULT_PORT}`;

/** Adds the flags that say which server to call, and as whom. */
export function addConnectionOptions(command: Command): Command {
  const server = `a daemon or a deployed API (default: that of your latest login, or ${DEFAULT_SERVER})`;
  const options = [
    new Option('-s, --server <url>', server).env('HAIZEA_SERVER'),
    new Option('--site <name>', "one of a deployment's sites, if not its first").env('HAIZEA_SITE'),
    new Option('--token-file <file>', 'a file that starts with a token; or set HAIZEA_TOKEN, or run "haizea login"'),
    new Option('--region <region>', 'sign for this AWS region; an API Gateway URL names its own').env('HAIZEA_REGION'),
  ];
  for (const option of options) command.addOption(option.helpGroup('Connection:'));
  return command;
}

/** How to reach a server: with a token or, at a deployment's own API, signed with the user's AWS credentials. */
export function clientOptions({ server = '', site, tokenFile, region }: ConnectionOptions): ClientOptions {
  const given = tokenFile === undefined ? environmentToken() : firstTokenIn(tokenFile);
  const logins = readLogins();
  // A token that is given was not meant for the server of some login.
  const url = server.trim() ? serverUrl(server) : (!given && logins.at(0)?.server) || DEFAULT_SERVER;
  const place = { url, site: site || undefined };
  const saved = logins.find((login) => login.server === pageOf(url))?.token;
  const isForPeople = saved !== undefined || pageOf(url).endsWith('/app');
  const signingRegion = region || apiGatewayRegion(url);
  if (signingRegion && !isForPeople) return { ...place, fetch: signedFetch({ region: signingRegion }) };
  return { ...place, token: given ?? saved };
}

/** A client of the server that the flags name. */
export function connect(options: ConnectionOptions): HaizeaClient {
  return new HaizeaClient(clientOptions(options));
}

/** Where a server's page is, without the final slash: what logins are kept under. */
export function pageOf(url: string): string {
  return URL.canParse(url) && /^https?:/i.test(url) ? apiBase(url).slice(0, -'/v1'.length) : url;
}

/** `HOST:PORT` is short for a daemon's URL. */
function serverUrl(server: string): string {
  const text = server.trim();
  return /^([\w.-]+|\[[\da-f:]+\]):\d+$/i.test(text) ? `http://${text}` : text;
}

import { type Command, Option } from 'commander';
import { type ClientOptions, HaizeaClient } from '../client/index.ts';
import { apiGatewayRegion, signedFetch } from '../client/signing.ts';
import { DEFAULT_PORT } from '../formats/config/sections/daemon.ts';
import { environmentToken, firstTokenIn } from '../local/token-file.ts';

/** The values of the flags that `addConnectionOptions` adds. */
export interface ConnectionOptions {
  readonly server: string;
  readonly site?: string;
  readonly tokenFile?: string;
  readonly region?: string;
}

const DEFAULT_SERVER = `http://localhost:${DEFAULT_PORT}`;

/** Adds the flags that say which server to call, and as whom. */
export function addConnectionOptions(command: Command): Command {
  const options = [
    new Option('-s, --server <url>', 'a daemon or a deployed API').env('HAIZEA_SERVER').default(DEFAULT_SERVER),
    new Option('--site <name>', "one of a deployment's sites, if not its first").env('HAIZEA_SITE'),
    new Option('--token-file <file>', "a file that starts with the daemon's token; or set HAIZEA_TOKEN"),
    new Option('--region <region>', 'sign for this AWS region; an API Gateway URL names its own').env('HAIZEA_REGION'),
  ];
  for (const option of options) command.addOption(option.helpGroup('Connection:'));
  return command;
}

/** How to reach a server: signed with the user's AWS credentials if it is a deployment, or else with any token. */
export function clientOptions({ server, site, tokenFile, region }: ConnectionOptions): ClientOptions {
  const place = { url: serverUrl(server.trim() || DEFAULT_SERVER), site: site || undefined };
  const signingRegion = region || apiGatewayRegion(place.url);
  if (signingRegion) return { ...place, fetch: signedFetch({ region: signingRegion }) };
  return { ...place, token: tokenFile === undefined ? environmentToken() : firstTokenIn(tokenFile) };
}

/** A client of the server that the flags name. */
export function connect(options: ConnectionOptions): HaizeaClient {
  return new HaizeaClient(clientOptions(options));
}

/** `HOST:PORT` is short for a daemon's URL. */
function serverUrl(server: string): string {
  return /^([\w.-]+|\[[\da-f:]+\]):\d+$/i.test(server) ? `http://${server}` : server;
}

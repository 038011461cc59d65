import { userInfo } from 'node:os';
import { isLoopback } from '../formats/addresses.ts';
import type { Config } from '../formats/config/schema.ts';
import { secretSources } from '../formats/config/sections/people.ts';
import { HaizeaError } from '../formats/errors.ts';
import { type CertificateFiles, readCertificate } from '../local/http/certificate.ts';
import { readLocalSecret } from '../local/secrets.ts';
import { environmentToken, type Grant, readTokenFile } from '../local/token-file.ts';
import type { Caller } from '../service/api/http.ts';
import { addressAt, signerAt } from '../service/notify/webhook.ts';
import { hashOf } from '../service/people/credentials.ts';
import type { Warn } from '../service/ports.ts';

/** Whom a daemon lets in, besides the people whom it has stored. */
export interface Access {
  /** By the hashes of their tokens. */
  readonly grants: ReadonlyMap<string, Caller>;
  /** Present if whoever reaches the port is the operator. */
  readonly anyone?: Caller;
  readonly tls?: CertificateFiles;
}

/** The account that runs the daemon. It owns the leases of callers who have no name of their own. */
export function operatorName(): string {
  try {
    return userInfo().username;
  } catch {
    // A container's user may have no entry in the password file.
    return 'operator';
  }
}

/** Reads the tokens, and tries every secret, so that a mistake stops the start and not somebody's sign-in. */
export async function openAccess(config: Config, warn: Warn): Promise<Access> {
  const { daemon, people, mail, webhooks } = config;
  const tls = certificateFiles(daemon);
  for (const source of secretSources(config)) await readLocalSecret(source);
  for (const source of webhooks.urls) await addressAt(source, readLocalSecret);
  if (webhooks.secret) await signerAt(webhooks.secret, readLocalSecret);
  if (mail.from && !mail.smtp) warn('No mail is sent, because [mail] names no smtp server.');

  const grants = grantsOf(daemon['token-file'], warn);
  if (grants.size > 0 || people.issuer) {
    const isPlain = people.url ? isExposed(people.url) : !tls && !isLoopback(daemon.listen);
    if (isPlain)
      warn('Tokens and sessions cross the network unencrypted. Set tls-certificate and tls-key under [daemon].');
    return { grants, tls };
  }
  if (isLoopback(daemon.listen) && !people.url)
    return { grants, tls, anyone: { id: operatorName(), administrator: true } };
  const need = people.url
    ? 'Without a provider, the first administrator needs a token, to invite the others.'
    : `Listening on ${daemon.listen} needs a token, or anyone could change the leases.`;
  throw new HaizeaError(
    `${need} Set HAIZEA_TOKEN, or token-file under [daemon]; "openssl rand -hex 16" makes a good one.`,
  );
}

function grantsOf(file: string | undefined, warn: Warn): Access['grants'] {
  const token = environmentToken();
  // A user's token may be in the environment for the sake of the commands. The file says whose it is.
  const lines: Grant[] = file !== undefined ? readTokenFile(file, warn) : token ? [{ token, administrator: true }] : [];
  return new Map(
    lines.map(({ token, user, administrator }) => [hashOf(token), { id: user ?? operatorName(), administrator }]),
  );
}

function certificateFiles({ 'tls-certificate': cert, 'tls-key': key }: Config['daemon']): CertificateFiles | undefined {
  if (cert === undefined && key === undefined) return undefined;
  if (cert === undefined || key === undefined) {
    throw new HaizeaError('TLS needs both tls-certificate and tls-key under [daemon].');
  }
  readCertificate({ cert, key });
  return { cert, key };
}

function isExposed(url: string): boolean {
  const { protocol, hostname } = new URL(url);
  return protocol === 'http:' && !isLoopback(hostname);
}

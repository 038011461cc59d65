import { generateKeyPairSync, type KeyObject, randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { createServer } from 'node:http';
import { text } from 'node:stream/consumers';
import { SMTPServer } from 'smtp-server';
import { onTestFinished, vi } from 'vitest';
import { freePort, testDaemon } from './daemon.ts';

/** A new public key, as in a `.pub` file. */
export function sshKey(comment = 'ana@laptop'): string {
  const field = (bytes: Buffer) => Buffer.concat([Buffer.from([0, 0, 0, bytes.length]), bytes]);
  const data = Buffer.concat([field(Buffer.from('ssh-ed25519')), field(randomBytes(32))]);
  return `ssh-ed25519 ${data.toString('base64')} ${comment}`;
}

/** An HTTP server on loopback, until the test ends. */
export async function testServer(listener?) {
  const server = createServer(listener);
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => server.close().closeAllConnections());
  return { server, url: `http://127.0.0.1:${server.address().port}` };
}

const LOGIN_PAGE = `<!doctype html><html lang="en"><title>Sign in</title><link rel="icon" href="data:,">
<form method="post"><label>Address <input name="login"></label><button type="submit">Continue</button></form>`;

let signingKey: KeyObject;

/**
 * A real OpenID provider. Its form takes any address as `login`, and vouches for it unless `accounts[login]` has other
 * claims. Set `tamper` to change the ID tokens that it hands out.
 */
export async function testProvider({ redirectUri, secret }: { redirectUri: string; secret?: string }) {
  const { server, url: issuer } = await testServer();
  signingKey ??= generateKeyPairSync('rsa', { modulusLength: 2048 }).privateKey;
  const self = { issuer, clientId: 'haizea', signingKey, accounts: {}, tamper: (idToken: string) => idToken };
  const authentication = secret ? { client_secret: secret } : { token_endpoint_auth_method: 'none' };
  // It warns that it is not set up for production, as it is imported and as it starts.
  const quiet = vi.spyOn(console, 'warn').mockImplementation(() => {});
  const { default: Provider } = await import('oidc-provider');
  const provider = new Provider(issuer, {
    clients: [{ client_id: self.clientId, redirect_uris: [redirectUri], ...authentication }],
    jwks: { keys: [{ ...signingKey.export({ format: 'jwk' }), kid: 'test' }] },
    cookies: { keys: ['test'] },
    claims: { email: ['email', 'email_verified'], groups: ['groups'], profile: ['preferred_username'] },
    pkce: { required: () => true },
    // The built-in pages fetch a font from the internet.
    features: { devInteractions: { enabled: false } },
    renderError: (context, problem) => void Object.assign(context, { body: problem }),
    ttl: { AccessToken: 600, Grant: 600, IdToken: 600, Interaction: 600, Session: 600 },
    findAccount: (_, sub) => ({
      accountId: sub,
      claims: () => ({ sub, email: sub, email_verified: true, ...self.accounts[sub] }),
    }),
  });
  quiet.mockRestore();
  provider.use(async (context, next) => {
    await next();
    if (context.body?.id_token) context.body.id_token = await self.tamper(context.body.id_token);
  });
  const handle = provider.callback();
  server.on('request', async (request, response) => {
    if (!request.url.startsWith('/interaction/')) return handle(request, response);
    if (request.method === 'GET') return response.writeHead(200, { 'content-type': 'text/html' }).end(LOGIN_PAGE);
    const accountId = new URLSearchParams(await text(request)).get('login');
    const grant = new provider.Grant({ accountId, clientId: self.clientId });
    grant.addOIDCScope((await provider.interactionDetails(request, response)).params.scope);
    await provider.interactionFinished(request, response, {
      login: { accountId },
      consent: { grantId: await grant.save() },
    });
  });
  return self;
}

/** A real SMTP server. Set `refusals[address]` to a reply code to turn a recipient away. */
export async function testMailServer({ password }: { password?: string } = {}) {
  const mails: { to: string; subject: string; text: string; headers: string }[] = [];
  const refusals: Record<string, number> = {};
  const failure = (responseCode?: number) => responseCode && Object.assign(new Error('Not now'), { responseCode });
  const server = new SMTPServer({
    disabledCommands: ['STARTTLS'],
    disableReverseLookup: true,
    authOptional: !password,
    closeTimeout: 100,
    onAuth: (auth, _, done) => done(auth.password === password ? null : failure(535), { user: auth.username }),
    onRcptTo: ({ address }, _, done) => done(failure(refusals[address])),
    async onData(stream, { envelope }, done) {
      mails.push({ to: envelope.rcptTo.map(({ address }) => address).join(), ...decodeMail(await text(stream)) });
      done();
    },
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => new Promise((resolve) => server.close(resolve)));
  /** Waits for a mail whose subject matches, or that passes a test. */
  const next = (wanted: RegExp | ((mail: (typeof mails)[number]) => boolean)) =>
    vi.waitUntil(() => mails.find((mail) => (wanted instanceof RegExp ? wanted.test(mail.subject) : wanted(mail))), {
      timeout: 60_000,
    });
  return { url: `smtp://127.0.0.1:${server.server.address().port}`, mails, refusals, next };
}

function decodeMail(raw: string) {
  const [, folded, body] = /^(.*?)\r\n\r\n(.*)$/s.exec(raw);
  const headers = folded.replace(/\r\n(?=[ \t])/g, '');
  const unquote = (quoted: string) =>
    decodeURIComponent(quoted.replaceAll('=\r\n', '').replaceAll('%', '%25').replaceAll('=', '%'));
  const plain = /^Content-Transfer-Encoding: quoted-printable/m.test(headers) ? unquote(body) : body;
  return { headers, subject: /^Subject: (.*)$/m.exec(headers)[1], text: plain.replaceAll('\r\n', '\n') };
}

/** A daemon that admits `@lab.example` through a provider and sends mail. Its administrator is root@lab.example. */
export async function testLab(overrides: readonly string[] = [], { secret }: { secret?: string } = {}) {
  const mail = await testMailServer();
  const port = await freePort();
  const provider = await testProvider({ redirectUri: `http://127.0.0.1:${port}/v1/auth/callback`, secret });
  const daemon = await testDaemon([
    `daemon.port=${port}`,
    `people.issuer=${provider.issuer}`,
    `people.client-id=${provider.clientId}`,
    'people.admit=@lab.example',
    'api.administrators=root@lab.example',
    'mail.from=gpu@lab.example',
    `mail.smtp=${mail.url}`,
    ...overrides,
  ]);
  return { ...daemon, provider, mail };
}

/** As much of a browser as signing in takes: it keeps cookies, and its `fetch` calls as a page at `url` does. */
export function testVisitor(url: string) {
  const cookies = new Map<string, string>();
  async function visit(address: string, init: RequestInit = {}) {
    const cookie = [...cookies].map((pair) => pair.join('=')).join('; ');
    const response = await fetch(address, { ...init, redirect: 'manual', headers: { cookie, ...init.headers } });
    for (const header of response.headers.getSetCookie()) cookies.set(...header.split(';')[0].split('='));
    return response;
  }

  /** Follows redirects and fills in the provider's form, until it comes to an address for which `isEnd` holds. */
  async function follow(address: string, login: string, isEnd: (address: string) => boolean): Promise<string> {
    if (isEnd(address)) return address;
    const form = address.includes('/interaction/') ? { method: 'POST', body: new URLSearchParams({ login }) } : {};
    const response = await visit(address, form);
    if (!response.headers.has('location')) throw new Error(`${address} answered ${await response.text()}`);
    return follow(new URL(response.headers.get('location'), address).href, login, isEnd);
  }

  const begin = (next: string) => `${url}/v1/auth/sign-in?next=${encodeURIComponent(next)}`;
  const isPage = (address: string) => address.split(/[?#]/)[0] === `${url}/`;
  return {
    cookies,
    visit,
    fetch: (address: string, init: RequestInit = {}) =>
      visit(address, { ...init, headers: { origin: new URL(url).origin, ...init.headers } }),
    /** Resolves to the address of the page on which it ends. */
    signIn: (login: string, next = '') => follow(begin(next), login, isPage),
    /** Resolves to the address to which the provider sends it back, without going there. */
    authorize: (login: string) => follow(begin(''), login, (address) => address.startsWith(`${url}/v1/auth/callback`)),
  };
}

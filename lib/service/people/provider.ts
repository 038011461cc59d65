import type { Configuration } from 'openid-client';
import { emailAddress } from '../../formats/addresses.ts';
import type { PeopleOptions } from './people.ts';
import type { Identity } from './person.ts';

/** What ties the provider's answer to the browser that asked. Only that browser keeps it. */
export interface Checks {
  readonly state: string;
  readonly nonce: string;
  readonly verifier: string;
}

const TIMEOUT_SECONDS = 10;
/** How long the provider's description and the client's secret are used before they are read again. */
const DISCOVERY_MS = 600_000;

/** An OpenID Connect provider, through the code flow with PKCE. */
export class Provider {
  #discovered?: { readonly client: Configuration; readonly atMs: number };

  constructor(private readonly options: PeopleOptions) {}

  /** Where to send a browser, and what to check when it is back. */
  async begin(): Promise<{ url: string; checks: Checks }> {
    const { oidc, client } = await this.#open();
    const checks = { state: oidc.randomState(), nonce: oidc.randomNonce(), verifier: oidc.randomPKCECodeVerifier() };
    const asksGroups = this.#admittedGroups().length > 0;
    const offersGroups = client.serverMetadata().scopes_supported?.includes('groups');
    const url = oidc.buildAuthorizationUrl(client, {
      redirect_uri: this.#callback(),
      scope: `openid email${asksGroups ? ' profile' : ''}${asksGroups && offersGroups ? ' groups' : ''}`,
      state: checks.state,
      nonce: checks.nonce,
      code_challenge: await oidc.calculatePKCECodeChallenge(checks.verifier),
      code_challenge_method: 'S256',
    });
    return { url: url.href, checks };
  }

  /** Who came back with this answer, or nothing if they have no verified address. Rejects if any check fails. */
  async finish(answer: URLSearchParams, { state, nonce, verifier }: Checks): Promise<Identity | undefined> {
    const { oidc, client } = await this.#open();
    const { issuer = '', 'groups-claim': groupsClaim } = this.options.config.people;
    const tokens = await oidc.authorizationCodeGrant(client, new URL(`${this.#callback()}?${answer}`), {
      expectedState: state,
      expectedNonce: nonce,
      pkceCodeVerifier: verifier,
    });
    const claims = tokens.claims();
    if (!claims) throw new Error('The provider sent no ID token.');
    const admitted = this.#admittedGroups();
    const isComplete = verifiedAddress(claims) && (admitted.length === 0 || groupsClaim in claims);
    const asksMore = !isComplete && client.serverMetadata().userinfo_endpoint;
    const more: Record<string, unknown> = asksMore
      ? await oidc.fetchUserInfo(client, tokens.access_token, claims.sub)
      : {};
    const email = verifiedAddress(claims) ?? verifiedAddress(more);
    const groups = [claims[groupsClaim] ?? more[groupsClaim]].flat();
    if (!email) return undefined;
    return { issuer, subject: claims.sub, email, groups: admitted.filter((group) => groups.includes(group)) };
  }

  #callback(): string {
    return `${this.options.url}/v1/auth/callback`;
  }

  #admittedGroups(): string[] {
    return this.options.config.people.admit.flatMap((rule) => /^group:(.+)/.exec(rule)?.[1] ?? []);
  }

  async #open() {
    const oidc = await import('openid-client');
    const { config, clock, readSecret } = this.options;
    if (!this.#discovered || clock.nowMs() - this.#discovered.atMs > DISCOVERY_MS) {
      const { issuer = '', 'client-id': id = '', 'client-secret': source } = config.people;
      const secret = source && (await readSecret(source));
      const authenticate: ReturnType<typeof oidc.None> = (server, ...rest) => {
        // Providers disagree on how Basic encodes a secret, so it is the second choice.
        const takesPost = server.token_endpoint_auth_methods_supported?.includes('client_secret_post');
        const method = !secret
          ? oidc.None()
          : takesPost
            ? oidc.ClientSecretPost(secret)
            : oidc.ClientSecretBasic(secret);
        return method(server, ...rest);
      };
      // Without the first of these, the library would trust the connection and not look at the ID token's signature.
      const execute = [
        oidc.enableNonRepudiationChecks,
        ...(/^http:/i.test(issuer) ? [oidc.allowInsecureRequests] : []),
      ];
      const client = await oidc.discovery(new URL(issuer), id, {}, authenticate, { execute, timeout: TIMEOUT_SECONDS });
      this.#discovered = { client, atMs: clock.nowMs() };
    }
    return { oidc, client: this.#discovered.client };
  }
}

/** Cognito writes `true` as text, and Microsoft Entra has a claim of its own. */
function verifiedAddress({ email, email_verified, xms_edov }: Record<string, unknown>): string | undefined {
  const verified = email_verified ?? xms_edov;
  return typeof email === 'string' && (verified === true || verified === 'true') ? emailAddress(email) : undefined;
}

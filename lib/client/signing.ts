import { askForMfaCode, keysInEnvironment } from '../formats/aws-credentials.ts';
import { HaizeaClientError } from './errors.ts';
import type { Fetch } from './transport.ts';

export interface AwsCredentials {
  readonly accessKeyId: string;
  readonly secretAccessKey: string;
  readonly sessionToken?: string;
}

export interface SigningOptions {
  /** If absent: the region in the URL, then `AWS_REGION`, then `AWS_DEFAULT_REGION`. */
  readonly region?: string;
  /** If absent: found as the AWS command line finds them. A profile with `mfa_serial` asks for its code. */
  readonly credentials?: AwsCredentials | (() => Promise<AwsCredentials>);
  /** Sends the signed request. The global `fetch` if absent. */
  readonly fetch?: Fetch;
}

/** The region in an API Gateway URL, or nothing if the URL is not one. */
export function apiGatewayRegion(url: string): string | undefined {
  if (!URL.canParse(url)) return undefined;
  return /\.execute-api\.([a-z0-9-]+)\.(vpce\.)?amazonaws\.com(\.cn)?$/.exec(new URL(url).hostname)?.[1];
}

/**
 * A `fetch` that signs each request for API Gateway (Signature Version 4). Node only; the AWS libraries load with the
 * first request. A body must be a string or bytes.
 *
 * @example
 * new HaizeaClient({ url: 'https://abc123.execute-api.eu-west-1.amazonaws.com/prod', fetch: signedFetch() });
 */
export function signedFetch(options: SigningOptions = {}): Fetch {
  let signer: ReturnType<typeof loadSigner> | undefined;
  return async (url, init) => {
    const { protocol, host, hostname, pathname, searchParams } = new URL(url);
    const signingRegion =
      options.region ?? apiGatewayRegion(url) ?? (process.env.AWS_REGION || process.env.AWS_DEFAULT_REGION);
    if (!signingRegion) throw new HaizeaClientError(`Cannot tell the AWS region of ${host}. Set AWS_REGION.`);
    signer ??= loadSigner(signingRegion, options.credentials);
    const request = {
      method: init.method ?? 'GET',
      protocol,
      hostname,
      path: pathname,
      query: Object.fromEntries([...searchParams.keys()].map((name) => [name, searchParams.getAll(name)])),
      headers: { ...Object.fromEntries(new Headers(init.headers)), host },
      body: init.body ?? undefined,
    };
    const signed = await (await signer).sign(request, { signingRegion }).catch((cause: Error) => {
      const cure = 'Set AWS_PROFILE, or AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY.';
      throw new HaizeaClientError(`Cannot sign the request: ${cause.message}. ${cure}`, { cause });
    });
    const { host: _setByFetch, ...headers } = signed.headers;
    return (options.fetch ?? fetch)(url, { ...init, headers });
  };
}

async function loadSigner(region: string, given: SigningOptions['credentials']) {
  const [{ SignatureV4 }, { Hash }] = await Promise.all([import('@smithy/signature-v4'), import('@smithy/core/serde')]);
  const credentials = given ?? keysInEnvironment() ?? (await profileCredentials(region));
  const sha256 = Hash.bind(null, 'sha256');
  return new SignatureV4({ service: 'execute-api', region, credentials, sha256, applyChecksum: false });
}

async function profileCredentials(region: string) {
  // The SDK's version is pinned, so its warning about later versions and Node 20 is of no use to our users.
  process.env.AWS_SDK_JS_NODE_VERSION_SUPPORT_WARNING_DISABLED ??= 'true';
  const { defaultProvider } = await import('@aws-sdk/credential-provider-node');
  return defaultProvider({ mfaCodeProvider: askForMfaCode, parentClientConfig: { region } });
}

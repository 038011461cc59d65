import { z } from 'zod';
import { messageOf } from '../../formats/errors.ts';
import { printable } from '../../formats/text.ts';
import type { ApiRequest, ApiResponse } from '../api/http.ts';
import { Problem, respond } from '../api/problem.ts';
import { Cookie } from './cookies.ts';
import type { People } from './people.ts';
import { Provider } from './provider.ts';
import { sessionWish, signIn } from './sessions.ts';

/** Long enough to choose a first password. */
const FLOW_SECONDS = 1800;

/** Only the page's own query and fragment, so that no sign-in can end on another site. */
const returnTo = z
  .string()
  .regex(/^[?#][!-~]{0,1000}$/)
  .catch('');
const flowSchema = z.object({ state: z.string(), nonce: z.string(), verifier: z.string(), next: returnTo });

/** Sends a browser elsewhere. */
export function redirect(location: string, headers: ApiResponse['headers'] = {}): ApiResponse {
  return respond(303, 'text/plain', '', { location, 'referrer-policy': 'no-referrer', ...headers });
}

/** A browser's trip to the provider and back. Nothing is stored until somebody has been admitted. */
export class ProviderFlow {
  readonly #provider: Provider;
  readonly #cookie: Cookie;

  constructor(private readonly people: People) {
    this.#provider = new Provider(people.options);
    this.#cookie = new Cookie('sign-in', people.options.url);
  }

  async leave({ query, headers }: ApiRequest): Promise<ApiResponse> {
    const { url: home } = this.people.options;
    const next = returnTo.parse(query.get('next'));
    // The cookie must be set for the name that the provider sends people back to.
    if (headers.host !== undefined && headers.host !== new URL(home).host && !query.has('moved')) {
      return redirect(`${home}/v1/auth/sign-in?${new URLSearchParams({ next, moved: '' })}`);
    }
    try {
      const { url, checks } = await this.#provider.begin();
      const flow = Buffer.from(JSON.stringify({ ...checks, next })).toString('base64url');
      return redirect(url, this.#cookie.set(flow, FLOW_SECONDS));
    } catch (error) {
      return this.#fail('failed', describe(error));
    }
  }

  async comeBack(request: ApiRequest): Promise<ApiResponse> {
    const { people } = this;
    const flow = this.#cookie.read(request);
    if (!flow) return this.#fail('failed', 'it was not begun in this browser, or took too long.');
    try {
      const { next, ...checks } = flowSchema.parse(JSON.parse(Buffer.from(flow, 'base64url').toString()));
      const identity = await this.#provider.finish(request.query, checks);
      if (!identity) return this.#fail('unverified-email', 'the provider gave no verified e-mail address.');
      const { secret } = await signIn(people, identity, sessionWish(people, request.headers['user-agent']));
      return redirect(`${people.options.url}/${next}`, new Cookie('session', people.options.url).set(secret));
    } catch (error) {
      return this.#fail(error instanceof Problem ? 'not-admitted' : 'failed', describe(error));
    }
  }

  /** The page words the code. The cause is for the operator alone. */
  #fail(code: 'failed' | 'unverified-email' | 'not-admitted', cause: string): ApiResponse {
    this.people.options.warn(`A sign-in was refused: ${printable(cause.slice(0, 500))}`);
    return redirect(this.people.link(`sign-in-error/${code}`), this.#cookie.set('', 0));
  }
}

/** The library keeps what went wrong in `cause`, and what the provider said in `error`. */
function describe(error: unknown): string {
  if (!(error instanceof Error)) return messageOf(error);
  const said = 'error' in error ? ` (${error.error})` : '';
  return `${error.message}${said}${error.cause instanceof Error ? `: ${describe(error.cause)}` : ''}`;
}

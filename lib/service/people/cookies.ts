import type { ApiRequest } from '../api/http.ts';
import { hashOf } from './credentials.ts';

/** The longest that browsers keep a cookie. The stored session decides how long it is good for. */
const LONGEST_SECONDS = 400 * 86_400;

/** A cookie that no script can read, and that other sites' forms and frames do not send. */
export class Cookie {
  readonly #name: string;
  readonly #attributes: string;

  /** Browsers share cookies among a host's ports and paths, so the name depends on the page's `url`. */
  constructor(purpose: 'session' | 'sign-in', url: string) {
    const isSecure = url.startsWith('https:');
    this.#name = `${isSecure ? '__Host-' : ''}haizea-${purpose}-${hashOf(url).slice(0, 8)}`;
    this.#attributes = `Path=/; HttpOnly; SameSite=Lax${isSecure ? '; Secure' : ''}`;
  }

  read({ headers }: ApiRequest): string | undefined {
    const pairs = (headers.cookie ?? '').split(';').map((pair) => pair.trim());
    return pairs.find((pair) => pair.startsWith(`${this.#name}=`))?.slice(this.#name.length + 1);
  }

  /** The header that sets it. The value must need no escaping. */
  set(value: string, seconds = LONGEST_SECONDS): Record<string, string> {
    return { 'set-cookie': `${this.#name}=${value}; Max-Age=${seconds}; ${this.#attributes}` };
  }
}

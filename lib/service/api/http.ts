/** An HTTP request, whichever server received it. */
export interface ApiRequest {
  readonly method: string;
  /** From `/v1` on, still percent-encoded, without the query. */
  readonly path: string;
  /** What comes before `/v1` in the URL that the caller used, such as a gateway's `/prod`. */
  readonly prefix?: string;
  readonly query: URLSearchParams;
  /** Names in lower case. */
  readonly headers: Readonly<Record<string, string | undefined>>;
  readonly body?: Uint8Array | string;
  /** Ends a wait early, when the client has gone or the server is stopping. */
  readonly signal?: AbortSignal;
}

export interface ApiResponse {
  readonly status: number;
  readonly headers: Readonly<Record<string, string>>;
  readonly body: string;
}

/** Who is calling, as the transport has established it. */
export interface Caller {
  /** Becomes the owner of the caller's leases, so it must be the same from one call to the next. */
  readonly id: string;
  /** Makes the caller an administrator of every site, besides those that the configuration lists. */
  readonly administrator?: boolean;
  /** The credential that was shown, if the service checked one. What is made with it lasts no longer than the token `via`. */
  readonly proof?: { readonly kind: 'session' | 'token'; readonly hash: string; readonly via?: string };
}

/** The whole API. It never rejects: a failure becomes a problem response. */
export type ApiHandler = (request: ApiRequest, caller: Caller) => Promise<ApiResponse>;

/** Whether a path needs no credentials. The caller of such a path may have an empty id. */
export function isPublic(path: string): boolean {
  return /^\/v1\/auth(\/|$)/.test(path);
}

import type {
  AllowancesView,
  ChangesView,
  DurationInput,
  ExplanationView,
  FeedPage,
  HealthView,
  HostSelectionBody,
  HostView,
  LeaseChangeBody,
  LeasePage,
  LeaseRequestBody,
  LeaseView,
  MaintenanceRequestBody,
  NewHostBody,
  NodeSetBody,
  NotificationView,
  OffersRequestBody,
  OffersView,
  QueueView,
  ScheduleView,
  SeriesRequestBody,
  SeriesView,
  SiteView,
  TimeInput,
  Verdict,
  WindowView,
} from '../service/api/wire.ts';
import { ProblemError } from './errors.ts';
import { type Call, type ClientOptions, Transport } from './transport.ts';

export interface ReadOptions {
  readonly signal?: AbortSignal;
}

export interface ChangeOptions extends ReadOptions {
  /** Wait for the verdict: `true` for up to 20 s, or a number of seconds. It is `pending` if the time runs out. */
  readonly wait?: boolean | number;
  /** Only ask what the verdict would be. */
  readonly dryRun?: boolean;
  /** Calls with one key take effect once. A random key if absent, which covers the client's own retries. */
  readonly requestKey?: string;
}

export type LeaseFilter = {
  /** `all` if absent. */
  readonly scope?: 'live' | 'finished' | 'all';
  readonly state?: readonly LeaseView['state'][];
  readonly type?: readonly LeaseView['type'][];
  /** `me`, or for an administrator anyone's id. */
  readonly owner?: string;
  readonly series?: number;
  /** Words to find among ids, and the names, owners and templates that the caller may see. */
  readonly search?: string;
  readonly order?: 'oldest' | 'newest';
};

export type Paging = { readonly limit?: number; readonly cursor?: string };

export type FeedQuery = {
  /** Where to read on from; `now` skips the past. The oldest notification kept, if absent. */
  readonly cursor?: string;
  readonly lease?: number;
  readonly owner?: string;
  readonly limit?: number;
  /** Seconds to wait if there is nothing new. */
  readonly wait?: number;
};

const LONG_POLL_SECONDS = 20;

/**
 * A client of the HTTP API, for Node and browsers. Every changing call resolves to a verdict, a refusal included;
 * anything else that goes wrong throws a `HaizeaClientError`.
 *
 * @example
 * const haizea = new HaizeaClient({ url: 'http://localhost:42493' });
 * const nodes = [{ count: 2, resources: { CPU: 100, Memory: 1024 } }];
 * const { verdict, id, offers } = await haizea.submit({ start: '+1h', duration: '30m', nodes }, { wait: true });
 */
export class HaizeaClient {
  /** Calls any route, as in `transport.json({ method: 'GET', path: '/hosts' })`. */
  readonly transport: Transport;

  constructor(options: ClientOptions) {
    this.transport = new Transport(options);
  }

  /** Requests a lease, given as an object or as `<lease>` XML. */
  submit(lease: LeaseRequestBody | string, options?: ChangeOptions): Promise<Verdict> {
    return this.#change('POST', '/leases', lease, options);
  }

  cancel(id: number, options?: ChangeOptions): Promise<Verdict> {
    return this.#change('DELETE', `/leases/${id}`, undefined, options);
  }

  /** Ends a started lease now, as Done. */
  release(id: number, options?: ChangeOptions): Promise<Verdict> {
    return this.#change('POST', `/leases/${id}/release`, undefined, options);
  }

  /** Extends, shortens, moves or resizes a lease: all of the change or none of it. */
  change(id: number, change: LeaseChangeBody, options?: ChangeOptions): Promise<Verdict> {
    return this.#change('PATCH', `/leases/${id}`, change, options);
  }

  /** A refusal has the longest extension possible in `reason.figures.longestExtensionSeconds`. */
  extend(id: number, by: DurationInput, options?: ChangeOptions): Promise<Verdict> {
    return this.change(id, { extendBy: by }, options);
  }

  shorten(id: number, by: DurationInput, options?: ChangeOptions): Promise<Verdict> {
    return this.change(id, { shortenBy: by }, options);
  }

  /** Moves a lease that has not started. */
  move(id: number, start: TimeInput, options?: ChangeOptions): Promise<Verdict> {
    return this.change(id, { start }, options);
  }

  /** Resizes a lease that has not started. */
  resize(id: number, nodes: readonly NodeSetBody[], options?: ChangeOptions): Promise<Verdict> {
    return this.change(id, { nodes }, options);
  }

  /** Requests a recurring reservation. */
  submitSeries(series: SeriesRequestBody, options?: ChangeOptions): Promise<Verdict> {
    return this.#change('POST', '/series', series, options);
  }

  /** Cancels every occurrence that has not finished. */
  cancelSeries(id: number, options?: ChangeOptions): Promise<Verdict> {
    return this.#change('DELETE', `/series/${id}`, undefined, options);
  }

  addHost(host: NewHostBody, options?: ChangeOptions): Promise<Verdict> {
    return this.#change('POST', '/hosts', host, options);
  }

  /** Stops placing work on some hosts, and moves planned work off them. */
  drainHosts(selection: HostSelectionBody, options?: ChangeOptions): Promise<Verdict> {
    return this.#change('POST', '/hosts/drain', selection, options);
  }

  /** Undoes a drain or a removal. */
  restoreHosts(selection: HostSelectionBody, options?: ChangeOptions): Promise<Verdict> {
    return this.#change('POST', '/hosts/restore', selection, options);
  }

  removeHosts(selection: HostSelectionBody, options?: ChangeOptions): Promise<Verdict> {
    return this.#change('POST', '/hosts/remove', selection, options);
  }

  bookMaintenance(window: MaintenanceRequestBody, options?: ChangeOptions): Promise<Verdict> {
    return this.#change('POST', '/maintenance', window, options);
  }

  cancelMaintenance(id: number, options?: ChangeOptions): Promise<Verdict> {
    return this.#change('DELETE', `/maintenance/${id}`, undefined, options);
  }

  /** The verdict on an earlier call or SQS message, by its request key. Administrators may name its `sender`. */
  verdict(key: string, query: { wait?: boolean | number; sender?: string } = {}, options?: ReadOptions) {
    return this.#get<Verdict>(`/requests/${encodeURIComponent(key)}`, query, options);
  }

  lease(id: number, options?: ReadOptions): Promise<LeaseView> {
    return this.#get(`/leases/${id}`, {}, options);
  }

  /** A lease's history and hosts, its place in the queue, why it waits and when it should start. */
  explain(id: number, options?: ReadOptions): Promise<ExplanationView> {
    return this.#get(`/leases/${id}/explanation`, {}, options);
  }

  /** One page of leases. */
  leasePage(query: LeaseFilter & Paging = {}, options?: ReadOptions): Promise<LeasePage> {
    return this.#get('/leases', query, options);
  }

  /** Every lease that matches, however many pages that takes. */
  async leases(filter: LeaseFilter = {}, options?: ReadOptions): Promise<readonly LeaseView[]> {
    return (await this.#allPages<LeasePage>('/leases', filter, options)).leases;
  }

  series(id: number, options?: ReadOptions): Promise<SeriesView> {
    return this.#get(`/series/${id}`, {}, options);
  }

  /** One page of the queue. */
  queuePage(paging: Paging = {}, options?: ReadOptions): Promise<QueueView> {
    return this.#get('/queue', paging, options);
  }

  /** The whole queue in order, with why each lease waits and when it should start. */
  async queue(options?: ReadOptions): Promise<QueueView> {
    const queue = await this.#allPages<QueueView>('/queue', {}, options);
    return { ...queue, leases: queue.leases.toSorted((a, b) => Number(a.queuePosition) - Number(b.queuePosition)) };
  }

  /** The earliest starts at which a reservation would be accepted. Changes nothing. */
  offers(request: OffersRequestBody, options?: ReadOptions): Promise<OffersView> {
    return this.transport.json({ method: 'POST', path: '/offers', body: request, signal: options?.signal });
  }

  /** Hosts, maintenance and leases over a range: the next 24 hours by default. */
  schedule(range: { from?: TimeInput; to?: TimeInput } = {}, options?: ReadOptions): Promise<ScheduleView> {
    return this.#allPages('/schedule', range, options);
  }

  /** What has changed since the `version` of a schedule, or of the changes before. */
  changes(since: string, options?: ReadOptions): Promise<ChangesView> {
    return this.#get('/changes', { since }, options);
  }

  async hosts(options?: ReadOptions): Promise<readonly HostView[]> {
    return (await this.#get<{ hosts: HostView[] }>('/hosts', {}, options)).hosts;
  }

  async maintenance(options?: ReadOptions): Promise<readonly WindowView[]> {
    return (await this.#get<{ windows: WindowView[] }>('/maintenance', {}, options)).windows;
  }

  /** The caller's reservations as the text of an `.ics` file. Administrators may name another owner. */
  calendar(query: { owner?: string } = {}, options?: ReadOptions): Promise<string> {
    return this.transport.text({ method: 'GET', path: '/calendar.ics', query, signal: options?.signal });
  }

  /** One page of notifications. */
  feed(query: FeedQuery = {}, options?: ReadOptions): Promise<FeedPage> {
    return this.#get('/notifications', query, options);
  }

  /** Follows the feed, from now unless given a cursor, until the signal is aborted. */
  async *watch(query: Omit<FeedQuery, 'wait'> = {}, options?: ReadOptions): AsyncGenerator<NotificationView> {
    let cursor = query.cursor ?? 'now';
    try {
      for (;;) {
        const page = await this.feed({ ...query, cursor, wait: cursor === 'now' ? 0 : LONG_POLL_SECONDS }, options);
        yield* page.notifications;
        cursor = page.cursor;
      }
    } catch (error) {
      if (!options?.signal?.aborted) throw error;
    }
  }

  /** The site's name, resources, limits and allowed templates, and who the caller is to it. */
  site(options?: ReadOptions): Promise<SiteView> {
    return this.#get('/site', {}, options);
  }

  /** The caller's quotas and those of their groups, with what is left of each budget. */
  allowances(query: { owner?: string; at?: TimeInput } = {}, options?: ReadOptions): Promise<AllowancesView> {
    return this.#get('/allowances', query, options);
  }

  health(options?: ReadOptions): Promise<HealthView> {
    return this.#get('/health', {}, options);
  }

  #get<T>(path: string, query: Call['query'], options: ReadOptions | undefined): Promise<T> {
    return this.transport.json({ method: 'GET', path, query, signal: options?.signal });
  }

  async #allPages<T extends LeasePage>(path: string, query: Call['query'], options?: ReadOptions): Promise<T> {
    const leases: LeaseView[] = [];
    // The first page's version is the only one from which the changes leave nothing out.
    let first: { version?: string } | undefined;
    for (let cursor: string | undefined; ; ) {
      const page = await this.#get<T>(path, { ...query, cursor, limit: 1000 }, options);
      leases.push(...page.leases);
      first ??= 'version' in page ? { version: String(page.version) } : {};
      cursor = page.nextCursor;
      if (cursor === undefined) return { ...page, ...first, leases };
    }
  }

  async #change(method: Call['method'], path: string, body: unknown, options: ChangeOptions = {}): Promise<Verdict> {
    const { wait, dryRun, signal, requestKey = randomKey() } = options;
    const call = { method, path, body, requestKey, signal };
    // A gateway ends a call after 29 s, so a longer wait takes several. They share a key, and take effect once.
    for (let leftSeconds = wait === true ? LONG_POLL_SECONDS : Number(wait ?? 0); ; leftSeconds -= LONG_POLL_SECONDS) {
      const query = { wait: Math.ceil(Math.min(leftSeconds, LONG_POLL_SECONDS)) || undefined, dryRun };
      const verdict = await this.transport.json<Verdict>({ ...call, query }).catch(refusalIn);
      if (verdict.verdict !== 'pending' || leftSeconds <= LONG_POLL_SECONDS) return verdict;
    }
  }
}

/** The verdict that a 409 problem carries. Any other error is thrown on. */
function refusalIn(error: unknown): Verdict {
  if (!(error instanceof ProblemError && 'verdict' in error.problem)) throw error;
  const { type, title, status, detail, instance, code, ...verdict } = error.problem;
  return verdict as Verdict;
}

/** `crypto.randomUUID` is missing from pages served over plain HTTP. */
function randomKey(): string {
  return Array.from(crypto.getRandomValues(new Uint8Array(16)), (byte) => byte.toString(16).padStart(2, '0')).join('');
}

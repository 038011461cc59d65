import assert from 'node:assert/strict';
import type { LocalRequest } from '../../../lib/aws/invoke.ts';
import { STORM_SECONDS } from './infrastructure.ts';
import type { World } from './world.ts';

export const ADMINISTRATOR = 'root';
const USERS = ['alice', 'bob'];

export interface Doors {
  /** Resolves to nothing if the function died. */
  http(request: LocalRequest, user: string): Promise<{ statusCode: number; body: string } | undefined>;
  produce(body: string, user: string): Promise<void>;
  /** Whether a restore has taken the site back to a time before this. */
  mayForget(request: Acknowledged): boolean;
}

/** What the service has promised a user: an answer under this key. */
export interface Acknowledged {
  readonly user: string;
  readonly key: string;
  readonly leaseId?: number;
  /** When it was first asked, and when this answer came. */
  readonly askedAtMs: number;
  readonly atMs: number;
}

/** One wish, as an SQS message's fields and as the HTTP request that means the same. */
type Wish = [message: object, method: string, path: string, body?: object];

/** People who use every changing route, by HTTP and by SQS, on their own leases and on each other's. */
export class Users {
  readonly acknowledged: Acknowledged[] = [];
  #asked = 0;
  #leases = 1;

  constructor(
    private readonly world: World,
    private readonly doors: Doors,
    private readonly hosts: readonly string[],
  ) {}

  /** Requests come in bursts, so that passes race. */
  start() {
    const { world } = this;
    for (let bursts = world.between(4, 8); bursts > 0; bursts--) {
      const atMs = world.between(0, (STORM_SECONDS - 100) * 1000);
      for (let i = world.between(1, 5); i > 0; i--) world.after(atMs + world.between(0, 150), () => this.#act());
    }
  }

  /** Undoes every drain and removal, so that all leases can finish. */
  restoreHosts(hosts: readonly string[]) {
    const body = { hosts };
    return this.#request(ADMINISTRATOR, `key-${++this.#asked}`, [{}, 'POST', '/hosts/restore', body], true);
  }

  async #act() {
    const { world } = this;
    const key = `key-${++this.#asked}`;
    const kind = world.random();
    const wish = kind < 0.55 ? this.#newLease(key) : kind < 0.85 ? this.#change() : this.#administration();
    const user = world.chance(kind < 0.85 ? 0.15 : 0.85) ? ADMINISTRATOR : world.pick(USERS);
    if (world.chance(0.6)) return this.#request(user, key, wish, world.chance(0.8));
    if (world.chance(0.1)) await this.doors.produce('not JSON', user);
    const askedAtMs = world.nowMs();
    await this.doors.produce(JSON.stringify({ v: world.chance(0.05) ? 2 : 1, key, ...wish[0] }), user);
    this.acknowledged.push({ user, key, askedAtMs, atMs: Infinity });
  }

  /** With a key, tries until it has an answer, and sometimes once more. Without one, tries once. */
  async #request(user: string, key: string, [, method, path, body]: Wish, keyed: boolean) {
    const headers = { 'content-type': 'application/json', ...(keyed && { 'idempotency-key': key }) };
    const request = { method, url: `/v1${path}`, headers, body: JSON.stringify(body) };
    const ids = new Set<number | undefined>();
    const askedAtMs = this.world.nowMs();
    do {
      const response = keyed ? await this.#insist(request, user) : await this.doors.http(request, user);
      if (!response || response.statusCode === 503) return;
      assert.ok([202, 403, 404].includes(response.statusCode), `${method} ${path}: ${response.body}`);
      if (response.statusCode !== 202) return;
      const { requestKey, id } = JSON.parse(response.body);
      const acknowledged = { user, key: requestKey, leaseId: id, askedAtMs, atMs: this.world.nowMs() };
      assert.ok(ids.add(id).size === 1 || this.doors.mayForget(acknowledged), `A retry of ${key} got another lease.`);
      this.acknowledged.push(acknowledged);
      this.#leases = Math.max(this.#leases, id ?? 0);
      if (id !== undefined) await this.#expectReadable(acknowledged);
    } while (keyed && this.world.chance(0.2));
  }

  async #expectReadable(acknowledged: Acknowledged) {
    const { leaseId: id, user } = acknowledged;
    await this.world.sleep(this.world.between(0, 200));
    const { statusCode } = await this.#insist({ method: 'GET', url: `/v1/leases/${id}` }, user);
    assert.ok(
      statusCode === 200 || this.doors.mayForget(acknowledged),
      `Lease ${id} was acknowledged and cannot be read.`,
    );
  }

  async #insist(request: LocalRequest, user: string) {
    for (;;) {
      const response = await this.doors.http(request, user);
      if (response && response.statusCode !== 503) return response;
      await this.world.sleep(this.world.between(100, 3000));
    }
  }

  #nodes() {
    const { world } = this;
    const share = world.pick([1, 2]);
    const resources = { CPU: 50 * share, Memory: 256 * share };
    if (world.chance(0.5)) return [{ count: world.between(1, 3), resources }];
    const gpus = world.pick([{ GPU: 1 }, { GPU: 1 }, { 'GPU:A100': 1 }, { 'GPU:T4': 1 }, {}]);
    const limits = world.pick([{}, {}, { hosts: [world.pick(this.hosts)] }, { labels: { rack: 'b' } }]);
    return [{ count: world.between(1, 2), resources: { ...resources, ...gpus }, ...limits }];
  }

  #soon() {
    return `+${this.world.between(5, 150)}s`;
  }

  /** The name tells the checks which wish a lease came from. */
  #newLease(name: string): Wish {
    const { world } = this;
    const placement = world.chance(0.2) ? world.pick(['apart', 'together']) : undefined;
    const shape = { name, placement, nodes: this.#nodes(), duration: world.between(10, 150) };
    this.#leases++;
    if (world.chance(0.15)) {
      const rule = 'FREQ=MINUTELY;INTERVAL=3;COUNT=3';
      const series = { ...shape, start: this.#soon(), rule, timeZone: 'Europe/Madrid', skipClashes: world.chance(0.5) };
      return [{ action: 'submit-series', series }, 'POST', '/series', series];
    }
    const timings = [{ preemptible: true }, { preemptible: true }, { start: this.#soon() }, { start: 'now' }];
    const lease = { ...shape, ...world.pick([...timings, { deadline: '+400s' }]) };
    return [{ action: 'submit', lease }, 'POST', '/leases', lease];
  }

  #change(): Wish {
    const { world } = this;
    const leaseId = Math.max(1, this.#leases - world.between(0, 4));
    const change = world.pick([{ extendBy: 40 }, { shortenBy: 5 }, { start: this.#soon() }, { nodes: this.#nodes() }]);
    return world.pick<Wish>([
      [{ action: 'cancel', leaseId }, 'DELETE', `/leases/${leaseId}`],
      [{ action: 'release', leaseId }, 'POST', `/leases/${leaseId}/release`],
      [{ action: 'change', leaseId, change }, 'PATCH', `/leases/${leaseId}`, change],
      [{ action: 'change', leaseId, change }, 'PATCH', `/leases/${leaseId}`, change],
      [{ action: 'cancel-series', seriesId: leaseId }, 'DELETE', `/series/${leaseId}`],
    ]);
  }

  #administration(): Wish {
    const { world } = this;
    const selection = { hosts: [world.pick(this.hosts)], force: world.chance(0.5) };
    const verb = world.pick(['drain', 'restore', 'remove']);
    const window = { ...selection, start: this.#soon(), end: '+200s' };
    const host = { name: world.pick([...this.hosts, 'spare', 'spare']), capacity: { CPU: 100, Memory: 512 } };
    return world.pick<Wish>([
      [{ action: `${verb}-hosts`, ...selection }, 'POST', `/hosts/${verb}`, selection],
      [{ action: `${verb}-hosts`, ...selection }, 'POST', `/hosts/${verb}`, selection],
      [{ action: 'book-maintenance', ...window }, 'POST', '/maintenance', window],
      [{ action: 'cancel-maintenance', windowId: 1 }, 'DELETE', '/maintenance/1'],
      [{ action: 'add-host', ...host }, 'POST', '/hosts', host],
    ]);
  }
}

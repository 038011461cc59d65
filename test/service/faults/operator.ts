/** An operator's ordinary day: deployments with typos, rollbacks, a wrong clock, a backup, damage and a restore. */
import assert from 'node:assert/strict';
import { type HostReport, Site } from '../../../lib/core/index.ts';
import { exportedItems, openCopy, type SiteCopy } from '../../../lib/service/backup/copy.ts';
import { importSite } from '../../../lib/service/backup/import.ts';
import { Configuration } from '../../../lib/service/configuration/configuration.ts';
import { createService } from '../../../lib/service/service.ts';
import { startingWith } from '../../../lib/service/storage/documents.ts';
import { intercepted } from '../../support/service.ts';
import type { Deployment, SiteConfiguration } from './deployment.ts';
import { faultsOf, InjectedFault, STORM_SECONDS, type Weather } from './infrastructure.ts';
import { ADMINISTRATOR } from './users.ts';
import type { World } from './world.ts';

const PLAIN = { CPU: 100, Memory: 512 };

/** Counted hosts with A100s and with T4s, as `resources` gives them, and one that is named and labelled. */
export function gpuHosts(a100s: number, t4s: number, model = 'GPU:T4'): HostReport[] {
  const sizes = [...Array(a100s).fill({ ...PLAIN, 'GPU:A100': 2 }), ...Array(t4s).fill({ ...PLAIN, [model]: 1 })];
  const mixed = { name: 'mixed', capacity: { ...PLAIN, 'GPU:A100': 1, 'GPU:T4': 1 }, labels: { rack: 'b' } };
  return [...sizes.map((capacity, i) => ({ name: `simul-${i + 1}`, capacity })), mixed];
}

export class Operator {
  readonly deeds = new Set<string>();
  #busy = 0;

  constructor(
    private readonly world: World,
    private readonly weather: Weather,
    private readonly deployment: Deployment,
  ) {}

  get isDone() {
    return this.#busy === 0;
  }

  /** `settings` gives other ways to schedule. */
  start(settings: () => SiteConfiguration['settings']) {
    const { world, weather } = this;
    for (let count = world.between(0, 3); count > 0; count--) this.#sometime(() => this.#deploy(settings()));
    if (weather.mild) return;
    const trouble = world.random();
    if (trouble < 0.25) this.#sometime(() => this.#restore());
    else if (trouble < 0.5) this.#sometime(() => this.#misSetClock());
  }

  #sometime(deed: () => unknown) {
    this.#busy++;
    this.world.after(this.world.between(20, STORM_SECONDS - 150) * 1000, async () => {
      await deed();
      this.#busy--;
    });
  }

  async #deploy(settings: SiteConfiguration['settings']) {
    const { world, deployment } = this;
    const hosts = world.pick([gpuHosts(2, 1), gpuHosts(1, 1, 'GPU:t40'), gpuHosts(0, 1), gpuHosts(1, 2)]);
    const isRollback = deployment.versions.length > 1 && world.chance(0.4);
    deployment.deploy(isRollback ? deployment.versions.at(-2) : { hosts, settings });
    this.deeds.add(isRollback ? 'rollback' : 'deployment');
    await world.sleep(world.between(0, 90_000));
    deployment.recycle();
  }

  /** The jump is ignored. Sometimes the operator accepts a clock that is fast, and later the right one. */
  async #misSetClock() {
    const { world, deployment } = this;
    deployment.clockErrorMs = world.pick([-86_400_000, 200_000, 3_600_000]);
    assert.equal(deployment.clock.nowMs(), world.nowMs(), 'The site followed a jump of the clock.');
    assert.equal((await this.#call('GET', '/health')).status, 'clock');
    const accepts = deployment.clockErrorMs > 0 && world.chance(0.7);
    this.deeds.add(accepts ? 'clock-accepted' : 'clock-ignored');
    if (accepts) await this.#call('POST', '/clock/accept');
    await world.sleep(world.between(10_000, 100_000));
    deployment.clockErrorMs = 0;
    while ((await this.#call('GET', '/clock')).trouble) await this.#call('POST', '/clock/accept');
  }

  async #restore() {
    const { world, deployment } = this;
    const { table } = deployment;
    while (table.everCommitted.length === 0) await world.sleep(10_000);
    const fromMs = world.nowMs();
    const items = await exportedItems(async (cursor?: string) => {
      const page = await this.#call('GET', cursor ? `/export?cursor=${cursor}` : '/export');
      return { ...page, next: page.nextCursor };
    });
    const copy = { site: 'main', exportedAtMs: fromMs, items };
    const { head, records } = await openCopy(copy);
    const then = table.everCommitted.slice(head.base - 1, head.commit).map((commit) => commit.records);
    assert.deepEqual(records, new Site({}, then).snapshot(), 'The export is not the site as of its commit.');
    await world.sleep(world.between(0, 100_000));
    table.lostTime = { after: head.commit, fromMs };
    if (world.chance(0.5)) await this.#damage();
    while (!(await this.#import(copy))) await world.sleep(1000);
    this.deeds.add('restore');
  }

  /** A commit goes missing, which every process that starts afterwards must notice. */
  async #damage() {
    const { world, deployment } = this;
    const { table } = deployment;
    const { head } = table.everCommitted.at(-1);
    const base = await table.query('main', startingWith(`journal/${String(head.base).padStart(16, '0')}`));
    table.isDamaged = true;
    await table.deleteAll(
      'main',
      base.map(({ key }) => key),
    );
    await assert.rejects(createService(deployment.options).read(Boolean), /lacks a commit.*haizea import/);
    this.deeds.add('damage');
    await world.sleep(world.between(0, 30_000));
  }

  /** Resolves to false if it was interrupted. */
  async #import(copy: SiteCopy) {
    const { world, weather, deployment } = this;
    const options = intercepted(deployment.options, faultsOf(world, weather, { over: false }));
    const outlastWriters = () => deployment.outlastWriters();
    try {
      await importSite(copy, { ...options, replace: true, outlastWriters });
      deployment.table.lostTime.toMs = deployment.table.everCommitted.at(-1).head.restoredAtMs;
      return true;
    } catch (error) {
      if (!(error instanceof InjectedFault || /Try again/.test(error.message))) throw error;
      await outlastWriters();
      return false;
    }
  }

  async #call(method: string, path: string) {
    for (; ; await this.world.sleep(1000)) {
      const response = await this.deployment.http({ method, url: `/v1${path}` }, ADMINISTRATOR);
      if (response?.statusCode === 200) return JSON.parse(response.body);
      assert.ok(!response || response.statusCode === 503, response?.body);
    }
  }
}

/** No older deployment replaced a newer one, none hurt a lease, and the last is in force now that no lease is left. */
export async function checkConfigurations({ table, options, versions }: Deployment) {
  const { commits } = table;
  for (const [i, { head, records, history }] of commits.entries()) {
    const before = commits[i - 1]?.head;
    if (before?.epoch !== head.epoch || before.configuration === head.configuration) continue;
    assert.ok(
      head.configuredAtMs >= before.configuredAtMs,
      `Commit ${head.commit} went back to an older configuration.`,
    );
    const intended = versions.findLast(({ deployedAtMs }) => deployedAtMs <= head.configuredAtMs);
    assert.equal(head.configuration, new Configuration({ ...options, ...intended }).digest);
    if (history.pass.inputs.length > 1) continue;
    // A lease that was at risk already may have its last chance in this very second.
    const earlier = commits.slice(0, i).flatMap((commit) => commit.records.leases);
    const wasAtRisk = (id) => earlier.findLast((lease) => lease.id === id)?.reason?.code === 'at-risk';
    const hurt = records.leases.filter(
      ({ id, state, reason, finishedAt }) =>
        state === 'Fail' &&
        finishedAt === records.counters.now &&
        /host-lost|too-/.test(reason?.code) &&
        !wasAtRisk(id),
    );
    assert.deepEqual(hurt, [], `The configuration of commit ${head.commit} hurt leases.`);
  }
  assert.deepEqual(await createService(options).troubles(), []);
}

import { setImmediate } from 'node:timers/promises';
import { resourceNames } from '../../core/index.ts';
import { Amounts } from '../../core/model/hours.ts';
import type { Context } from '../context.ts';
import { type Period, secondsWithin, Tally, type UsageQuery, type UsageReport } from './figures.ts';
import { type LeaseUse, useOf } from './lease-use.ts';
import { storedUses } from './stored.ts';

const HOUR_SECONDS = 3600;
const WEEK_SECONDS = 168 * HOUR_SECONDS;
const MOST_STEPS = 100;
/** How many live leases are added up before a pass gets its turn. */
const LEASES_AT_A_TIME = 2000;

/** Who used what in a period. */
export async function usage(context: Context, query: UsageQuery): Promise<UsageReport> {
  const { prices, currency } = context.pricing ?? {};
  const groups = Object.entries((query.owner === undefined && context.settings.groups) || {}).map(
    ([name, { members }]) => ({ name, members: new Set(members), tally: new Tally(query) }),
  );
  const total = new Tally(query);
  const owners = new Map<string, Tally>();
  const steps = new Steps(query);
  const { capacity, uses } = await sourcesOf(context, query);
  for await (const some of uses) {
    for (const use of some) {
      const { owner = '' } = use;
      if ((query.owner ?? owner) !== owner) continue;
      if (!owners.has(owner)) owners.set(owner, new Tally(query));
      owners.get(owner)?.add(use);
      for (const { members, tally } of groups) if (members.has(owner)) tally.add(use);
      total.add(use);
      steps.add(use);
    }
  }

  const resources = resourceNames([capacity.resources, total.booked.resources]);
  const partOf = ({ used }: Tally) => Math.max(...resources.map((name) => used.of(name) / (capacity.of(name) || 1)));
  const ranked = (rows: { name: string; tally: Tally }[]) =>
    rows
      .map((row) => ({ ...row, part: partOf(row.tally) }))
      .sort((a, b) => b.part - a.part || (a.name < b.name ? -1 : 1))
      .map(({ name, tally }) => ({ name, ...tally.figures(resources, prices) }));
  return {
    resources,
    currency: prices && currency,
    total: total.figures(resources, prices),
    owners: ranked([...owners].flatMap(([name, tally]) => (tally.isEmpty ? [] : { name, tally }))),
    groups: ranked(groups),
    stepSeconds: steps.seconds,
    steps: steps.used.map((used, i) => ({ start: query.from + i * steps.seconds, used: used.hours(resources) })),
  };
}

/** A lease is live, then in the latest commit, then in the table. Reading in that order, each is met at least once. */
async function sourcesOf({ replica, documents, now }: Context, { from, to }: Period) {
  const { leases, hosts, latest, at } = await replica.read(({ site, latest }) => ({
    leases: site.leases(),
    hosts: site.hosts(),
    latest: latest?.history?.uses ?? [],
    at: now(),
  }));
  const seen = new Set<number>();
  const unseen = (uses: readonly LeaseUse[]) => uses.filter(({ id }) => !seen.has(id) && seen.add(id));
  async function* uses() {
    for (let i = 0; i < leases.length; i += LEASES_AT_A_TIME) {
      yield unseen(leases.slice(i, i + LEASES_AT_A_TIME).map((lease) => useOf(lease, hosts, at)));
      await setImmediate();
    }
    yield unseen(latest);
    for await (const stored of storedUses(documents, from, to)) {
      yield unseen(stored);
      await setImmediate();
    }
  }
  return { capacity: hosts.reduce((sum, host) => sum.add(host.capacity), new Amounts()), uses: uses() };
}

/** What was used in each hour, day or so many weeks of a period. */
class Steps {
  readonly seconds: number;
  readonly used: readonly Amounts[];

  constructor(private readonly period: Period) {
    const least = (period.to - period.from) / MOST_STEPS;
    const weeks = Math.ceil(least / WEEK_SECONDS) * WEEK_SECONDS;
    this.seconds = [HOUR_SECONDS, 24 * HOUR_SECONDS].find((seconds) => seconds >= least) ?? weeks;
    this.used = Array.from({ length: Math.ceil((period.to - period.from) / this.seconds) }, () => new Amounts());
  }

  add({ runs }: LeaseUse): void {
    const { period, seconds, used } = this;
    for (const run of runs) {
      for (let i = Math.max(0, Math.floor((run.start - period.from) / seconds)); i < used.length; i++) {
        const from = period.from + i * seconds;
        if (from >= run.end) break;
        used[i].add(run.held, secondsWithin(run, { from, to: Math.min(from + seconds, period.to) }));
      }
    }
  }
}

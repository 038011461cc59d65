import { kindOf, ownAmountOf, type Resources, type Time } from '../../core/index.ts';
import { Amounts, unitOf } from '../../core/model/hours.ts';
import type { LeaseUse, Span } from './lease-use.ts';

/** From its start up to, but not including, its end. */
export interface Period {
  readonly from: Time;
  readonly to: Time;
}

/** What some leases came to in a period. Hours are those of a core, a GB or a device. */
export interface UsageFigures {
  readonly used: Readonly<Record<string, number>>;
  /** What was used, what is still to come, and what was left of the leases that ended early. */
  readonly booked: Readonly<Record<string, number>>;
  /** Of what was used, if the site has prices. */
  readonly cost?: number;
  readonly requests: number;
  readonly refusals: Readonly<Record<string, number>>;
  /** Of the best-effort leases that started. */
  readonly waits: { readonly count: number; readonly meanSeconds: number; readonly maxSeconds: number };
}

/** What an hour of each resource costs. */
export interface Pricing {
  readonly prices?: Resources;
  readonly currency?: string;
}

export interface UsageQuery extends Period {
  /** Everyone's, with the groups, if absent. */
  readonly owner?: string;
}

type Named = UsageFigures & { readonly name: string };

export interface UsageReport {
  readonly resources: readonly string[];
  readonly currency?: string;
  readonly total: UsageFigures;
  /** The largest part of the site first. Leases without an owner are under the empty name. */
  readonly owners: readonly Named[];
  /** By their present members. */
  readonly groups: readonly Named[];
  readonly stepSeconds: number;
  readonly steps: readonly { readonly start: Time; readonly used: UsageFigures['used'] }[];
}

export function secondsWithin({ start, end }: Span, { from, to }: Period): number {
  return Math.max(0, Math.min(end, to) - Math.max(start, from));
}

/** Adds up the parts of leases that lie in a period. */
export class Tally {
  readonly used = new Amounts();
  readonly booked = new Amounts();
  readonly #refusals: Record<string, number> = {};
  readonly #waits = { count: 0, seconds: 0, maxSeconds: 0 };
  #requests = 0;

  constructor(private readonly period: Period) {}

  add({ submittedAt, refusal, runs, planned, leftSeconds, waitSeconds }: LeaseUse): void {
    const { period } = this;
    const holds = (time: Time) => period.from <= time && time < period.to;
    if (holds(submittedAt)) {
      this.#requests++;
      if (refusal) this.#refusals[refusal] = (this.#refusals[refusal] ?? 0) + 1;
    }
    for (const run of runs) {
      this.used.add(run.held, secondsWithin(run, period));
      this.booked.add(run.held, secondsWithin(run, period));
    }
    if (planned) this.booked.add(planned.held, secondsWithin(planned, period));
    const last = runs.at(-1);
    if (last && leftSeconds && holds(last.end)) this.booked.add(last.held, leftSeconds);
    if (waitSeconds !== undefined && holds(runs[0].start)) {
      this.#waits.count++;
      this.#waits.seconds += waitSeconds;
      this.#waits.maxSeconds = Math.max(this.#waits.maxSeconds, waitSeconds);
    }
  }

  get isEmpty(): boolean {
    return this.#requests === 0 && this.#waits.count === 0 && this.booked.of('CPU') === 0;
  }

  figures(names: readonly string[], prices: Resources | undefined): UsageFigures {
    const { count, seconds, maxSeconds } = this.#waits;
    return {
      used: this.used.hours(names),
      booked: this.booked.hours(names),
      cost: prices && costOf(this.used.resources, prices),
      requests: this.#requests,
      refusals: this.#refusals,
      waits: { count, meanSeconds: Math.round(seconds / (count || 1)), maxSeconds },
    };
  }
}

/** To the cent. A model without a price of its own has that of its kind. */
function costOf(amountSeconds: Resources, prices: Resources): number {
  let cost = 0;
  for (const [name, amount] of Object.entries(amountSeconds)) {
    cost += (ownAmountOf(prices, Object.hasOwn(prices, name) ? name : kindOf(name)) * amount) / unitOf(name) / 3600;
  }
  return Math.round(cost * 100) / 100;
}

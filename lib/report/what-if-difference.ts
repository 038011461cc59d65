import type { LeaseType, Time } from '../core/index.ts';
import { counted, figure, percent, roughly } from './chart/words.ts';
import type { ReportData } from './report-data.ts';

/** What became of a lease in one run. */
export interface Fate {
  /** `lost`: it was accepted, but failed or never found room. */
  readonly verdict: 'served' | 'refused' | 'lost' | 'withdrawn';
  /** In the past, that of its first run whose work was kept. From now, when it next takes its hosts. */
  readonly start?: Time;
  readonly end?: Time;
  readonly reason?: string;
}

/** The ways in which a lease can fare otherwise, in the order in which they are told. */
export const EFFECT_WORDS = {
  'no-longer-fits': 'no longer fit',
  'now-fits': 'now fit',
  later: 'start later',
  earlier: 'start earlier',
  'other-end': 'end at another time',
} as const;

export interface ChangedLease {
  readonly id: number;
  readonly type: LeaseType;
  readonly owner?: string;
  readonly name?: string;
  readonly effect: keyof typeof EFFECT_WORDS;
  readonly unchanged: Fate;
  readonly changed: Fate;
}

/** One figure of both runs. A value is absent if the run has none, like a wait without best-effort leases. */
export interface FigurePair {
  readonly label: string;
  readonly unit: 'number' | 'fraction' | 'seconds';
  readonly better?: 'lower' | 'higher';
  readonly unchanged?: number;
  readonly changed?: number;
}

/** The answer to a what-if: plain JSON, which the command prints and the page draws. */
export interface Difference {
  readonly site: string;
  readonly view: 'now' | 'past';
  readonly from: Time;
  /** Absent from now. */
  readonly to?: Time;
  /** Each change, in words. */
  readonly changes: readonly string[];
  /** What a search for the fewest hosts found, or why the figures need care. */
  readonly notes: readonly string[];
  readonly figures: readonly FigurePair[];
  /** The worst hit first. */
  readonly leases: readonly ChangedLease[];
}

/** Everything that the what-if page's script is given. */
export interface WhatIfData {
  readonly difference: Difference;
  readonly unchanged: ReportData;
  readonly changed: ReportData;
}

/** A figure's two values and their difference, as text. */
export function figureCells({ unit, unchanged, changed }: FigurePair): [string, string, string] {
  const text = (value: number | undefined) => {
    if (value === undefined) return '-';
    return unit === 'seconds' ? roughly(value) : unit === 'fraction' ? percent(value) : figure(value);
  };
  const step = changed === undefined || unchanged === undefined ? 0 : changed - unchanged;
  const size = text(Math.abs(step)).replace('%', ' points');
  return [
    text(unchanged),
    text(changed),
    text(unchanged) === text(changed) || step === 0 ? '' : (step > 0 ? '+' : '-') + size,
  ];
}

/** How many leases fare otherwise, in a sentence. */
export function effectsSentence(leases: readonly ChangedLease[]): string {
  const parts = Object.entries(EFFECT_WORDS).flatMap(([effect, words]) => {
    const count = leases.filter((lease) => lease.effect === effect).length;
    return count > 0 ? `${figure(count)} would ${words}` : [];
  });
  return parts.length > 0
    ? `${counted(leases.length, 'lease')} would fare otherwise: ${parts.join(', ')}.`
    : 'No lease would fare otherwise.';
}

/** A fate in a few words, with its time as `moment` gives it. */
export function fateText(
  { verdict, start, end }: Fate,
  effect: ChangedLease['effect'],
  moment: (time: Time) => string,
): string {
  if (verdict !== 'served')
    return verdict === 'lost' && start !== undefined ? 'fails' : verdict === 'lost' ? 'never runs' : verdict;
  if (effect !== 'other-end' && start !== undefined) return `starts ${moment(start)}`;
  return end === undefined ? 'runs on' : `ends ${moment(end)}`;
}

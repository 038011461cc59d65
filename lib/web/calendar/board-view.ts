import { useEffect, useMemo, useRef, useState } from 'preact/hooks';
import type { HaizeaClient } from '../../client/index.ts';
import type { Time } from '../../core/index.ts';
import { useViewport } from '../../report/browser/chart/viewport.ts';
import { byDevice } from '../../report/chart/model.ts';
import { lengthOf, type Span } from '../../report/chart/span.ts';
import { type Schedule, useSchedule } from '../app/schedule.ts';
import { timeOf } from '../app/wire.ts';
import { chartOf } from './chart.ts';

const DAY_SECONDS = 86_400;
export const RANGES = {
  Hour: 3600,
  '6 hours': 6 * 3600,
  Day: DAY_SECONDS,
  Week: 7 * DAY_SECONDS,
  Month: 31 * DAY_SECONDS,
};
const TIME_LIMITS = { from: 0, to: Date.UTC(2200, 0) / 1000, shortest: 60, longest: 62 * DAY_SECONDS };
/** The part of the chart that lies left of the line for now. */
const PAST_SHARE = 1 / 6;

export type BoardView = ReturnType<typeof useBoardView>;

/** What the chart looks at, and the schedule there. Until the reader moves it, the view follows the clock. */
export function useBoardView(client: HaizeaClient, now: Time, ownChanges: number) {
  const [rangeSeconds, setRangeSeconds] = useState<number>();
  const [wanted, showDevice] = useState<string>();
  const [rowCount, setRowCount] = useState(0);
  const length = rangeSeconds ?? DAY_SECONDS;
  const from = now - (now % (length / 360)) - length * PAST_SHARE;
  const viewport = useViewport({ from, to: from + length }, TIME_LIMITS, rowCount);

  const schedule = useSchedule(client, useLoadedRange(viewport.view.time), ownChanges);
  const whole = useMemo(() => schedule.value && chartOf(schedule.value, now), [schedule.value]);
  const chart = useMemo(() => {
    const part = whole && wanted ? byDevice(whole, wanted) : undefined;
    return part?.hosts.length ? part : whole;
  }, [whole, wanted]);
  useEffect(() => {
    setRowCount(chart?.hosts.length ?? 0);
    if (schedule.value && !rangeSeconds) setRangeSeconds(rangeFor(schedule.value, now));
  }, [chart]);
  const showRange = (seconds: number) => {
    setRangeSeconds(seconds);
    viewport.reset();
  };
  return { viewport, schedule, chart, rangeSeconds, showRange, device: chart?.device && wanted, showDevice };
}

/** A range with a margin around the view. It changes only when the view leaves it or becomes a speck in it. */
function useLoadedRange(view: Span): Span {
  const range = useRef<Span>({ from: 0, to: 0 });
  const { from, to } = range.current;
  if (view.from < from || view.to > to || lengthOf(view) * 10 < to - from) {
    const margin = lengthOf(view) / 2;
    range.current = { from: Math.max(0, Math.floor(view.from - margin)), to: Math.ceil(view.to + margin) };
  }
  return range.current;
}

/** The shortest range, up to a day, that shows all that is planned. */
function rangeFor({ leases }: Schedule, now: Time): number {
  const ends = [...leases.values()].flatMap(({ slots, unlimited }) =>
    slots.map((slot) => timeOf(unlimited ? slot.start : slot.end)),
  );
  const ahead = ends.reduce((most, end) => Math.max(most, end - now), 0);
  if (ahead === 0) return RANGES['6 hours'];
  return Math.min(
    DAY_SECONDS,
    Object.values(RANGES).find((seconds) => seconds * (1 - PAST_SHARE) >= ahead) ?? Infinity,
  );
}

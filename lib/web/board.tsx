import { useEffect, useMemo, useRef, useState } from 'preact/hooks';
import type { HaizeaClient, ScheduleView } from '../client/index.ts';
import type { Time } from '../core/index.ts';
import { KeyHints, ZoomButtons } from '../report/browser/chart/controls.tsx';
import { Gantt } from '../report/browser/chart/gantt.tsx';
import { Legend } from '../report/browser/chart/legend.tsx';
import { useViewport } from '../report/browser/chart/viewport.ts';
import { layOut } from '../report/chart/layout.ts';
import { legendOf } from '../report/chart/model.ts';
import { lengthOf, type Span } from '../report/chart/span.ts';
import { useLive } from './live.ts';
import { chartOf, dates, timeOf } from './wire.ts';

const DAY_SECONDS = 86_400;
const RANGES = { Hour: 3600, '6 hours': 6 * 3600, Day: DAY_SECONDS, Week: 7 * DAY_SECONDS, Month: 31 * DAY_SECONDS };
const TIME_LIMITS = { from: 0, to: Date.UTC(2200, 0) / 1000, shortest: 60, longest: 62 * DAY_SECONDS };
/** The part of the chart that lies left of the line for now. */
const PAST_SHARE = 1 / 6;

/** What the chart looks at, and the schedule there. Until the reader moves it, the view follows the clock. */
export function useBoardView(client: HaizeaClient, now: Time, revision: number) {
  const [rangeSeconds, setRangeSeconds] = useState<number>();
  const [rowCount, setRowCount] = useState(0);
  const length = rangeSeconds ?? DAY_SECONDS;
  const from = now - (now % (length / 360)) - length * PAST_SHARE;
  const viewport = useViewport({ from, to: from + length }, TIME_LIMITS, rowCount);

  const range = useLoadedRange(viewport.view.time);
  const schedule = useLive((signal) => client.schedule(range, { signal }), [client, range, revision]);
  const chart = useMemo(() => schedule.value && chartOf(schedule.value), [schedule.value]);
  useEffect(() => {
    setRowCount(chart?.hosts.length ?? 0);
    if (schedule.value && !rangeSeconds) setRangeSeconds(rangeFor(schedule.value, now));
  }, [chart]);
  const showRange = (seconds: number) => {
    setRangeSeconds(seconds);
    viewport.reset();
  };
  return { viewport, schedule, chart, rangeSeconds, showRange };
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
function rangeFor({ leases }: ScheduleView, now: Time): number {
  const ends = leases.flatMap(({ slots, unlimited }) => slots.map((slot) => timeOf(unlimited ? slot.start : slot.end)));
  const ahead = ends.reduce((most, end) => Math.max(most, end - now), 0);
  if (ahead === 0) return RANGES['6 hours'];
  return Math.min(
    DAY_SECONDS,
    Object.values(RANGES).find((seconds) => seconds * (1 - PAST_SHARE) >= ahead) ?? Infinity,
  );
}

interface Props extends ReturnType<typeof useBoardView> {
  readonly now: Time;
  readonly selected?: number;
  readonly proposal?: Span;
  readonly onSelect: (id: number | undefined) => void;
  readonly onPickTime: (time: Time) => void;
}

export function Board({ viewport, schedule, chart, rangeSeconds, showRange, ...gantt }: Props) {
  const blocks = useMemo(() => (chart ? layOut(chart) : []), [chart]);
  const looks = useMemo(() => legendOf(blocks), [blocks]);
  const { from, to } = viewport.view.time;
  const loaded = schedule.value && timeOf(schedule.value.from) <= from && timeOf(schedule.value.to) >= to;
  const free = !blocks.some(({ start, end }) => start < to && end > from);
  return (
    <section class="card board" aria-label="Schedule" aria-busy={!loaded}>
      <div class="bar">
        <h2>Hosts over time</h2>
        <div class="joined">
          {Object.entries(RANGES).map(([name, seconds]) => (
            <button
              type="button"
              key={name}
              aria-pressed={seconds === rangeSeconds && Math.abs(to - from - seconds) < 1}
              onClick={() => showRange(seconds)}
            >
              {name}
            </button>
          ))}
        </div>
        <ZoomButtons viewport={viewport} hostCount={chart?.hosts.length ?? 0} />
        <button type="button" onClick={viewport.reset}>
          Back to now
        </button>
      </div>
      {!chart && <p class="empty loading">Loading the schedule…</p>}
      {chart?.hosts.length === 0 && (
        <p class="empty">This site has no hosts yet. Requests wait until one is reported.</p>
      )}
      {chart && chart.hosts.length > 0 && (
        <>
          <div class="stage">
            <Gantt hosts={chart.hosts} blocks={blocks} viewport={viewport} dates={dates} {...gantt} />
            {free && (
              <p class={loaded ? 'empty' : 'empty loading'}>
                {loaded ? 'Nothing is booked here. Double-click a time to request it.' : 'Loading…'}
              </p>
            )}
          </div>
          <Legend looks={looks} />
          <KeyHints />
        </>
      )}
    </section>
  );
}

import { useMemo } from 'preact/hooks';
import type { Time } from '../../core/index.ts';
import { unitOf } from '../../core/model/hours.ts';
import { amountOf } from '../../core/model/resources.ts';
import { RowsSwitch, ZoomButtons } from '../../report/browser/chart/controls.tsx';
import { Gantt } from '../../report/browser/chart/gantt.tsx';
import { Legend } from '../../report/browser/chart/legend.tsx';
import { type Series, SeriesChart } from '../../report/browser/chart/series.tsx';
import { layOut } from '../../report/chart/layout.ts';
import { type Chart, legendOf } from '../../report/chart/model.ts';
import type { Span } from '../../report/chart/span.ts';
import { figure } from '../../report/chart/words.ts';
import { useApp } from '../app/context.ts';
import { dates, resourceNoun, TYPE_WORDS } from '../app/wire.ts';
import { Loading } from '../parts/notices.tsx';
import { type BoardView, RANGES } from './board-view.ts';
import { freeOver } from './chart.ts';

interface Props {
  readonly board: BoardView;
  readonly selected?: number;
  readonly proposal?: Span;
  readonly onSelect: (id: number | undefined) => void;
  readonly onPickTime: (time: Time) => void;
}

export function Board({ board, ...gantt }: Props) {
  const { viewport, chart, rangeSeconds, showRange, device, showDevice } = board;
  const { now, site, schedule } = useApp();
  const blocks = useMemo(() => (chart ? layOut(chart) : []), [chart]);
  const looks = useMemo(() => legendOf(blocks), [blocks]);
  const free = useMemo(() => chart && freeSeries(chart, device ?? 'CPU'), [chart]);
  const { from, to } = viewport.view.time;
  const loaded = schedule && schedule.range.from <= from && schedule.range.to >= to;
  const empty = !blocks.some(({ start, end }) => start < to && end > from);
  return (
    <section class="card board" aria-label="Schedule" aria-busy={!loaded}>
      <div class="bar">
        <h2>
          Schedule <span class="muted">{dates.zone.replaceAll('_', ' ')}</span>
        </h2>
        {site.resources.some(({ name }) => name === 'GPU') && <RowsSwitch device={device} onChange={showDevice} />}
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
          Now
        </button>
      </div>
      {!chart && <Loading />}
      {chart?.hosts.length === 0 && <p class="empty">This site has no hosts yet. Requests wait until it has.</p>}
      {chart && free && chart.hosts.length > 0 && (
        <>
          <div class="stage">
            <Gantt hosts={chart.hosts} device={chart.device} {...{ blocks, viewport, dates, now }} {...gantt} />
            {empty && (
              <p class={loaded ? 'empty' : 'empty loading'}>{loaded ? 'Nothing is booked here.' : 'Loading…'}</p>
            )}
          </div>
          <Legend looks={looks} names={TYPE_WORDS} />
          <SeriesChart series={free} hosts={chart.hosts} viewport={viewport} dates={dates} />
        </>
      )}
    </section>
  );
}

function freeSeries(chart: Chart, name: string): Series {
  const [noun, unit] = [resourceNoun(name), unitOf(name)];
  const total = chart.hosts.reduce((sum, { capacity }) => sum + amountOf(capacity, name), 0);
  return {
    title: `Free ${noun}`,
    layers: [{ name: `Free ${noun}`, steps: freeOver(chart, name), colour: 'free' }],
    most: 2 * unit * Math.max(1, Math.ceil(total / unit / 2)),
    format: (amount) => figure(amount / unit),
  };
}

import { useCallback, useMemo, useRef } from 'preact/hooks';
import type { ChartHost, Look } from '../../chart/model.ts';
import { means, type Steps } from '../../chart/steps.ts';
import type { Dates } from '../dates.ts';
import { useWidth } from '../dom.ts';
import { Facts } from '../parts.tsx';
import { paintTimeGrid } from './axes.ts';
import { Canvas, type Pen } from './canvas.tsx';
import { Frame } from './frame.ts';
import { gutterFor } from './gantt.tsx';
import { useGestures } from './gestures.ts';
import { Legend } from './legend.tsx';
import type { Palette } from './palette.ts';
import { Tooltip } from './tooltip.tsx';
import type { Viewport } from './viewport.ts';

export interface Layer {
  readonly name: string;
  readonly steps: Steps;
  /** Without one, it is plain, in `colour` of the style sheet or else grey. */
  readonly look?: Look;
  readonly colour?: string;
}

/** Layers that are stacked on one axis. */
export interface Series {
  readonly title: string;
  readonly layers: readonly Layer[];
  /** The value at the top of the axis. */
  readonly most: number;
  readonly format: (value: number) => string;
}

interface Props {
  readonly series: Series;
  readonly hosts: readonly ChartHost[];
  readonly viewport: Viewport;
  readonly dates: Dates;
}

const PLOT_PX = 72;
const MARGIN_PX = 6;

/** An area chart on the Gantt chart's time axis. Each column of pixels shows the mean over its time. */
export function SeriesChart({ series, hosts, viewport, dates }: Props) {
  const element = useRef<HTMLDivElement>(null);
  const width = useWidth(element);
  const gutter = useMemo(() => gutterFor(hosts, width), [hosts, width]);
  const frame = useMemo(
    () => new Frame(viewport.view, { x: gutter, y: MARGIN_PX, width: Math.max(1, width - gutter), height: PLOT_PX }),
    [viewport.view, gutter, width],
  );
  const columns = useMemo(
    () => series.layers.map(({ steps }) => means(steps, frame.view.time, frame.plot.width)),
    [series, frame],
  );
  const paint = useCallback(
    (pen: Pen, palette: Palette) => {
      paintTimeGrid(pen, palette, frame, dates);
      paintValueAxis(pen, palette, frame, series);
      paintLayers(pen, palette, frame, series, columns);
    },
    [frame, dates, series, columns],
  );
  const { pointer, handlers } = useGestures(frame, viewport);
  const valuesAt = (x: number) =>
    Object.fromEntries(
      series.layers.map(({ name }, i) => [name, series.format(columns[i][Math.floor(x - gutter)] ?? 0)]),
    );
  const names = Object.fromEntries(series.layers.map(({ look, name }) => [look, name]));
  const height = PLOT_PX + 2 * MARGIN_PX;
  return (
    <div class="series">
      <div class="bar">
        <h3>{series.title}</h3>
        <Legend looks={series.layers.flatMap(({ look }) => look ?? [])} names={names} />
      </div>
      <div
        ref={element}
        class="chart"
        style={{ height: `${height}px` }}
        role="img"
        aria-label={series.title}
        {...handlers}
      >
        <Canvas width={width} height={height} paint={paint} />
        {pointer && (
          <Tooltip at={pointer}>
            <strong>{dates.moment(Math.round(frame.timeAt(pointer.x)))}</strong>
            <Facts of={valuesAt(pointer.x)} />
          </Tooltip>
        )}
      </div>
    </div>
  );
}

function paintValueAxis(pen: Pen, palette: Palette, { plot }: Frame, { most, format }: Series): void {
  pen.textAlign = 'right';
  for (const fraction of [0, 0.5, 1]) {
    const y = plot.y + plot.height * (1 - fraction);
    pen.fillStyle = palette.colour(fraction ? 'grid' : 'line');
    pen.fillRect(plot.x, y, plot.width, 1);
    pen.fillStyle = palette.colour('muted');
    pen.fillText(format(most * fraction), plot.x - 8, y);
  }
}

/** Each layer is one outline that steps along the tops of its columns; the upper layers go first, behind the lower. */
function paintLayers(pen: Pen, palette: Palette, { plot }: Frame, series: Series, columns: Float64Array[]): void {
  const foot = plot.y + plot.height;
  for (let layer = columns.length - 1; layer >= 0; layer--) {
    const { look, colour = 'queue' } = series.layers[layer];
    const below = columns.slice(0, layer);
    pen.fillStyle = look ? palette.fill(look) : palette.colour(colour);
    pen.beginPath();
    pen.moveTo(plot.x, foot);
    columns[layer].forEach((value, column) => {
      const total = value > 0 ? below.reduce((sum, values) => sum + values[column], value) : 0;
      const y = foot - (total / series.most) * plot.height;
      pen.lineTo(plot.x + column, y);
      pen.lineTo(plot.x + column + 1, y);
    });
    pen.lineTo(plot.x + plot.width, foot);
    pen.fill();
  }
}

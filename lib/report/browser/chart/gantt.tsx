import { useCallback, useMemo, useRef } from 'preact/hooks';
import type { Time } from '../../../core/index.ts';
import { amountOf } from '../../../core/model/resources.ts';
import type { Block } from '../../chart/layout.ts';
import type { ChartHost } from '../../chart/model.ts';
import type { Span } from '../../chart/span.ts';
import { describeCapacity } from '../../chart/words.ts';
import type { Dates } from '../dates.ts';
import { useWidth } from '../dom.ts';
import { paintHostAxis, paintLanes, paintTimeGrid, paintTimeLabels, TIME_AXIS_PX, withoutDomain } from './axes.ts';
import { BlockFacts } from './block-facts.tsx';
import { BlockLayer } from './block-layer.tsx';
import { Canvas, type Pen } from './canvas.tsx';
import { Frame } from './frame.ts';
import { keyHandler, type Point, pointOf, useGestures } from './gestures.ts';
import { clipped, NOW_LABEL_PX, paintBlocks, paintNow, paintOutlines, paintProposal, paintVeil } from './paint.ts';
import type { Palette } from './palette.ts';
import { Tooltip } from './tooltip.tsx';
import type { Viewport } from './viewport.ts';

interface Props {
  readonly hosts: readonly ChartHost[];
  /** The kind of device that the blocks were laid out by, if any. */
  readonly device?: string;
  readonly blocks: readonly Block[];
  readonly viewport: Viewport;
  readonly dates: Dates;
  /** The id of the lease that stands out. */
  readonly selected?: number;
  readonly onSelect: (id: number | undefined) => void;
  readonly now?: Time;
  readonly proposal?: Span;
  /** A double click on a free spot. */
  readonly onPickTime?: (time: Time) => void;
}

/** Rows of 48 pixels or 19 for each lane, taller if there are few and thinner if there are many. */
function plotHeightFor(hosts: readonly ChartHost[], device?: string): number {
  const lanes = device ? hosts.reduce((most, { capacity }) => Math.max(most, amountOf(capacity, device)), 0) : 0;
  return Math.min(576, Math.max(hosts.length * Math.max(48, lanes * 19), Math.min(hosts.length * 112, 320)));
}

/** The width of the column of host names. Charts under the Gantt chart use it too, so that their times line up. */
export function gutterFor(hosts: readonly ChartHost[], width: number): number {
  const named = hosts.reduce((most, { name }) => Math.max(most, withoutDomain(name).length), 0);
  const described = hosts.slice(0, 20).map(({ capacity }) => describeCapacity(capacity).length);
  return Math.round(Math.max(44, Math.min(16 + Math.max(named, ...described) * 6.5, 140, width / 5)));
}

/** Hosts down, time across. The axes, the blocks and whatever follows the pointer each have a canvas. */
export function Gantt(props: Props) {
  const { hosts, device, blocks, viewport, dates, selected, onSelect, now, proposal, onPickTime } = props;
  const element = useRef<HTMLDivElement>(null);
  const width = useWidth(element);
  const plotHeight = plotHeightFor(hosts, device);
  const height = TIME_AXIS_PX + plotHeight + (now === undefined ? 0 : NOW_LABEL_PX);
  const gutter = useMemo(() => gutterFor(hosts, width), [hosts, width]);
  const frame = useMemo(
    () => new Frame(viewport.view, { x: gutter, y: TIME_AXIS_PX, width: width - gutter, height: plotHeight }),
    [viewport.view, gutter, width, plotHeight],
  );
  const blockAt = ({ x, y }: Point) => (frame.contains(x, y) ? frame.blockAt(blocks, x, y) : undefined);
  const { pointer, handlers } = useGestures(frame, viewport, (point) => onSelect(blockAt(point)?.lease?.id));
  const hovered = pointer && blockAt(pointer);
  const hoveredId = hovered?.lease?.id;

  const paintAxes = useCallback(
    (pen: Pen, palette: Palette) => {
      paintTimeGrid(pen, palette, frame, dates);
      paintTimeLabels(pen, palette, frame, dates);
      if (device) clipped(pen, frame, () => paintLanes(pen, palette, frame, hosts, device));
      paintHostAxis(pen, palette, frame, hosts);
      pen.strokeStyle = palette.colour('line');
      pen.lineWidth = 1;
      pen.strokeRect(frame.plot.x + 0.5, frame.plot.y - 0.5, frame.plot.width - 1, frame.plot.height);
    },
    [frame, hosts, device, dates],
  );
  const paintOverlay = useCallback(
    (pen: Pen, palette: Palette) => {
      clipped(pen, frame, () => {
        const chosen = blocksOf(blocks, selected);
        if (now !== undefined) paintVeil(pen, palette, frame, 0.2, frame.x(now));
        if (chosen.length > 0) paintVeil(pen, palette, frame, frame.roomy ? 0.3 : 0.65);
        paintBlocks(pen, palette, frame, chosen);
        paintOutlines(pen, palette, frame, [...chosen, ...blocksOf(blocks, hoveredId)]);
        if (proposal) paintProposal(pen, palette, frame, proposal);
      });
      if (now !== undefined) paintNow(pen, palette, frame, now);
    },
    [frame, blocks, selected, hoveredId, now, proposal],
  );

  const step = (direction: 1 | -1) => {
    const id = neighbour(blocks, selected, direction, viewport.view.time);
    viewport.reveal(blocksOf(blocks, id));
    onSelect(id);
  };
  return (
    <div
      ref={element}
      class={hovered?.lease ? 'chart gantt pointing' : 'chart gantt'}
      style={{ height: `${height}px` }}
      role="application"
      aria-label="Hosts over time. Arrow keys pan, plus and minus zoom, N and P step through the leases."
      // biome-ignore lint/a11y/noNoninteractiveTabindex: the chart takes keys, which is what its role announces
      tabIndex={0}
      onKeyDown={keyHandler(viewport, { n: () => step(1), p: () => step(-1), Escape: () => onSelect(undefined) })}
      onDblClick={(event) => {
        const point = pointOf(event);
        if (frame.contains(point.x, point.y) && !blockAt(point)) onPickTime?.(frame.timeAt(point.x));
      }}
      {...handlers}
    >
      <Canvas width={width} height={height} paint={paintAxes} />
      {width > 0 && <BlockLayer frame={frame} blocks={blocks} />}
      <Canvas width={width} height={height} paint={paintOverlay} />
      {hovered && (
        <Tooltip at={pointer}>
          <BlockFacts block={hovered} host={hosts[Math.floor(frame.rowAt(pointer.y))]} dates={dates} />
        </Tooltip>
      )}
    </div>
  );
}

export function blocksOf(blocks: readonly Block[], leaseId: number | undefined): Block[] {
  return leaseId === undefined ? [] : blocks.filter(({ lease }) => lease?.id === leaseId);
}

/** The lease that starts next after the selected one, or next before it. With none selected, the first in view. */
function neighbour(blocks: readonly Block[], selected: number | undefined, direction: number, time: Span) {
  const byStart = blocks.filter(({ lease }) => lease).sort((a, b) => a.start - b.start || a.top - b.top);
  const ids = [...new Set(byStart.map(({ lease }) => lease?.id))];
  const index = ids.indexOf(selected);
  if (index < 0) return byStart.find(({ end }) => end > time.from)?.lease?.id ?? ids.at(-1);
  return ids[index + direction] ?? selected;
}

import { tickStep } from 'd3-array';
import { timeTicks, utcTicks } from 'd3-time';
import { amountOf } from '../../../core/model/resources.ts';
import type { ChartHost } from '../../chart/model.ts';
import { lengthOf } from '../../chart/span.ts';
import { describeCapacity } from '../../chart/words.ts';
import type { Dates } from '../dates.ts';
import { fitted, type Pen } from './canvas.tsx';
import type { Frame } from './frame.ts';
import type { Palette } from './palette.ts';

export const TIME_AXIS_PX = 34;
const TICK_GAP_PX = 90;
/** Rows at least this tall say under the host's name what it has. */
const TWO_LINES_PX = 30;

/** Round times in view, far enough apart to be labelled. */
function ticksOf(frame: Frame, dates: Dates): number[] {
  const { from, to } = frame.view.time;
  const count = Math.max(2, frame.plot.width / TICK_GAP_PX);
  const times = (dates.utc ? utcTicks : timeTicks)(new Date(from * 1000), new Date(to * 1000), count)
    .map((date) => date.getTime() / 1000)
    .filter(Number.isInteger);
  const spaced: number[] = [];
  for (const time of times.reverse()) {
    if (spaced.length === 0 || frame.x(spaced[0]) - frame.x(time) >= 56) spaced.unshift(time);
  }
  return spaced;
}

/** A faint line down the plot at each tick. */
export function paintTimeGrid(pen: Pen, palette: Palette, frame: Frame, dates: Dates): void {
  pen.fillStyle = palette.colour('grid');
  for (const time of ticksOf(frame, dates)) pen.fillRect(Math.round(frame.x(time)), frame.plot.y, 1, frame.plot.height);
}

/** Two lines of labels above the plot: each tick's time, and its day or year wherever that changes. */
export function paintTimeLabels(pen: Pen, palette: Palette, frame: Frame, dates: Dates): void {
  const ticks = ticksOf(frame, dates);
  const byDay = lengthOf(frame.view.time) > 86_400 && ticks.every((time) => dates.clock(time) === '00:00');
  const wide = frame.plot.width / ticks.length >= TICK_GAP_PX;
  const right = frame.plot.x + frame.plot.width;
  let previous = '';
  let free = 0;
  for (const time of ticks) {
    const x = Math.round(frame.x(time));
    const [fine, coarse] = byDay
      ? [wide ? dates.weekday(time) : dates.day(time), dates.year(time)]
      : [dates.clock(time), dates.weekday(time)];
    pen.fillStyle = palette.colour('line');
    pen.fillRect(x, frame.plot.y - 15, 1, 15);
    pen.fillStyle = palette.colour('muted');
    if (x + 5 + pen.measureText(fine).width <= right) pen.fillText(fine, x + 5, frame.plot.y - 9);
    const end = x + pen.measureText(coarse).width;
    if (coarse === previous || x < free || end > right) continue;
    pen.fillStyle = palette.colour('ink');
    pen.fillText(coarse, x, frame.plot.y - 25);
    [previous, free] = [coarse, end + 8];
  }
}

/** Names as many rows as there is room for, and shows where the view lies among all the rows. */
export function paintHostAxis(pen: Pen, palette: Palette, frame: Frame, hosts: readonly ChartHost[]): void {
  const { plot, view } = frame;
  const every = frame.roomy ? 1 : Math.max(2, tickStep(0, 30 / frame.rowHeight, 1));
  pen.save();
  pen.textAlign = 'right';
  for (let row = Math.floor(view.rows.from); row < Math.min(hosts.length, view.rows.to); row++) {
    pen.fillStyle = palette.colour(frame.rowHeight >= TWO_LINES_PX ? 'line' : 'grid');
    if (frame.roomy && frame.y(row) > plot.y) pen.fillRect(plot.x, Math.round(frame.y(row)), plot.width, 1);
    const y = frame.y(row + 0.5);
    if ((row > 0 && (row + 1) % every !== 0) || y < plot.y || y > plot.y + plot.height - 5) continue;
    const detailed = frame.rowHeight >= TWO_LINES_PX;
    pen.fillStyle = palette.colour(detailed ? 'ink' : 'muted');
    pen.fillText(hostLabel(pen, hosts[row].name, plot.x - 12), plot.x - 8, detailed ? y - 7 : y);
    pen.fillStyle = palette.colour('muted');
    if (detailed) pen.fillText(fitted(pen, describeCapacity(hosts[row].capacity), plot.x - 10), plot.x - 8, y + 7);
  }
  if (lengthOf(view.rows) < hosts.length - 0.01) {
    const scale = plot.height / hosts.length;
    pen.fillStyle = palette.colour('line');
    pen.fillRect(0, plot.y + view.rows.from * scale, 3, Math.max(6, lengthOf(view.rows) * scale));
  }
  pen.restore();
}

/** A faint line between the lanes of each row, where they are tall enough to count. */
export function paintLanes(
  pen: Pen,
  palette: Palette,
  frame: Frame,
  hosts: readonly ChartHost[],
  device: string,
): void {
  const { plot, view } = frame;
  pen.fillStyle = palette.colour('grid');
  for (let row = Math.floor(view.rows.from); row < Math.min(hosts.length, view.rows.to); row++) {
    const lanes = amountOf(hosts[row].capacity, device);
    if (frame.rowHeight / lanes < 6) continue;
    for (let lane = 1; lane < lanes; lane++)
      pen.fillRect(plot.x, Math.round(frame.y(row + lane / lanes)), plot.width, 1);
  }
}

/** `node17` for `node17.example.org`. An IP address stays whole. */
export function withoutDomain(name: string): string {
  return name.replace(/(.)\.\D.*\..*/, '$1');
}

/** Hosts differ at the end of their names (`rack4-node17`), so that is the part to keep. */
function hostLabel(pen: Pen, name: string, width: number): string {
  const reverse = (text: string) => [...text].reverse().join('');
  return reverse(fitted(pen, reverse(withoutDomain(name)), width));
}

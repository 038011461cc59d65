import { printable } from '../formats/text.ts';
import { type Block, layOut } from './chart/layout.ts';
import { isTraffic, LOOK_NAMES, type Look, legendOf } from './chart/model.ts';
import type { RunRecord } from './run.ts';
import { chartOf } from './run-chart.ts';

export interface Terminal {
  readonly columns: number;
  readonly colour: boolean;
}

/** Each look's character, which is enough to tell it by, and its ANSI colour. */
const MARKS: Readonly<Record<Look, readonly [character: string, colour: number]>> = {
  'best-effort': ['▒', 34],
  reservation: ['█', 33],
  immediate: ['▓', 32],
  deadline: ['░', 35],
  foreign: ['·', 90],
  suspend: ['\\', 36],
  resume: ['/', 36],
  shutdown: ['|', 36],
  transfer: ['>', 32],
  migrate: ['~', 35],
  discarded: ['x', 31],
  maintenance: ['#', 90],
  outage: ['!', 31],
};

const TICK_SECONDS = [1, 5, 15, 30, 60, 120, 300, 600, 900, 1800, 3600, 7200, 10_800, 21_600, 43_200];
const TICK_GAP_COLUMNS = 10;
const LONGEST_NAME = 24;

/** One character of a line: idle if it has no look. */
interface Cell {
  readonly look?: Look;
  /** Part of a lease's id. */
  readonly digit?: string;
}

/** Whether a run is small enough to be worth drawing in a terminal. */
export function fitsTimeline(hostCount: number, leaseCount: number): boolean {
  return hostCount <= 32 && leaseCount <= 40;
}

/** The run as lines of text: hosts down, time across. Empty if nothing ran. */
export function renderTimeline(run: RunRecord, { columns, colour }: Terminal): string {
  const chart = chartOf(run, [...run.leases.values()]);
  const blocks = layOut(chart);
  if (!blocks.some(({ lease }) => lease)) return '';

  const names = chart.hosts.map(({ name }) => printable(name).slice(0, LONGEST_NAME));
  const margin = Math.max(...names.map((name) => name.length)) + 2;
  const width = Math.max(20, Math.min(columns, 120) - margin - 1);
  const columnOf = (time: number) => ((time - run.start) / (run.end - run.start)) * width;
  const paint = ({ look, digit }: Cell) => {
    const [character, code] = look ? MARKS[look] : ['·', 90];
    return colour ? `\x1b[${code}${digit ? ';7' : ''}m${digit ?? character}\x1b[0m` : (digit ?? character);
  };
  const rows = names.flatMap((name, row) =>
    lanesOf(blocks.filter(({ top, bottom }) => top < row + 1 && bottom > row)).map(
      (lane, index) => (index === 0 ? name : '').padEnd(margin) + cellsOf(lane, width, columnOf).map(paint).join(''),
    ),
  );
  const legend = legendOf(blocks).map((look) => ({ mark: paint({ look }), name: LOOK_NAMES[look].toLowerCase() }));
  const indented = (line: string) => ' '.repeat(margin) + line;
  return [indented(axis(run, width, columnOf)), ...rows, ...wrapped(legend, width).map(indented)].join('\n');
}

/** A host needs a line for each lease that it holds at once. Traffic holds nothing, and lies over the first. */
function lanesOf(blocks: readonly Block[]): Block[][] {
  const lanes: Block[][] = [[]];
  for (const block of blocks.filter(({ look }) => !isTraffic(look)).sort((a, b) => a.start - b.start)) {
    if (block.slot && lanes.some((lane) => lane.some(({ slot }) => slot === block.slot))) continue;
    const free = lanes.filter((lane) => lane.every(({ start, end }) => end <= block.start || start >= block.end));
    const lane = free.find((candidate) => candidate.at(-1)?.lease === block.lease) ?? free[0];
    if (lane) lane.push(block);
    else lanes.push([block]);
  }
  lanes[0].push(...blocks.filter(({ look }) => isTraffic(look)));
  return lanes;
}

/** Every block gets a cell, however brief it is, unless a suspension, a resumption or a briefer block needs it. */
function cellsOf(lane: readonly Block[], width: number, columnOf: (time: number) => number): Cell[] {
  const owners: (Block | undefined)[] = Array(width).fill(undefined);
  const claim = ({ look, start, end }: Block) => (look === 'suspend' || look === 'resume' ? 0 : start - end);
  for (const block of lane.toSorted((a, b) => claim(a) - claim(b))) {
    const from = Math.round(columnOf(block.start));
    const to = Math.round(columnOf(block.end));
    const followsRun = block.look === 'suspend' || block.look === 'shutdown' || isTraffic(block.look);
    if (from < to) owners.fill(block, from, to);
    else owners[Math.max(0, Math.min(width - 1, followsRun ? from - 1 : from))] = block;
  }
  return owners.map((block, column) => {
    const id = block?.lease && block.slot.kind === 'run' ? String(block.lease.id) : '';
    const first = owners.indexOf(block);
    const fits = owners[first + id.length] === block;
    return { look: block?.look, digit: fits ? id[column - first] : undefined };
  });
}

function axis({ start, end }: RunRecord, width: number, columnOf: (time: number) => number): string {
  const least = ((end - start) / width) * TICK_GAP_COLUMNS;
  const step = TICK_SECONDS.find((seconds) => seconds >= least) ?? Math.ceil(least / 86_400) * 86_400;
  let line = '';
  for (let time = Math.ceil(start / step) * step; time < end; time += step) {
    const iso = new Date(time * 1000).toISOString();
    const label = `╷${time % 86_400 === 0 && end - start > 43_200 ? iso.slice(5, 10) : iso.slice(11, step < 60 ? 19 : 16)}`;
    const column = Math.round(columnOf(time));
    if (column + label.length <= width) line = line.padEnd(column) + label;
  }
  return line;
}

function wrapped(legend: readonly { mark: string; name: string }[], width: number): string[] {
  const lines: string[][] = [];
  let used = Infinity;
  for (const { mark, name } of legend) {
    if (used + name.length + 2 > width) {
      lines.push([]);
      used = 0;
    }
    lines.at(-1)?.push(`${mark} ${name}`);
    used += name.length + 4;
  }
  return lines.map((entries) => entries.join('  '));
}

import { counted } from '../../chart/words.ts';
import type { ComparedRun, Metric } from '../../comparison.ts';
import { type Cell, formatChange, formatValue, type Grid } from '../../comparison-grid.ts';
import { Scroller } from '../parts.tsx';
import { useSorting } from '../sorting.tsx';

/** Shortens a workload's name for a table. */
export type Namer = (workload: string) => string;

interface MatrixProps {
  readonly grid: Grid;
  readonly metric: Metric;
  readonly baseline: string;
  readonly nameOf: Namer;
}

/** Workloads down, profiles across. The sign and the size of a change are written as well as tinted. */
export function Matrix({ grid, metric, baseline, nameOf }: MatrixProps) {
  const { sorted, header } = useSorting(grid.rows, ({ workload, cells }, column) =>
    column === 0 ? workload : cells[column - 1]?.value,
  );
  const changes = grid.rows.flatMap(({ cells }) => cells.flatMap(({ change }) => (change ? [strengthOf(change)] : [])));
  const strongest = Math.max(0.05, changes.sort((a, b) => a - b)[Math.floor(changes.length * 0.95)] ?? 0);
  return (
    <section class="card" aria-label="Profiles against workloads">
      <div>
        <h2>{metric.label}, by workload</h2>
        <p class="muted">
          Each run, and its change against {baseline}.
          {metric.better && ' Blue is better and orange worse; the best of each row is in bold.'}
        </p>
      </div>
      <Scroller label="Workloads against profiles" tall>
        <table class="matrix">
          <thead>
            <tr>
              {header(0, 'Workload')}
              {grid.profiles.map((profile, column) => header(column + 1, profile, 'number'))}
            </tr>
          </thead>
          <tbody>
            {sorted.map(({ workload, cells }) => (
              <tr key={workload}>
                <th scope="row" title={workload}>
                  {nameOf(workload)}
                </th>
                {cells.map((cell, column) => (
                  <MatrixCell
                    key={grid.profiles[column]}
                    cell={grid.profiles[column] === baseline ? { ...cell, change: undefined } : cell}
                    metric={metric}
                    strongest={strongest}
                  />
                ))}
              </tr>
            ))}
          </tbody>
        </table>
      </Scroller>
    </section>
  );
}

/** Half as much and twice as much are equally strong. */
function strengthOf(change: number): number {
  return Math.min(3, Math.abs(Math.log1p(change)));
}

function MatrixCell({ cell, metric, strongest }: { cell: Cell; metric: Metric; strongest: number }) {
  const { run, value, change, best } = cell;
  const better = change !== undefined && change < 0 === (metric.better === 'lower');
  const tint = metric.better ? (better ? 'better' : 'worse') : '';
  const strength = `${Math.round(42 * Math.min(1, strengthOf(change ?? 0) / strongest))}%`;
  return (
    <td
      class={`number ${tint} ${best ? 'best' : ''}`}
      style={{ '--strength': strength }}
      title={run?.error ?? run?.name}
    >
      {run?.error === undefined ? formatValue(value, metric) : <span class="tag bad">failed</span>}
      {change !== undefined && <span class="change">{formatChange(change)}</span>}
    </td>
  );
}

interface RunsProps {
  readonly runs: readonly ComparedRun[];
  readonly metrics: readonly Metric[];
  readonly nameOf: Namer;
}

/** A page with more rows than this is slow to sort. The CSV file has them all. */
const MOST_ROWS = 2000;

export function RunTable({ runs, metrics, nameOf }: RunsProps) {
  const { sorted, header } = useSorting(runs, (run, column) =>
    column < 2 ? [run.profile, run.workload][column] : run.values?.[metrics[column - 2].key],
  );
  return (
    <section class="card" aria-label="Runs">
      <div>
        <h2>Every figure of {counted(runs.length, 'run')}</h2>
        <p class="muted">
          Click a heading to sort.{runs.length > MOST_ROWS && ` The first ${counted(MOST_ROWS, 'run')} are shown.`}
        </p>
      </div>
      <Scroller label="Runs against figures" tall>
        <table class="runs">
          <thead>
            <tr>
              {header(0, 'Profile')}
              {header(1, 'Workload')}
              {metrics.map(({ label }, index) => header(index + 2, label, 'number'))}
            </tr>
          </thead>
          <tbody>
            {sorted.slice(0, MOST_ROWS).map(({ name, profile, workload, values, error }) => (
              <tr key={name}>
                <th scope="row">{profile}</th>
                <td title={name}>{nameOf(workload)}</td>
                {error === undefined ? (
                  metrics.map((metric) => (
                    <td class="number" key={metric.key}>
                      {formatValue(values?.[metric.key] ?? undefined, metric)}
                    </td>
                  ))
                ) : (
                  <td colSpan={metrics.length} title={error}>
                    <span class="tag bad">failed</span>
                  </td>
                )}
              </tr>
            ))}
          </tbody>
        </table>
      </Scroller>
    </section>
  );
}

import { nice, ticks } from 'd3-array';
import { counted, figure } from '../../chart/words.ts';
import type { Metric } from '../../comparison.ts';
import { formatChange, formatValue, type Grid } from '../../comparison-grid.ts';

/** Where values lie on an axis, and the round values to label. */
interface Scale {
  readonly at: (value: number) => string;
  readonly ticks: readonly number[];
}

/** Each profile's mean, beside a strip with one dot for each of its runs. */
export function Standings({ grid, metric, baseline }: { grid: Grid; metric: Metric; baseline: string }) {
  const scale = scaleOf(
    grid.rows.flatMap(({ cells }) => cells.flatMap(({ value }) => value ?? [])),
    metric,
  );
  return (
    <section class="card" aria-label="Profiles">
      <div>
        <h2>{metric.label}, by profile</h2>
        <p class="muted">
          {metric.better && `${metric.better === 'lower' ? 'Lower' : 'Higher'} is better. `}A dot is one run; the bar is
          the mean over the {counted(grid.commonWorkloads, 'workload')} that the profiles have in common.
        </p>
      </div>
      <table class="standings">
        <thead>
          <tr>
            <th>Profile</th>
            <th class="number">Mean</th>
            <th class="number">Change</th>
            {metric.better && <th class="number">Best in</th>}
            <th class="strip">
              <span class="unseen">Runs</span>
              <svg aria-hidden="true">
                {scale.ticks.map((tick) => (
                  <text key={tick} x={scale.at(tick)} y="70%">
                    {formatValue(tick, metric)}
                  </text>
                ))}
              </svg>
            </th>
          </tr>
        </thead>
        <tbody>
          {grid.standings.map(({ profile, mean, change, wins }, column) => (
            <tr key={profile}>
              <th scope="row">{profile}</th>
              <td class="number">
                <strong>{formatValue(mean, metric)}</strong>
              </td>
              <td class="number">
                {profile === baseline ? (
                  <span class="muted">baseline</span>
                ) : (
                  change !== undefined && formatChange(change)
                )}
              </td>
              {metric.better && <td class="number">{figure(wins)}</td>}
              <td class="strip">
                <Strip grid={grid} column={column} metric={metric} scale={scale} />
              </td>
            </tr>
          ))}
        </tbody>
      </table>
    </section>
  );
}

function Strip({ grid, column, metric, scale }: { grid: Grid; column: number; metric: Metric; scale: Scale }) {
  const { profile, mean } = grid.standings[column];
  // The golden ratio scatters the dots evenly, and each workload keeps its height in every strip.
  const heightOf = (row: number) => `${22 + 56 * ((0.5 + row * 0.618) % 1)}%`;
  return (
    <svg role="img" aria-label={`The runs of ${profile}`}>
      {scale.ticks.map((tick) => (
        <line key={tick} class="tick" x1={scale.at(tick)} x2={scale.at(tick)} y2="100%" />
      ))}
      {grid.rows.map(({ workload, cells }, row) => {
        const { value } = cells[column];
        return (
          value !== undefined && (
            <circle key={workload} cx={scale.at(value)} cy={heightOf(row)} r="3.5">
              <title>{`${workload}: ${formatValue(value, metric)}`}</title>
            </circle>
          )
        );
      })}
      {mean !== undefined && <line class="mean" x1={scale.at(mean)} x2={scale.at(mean)} y1="12%" y2="88%" />}
    </svg>
  );
}

function scaleOf(values: readonly number[], { unit }: Metric): Scale {
  const least = values.reduce((a, b) => Math.min(a, b), values[0] ?? 0);
  const most = values.reduce((a, b) => Math.max(a, b), least);
  // Ticks are round in the unit in which they are written.
  const grain = unit === 'seconds' ? ([86_400, 3600, 60].find((size) => most - least >= 4 * size) ?? 1) : 1;
  const [from, to] = nice(least / grain, most / grain, 5);
  return {
    at: (value) => `${6 + 88 * (to > from ? (value / grain - from) / (to - from) : 0.5)}%`,
    ticks: ticks(from, to, 5)
      .filter((tick) => unit !== 'seconds' || Number.isInteger(tick))
      .map((tick) => tick * grain),
  };
}

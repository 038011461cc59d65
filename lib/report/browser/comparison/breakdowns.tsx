import { useState } from 'preact/hooks';
import { counted, percent, resourceLabel } from '../../chart/words.ts';
import type { ComparedRun, Difference } from '../../comparison.ts';
import { type Breakdown, byOwner, byResource, formatValue, ownerMetricsOf } from '../../comparison-grid.ts';
import { Meter, Scroller } from '../parts.tsx';
import { useSorting } from '../sorting.tsx';

/** A page with more owners than this is slow to sort. */
const MOST_OWNERS = 200;

interface DifferencesProps {
  readonly differences: readonly Difference[];
  readonly profiles: readonly string[];
  readonly baseline: string;
}

/** Each profile by the options in which it departs from the baseline, and the baseline by all of them. */
export function Differences({ differences, profiles, baseline }: DifferencesProps) {
  return (
    <section class="card" aria-label="Differences">
      <h2>What differs between the profiles</h2>
      {differences.length === 0 ? (
        <p class="muted">Nothing: they have the same options.</p>
      ) : (
        <dl class="differences">
          {profiles.map((profile) => {
            const own = differences.filter(
              ({ values }) => profile === baseline || values[profile] !== values[baseline],
            );
            return (
              <div key={profile}>
                <dt>
                  <strong>{profile}</strong> {profile === baseline && <span class="tag">baseline</span>}
                </dt>
                {own.length === 0 && <dd class="muted">The same as the baseline</dd>}
                {own.map(({ option, values }) => (
                  <dd key={option} title={option}>
                    <span class="muted">{option.replace(/^\[.*?\] /, '')}:</span> {values[profile] || 'not set'}
                  </dd>
                ))}
              </div>
            );
          })}
        </dl>
      )}
    </section>
  );
}

export function Resources({ runs }: { runs: readonly ComparedRun[] }) {
  const { profiles, rows } = byResource(runs);
  if (rows.length === 0) return null;
  return (
    <section class="card" aria-label="Resources">
      <div>
        <h2>Useful work, by resource</h2>
        <p class="muted">The share of each resource that went to work that was kept, as a mean over the workloads.</p>
      </div>
      <div class="multiples">
        {rows.map(({ name, values }) => (
          <table class="bars" key={name}>
            <caption>{resourceLabel(name)}</caption>
            <tbody>
              {values.map((value, column) => (
                <tr key={profiles[column]}>
                  <th scope="row">{profiles[column]}</th>
                  <td class="stretch">
                    <Meter fraction={value ?? 0} />
                  </td>
                  <td class="number">{value === undefined ? '–' : percent(value)}</td>
                </tr>
              ))}
            </tbody>
          </table>
        ))}
      </div>
    </section>
  );
}

export function Owners({ runs }: { runs: readonly ComparedRun[] }) {
  const metrics = ownerMetricsOf(runs);
  const [key, setKey] = useState<string>();
  const metric = metrics.find((one) => one.key === key) ?? metrics[0];
  const { profiles, rows } = byOwner(runs, metric);
  const { sorted, header } = useSorting<Breakdown['rows'][number]>(rows, ({ name, values }, column) =>
    column === 0 ? name : values[column - 1],
  );
  if (!rows.some(({ name }) => name)) return null;
  return (
    <section class="card" aria-label="Owners">
      <div class="bar">
        <div>
          <h2>{metric.label}, by owner</h2>
          <p class="muted">
            The mean over the workloads.{rows.length > MOST_OWNERS && ` The first ${counted(MOST_OWNERS, 'owner')}.`}
          </p>
        </div>
        <select aria-label="For each owner" value={metric.key} onChange={(event) => setKey(event.currentTarget.value)}>
          {metrics.map((one) => (
            <option key={one.key} value={one.key}>
              {one.label}
            </option>
          ))}
        </select>
      </div>
      <Scroller label="Owners against profiles" tall>
        <table>
          <thead>
            <tr>
              {header(0, 'Owner')}
              {profiles.map((profile, column) => header(column + 1, profile, 'number'))}
            </tr>
          </thead>
          <tbody>
            {sorted.slice(0, MOST_OWNERS).map(({ name, values }) => (
              <tr key={name}>
                <th scope="row">{name || 'No owner'}</th>
                {values.map((value, column) => (
                  <td class="number" key={profiles[column]}>
                    {formatValue(value, metric)}
                  </td>
                ))}
              </tr>
            ))}
          </tbody>
        </table>
      </Scroller>
    </section>
  );
}

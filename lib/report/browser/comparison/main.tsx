import { useMemo, useState } from 'preact/hooks';
import { counted } from '../../chart/words.ts';
import type { ComparedRun, Comparison } from '../../comparison.ts';
import { gridOf, profilesOf, sharedPrefix } from '../../comparison-grid.ts';
import { mount, pageData } from '../dom.ts';
import { Scroller } from '../parts.tsx';
import { Differences, Owners, Resources } from './breakdowns.tsx';
import { Standings } from './standings.tsx';
import { Matrix, type Namer, RunTable } from './tables.tsx';

function ComparisonPage({ title, ...comparison }: Comparison) {
  const { metrics, runs } = comparison;
  const workloads = [...new Set(runs.map(({ workload }) => workload))];
  const prefix = sharedPrefix(workloads);
  const nameOf = (workload: string) => (workload.startsWith(prefix) ? workload.slice(prefix.length) : workload);
  return (
    <>
      <header>
        <p class="eyebrow">Haizea experiment</p>
        <h1>{title}</h1>
        <p class="muted">
          {counted(runs.length, 'run')}: {counted(profilesOf(runs).length, 'profile')} on{' '}
          {counted(workloads.length, 'workload')}
          {prefix && `, all built on ${prefix.replace(/ ?\+ ?$/, '')}`}
        </p>
      </header>
      <main>
        <Failures runs={runs.filter(({ error }) => error !== undefined)} />
        {metrics.length > 0 && runs.some(({ values }) => values) ? (
          <Explorer {...comparison} nameOf={nameOf} />
        ) : (
          <p class="card empty">No run has figures to compare.</p>
        )}
      </main>
    </>
  );
}

function Explorer({ metrics, runs, differences, nameOf }: Omit<Comparison, 'title'> & { nameOf: Namer }) {
  const profiles = profilesOf(runs);
  const [metricIndex, setMetricIndex] = useState(0);
  const [baseline, setBaseline] = useState(runs.find(({ values }) => values)?.profile ?? profiles[0]);
  const [filter, setFilter] = useState('');
  const metric = metrics[metricIndex];
  const shown = useMemo(() => matching(runs, filter), [runs, filter]);
  const grid = gridOf(shown, metric, baseline);
  return (
    <>
      <div class="choices">
        <label>
          Figure
          <select onChange={({ currentTarget }) => setMetricIndex(currentTarget.selectedIndex)}>
            {metrics.map(({ key, label }) => (
              <option key={key}>{label}</option>
            ))}
          </select>
        </label>
        <label>
          Baseline
          <select value={baseline} onChange={({ currentTarget }) => setBaseline(currentTarget.value)}>
            {profiles.map((profile) => (
              <option key={profile} value={profile}>
                {profile}
              </option>
            ))}
          </select>
        </label>
        <label>
          Only workloads with
          <input
            type="search"
            placeholder="parts of a name"
            onInput={({ currentTarget }) => setFilter(currentTarget.value)}
          />
        </label>
      </div>
      {differences && profiles.length > 1 && (
        <Differences differences={differences} profiles={profiles} baseline={baseline} />
      )}
      {shown.length === 0 ? (
        <p class="card empty">No workload has that in its name.</p>
      ) : (
        <>
          <Standings grid={grid} metric={metric} baseline={baseline} />
          <Matrix grid={grid} metric={metric} baseline={baseline} nameOf={nameOf} />
          <Resources runs={shown} />
          <Owners runs={shown} />
          <RunTable runs={shown} metrics={metrics} nameOf={nameOf} />
        </>
      )}
    </>
  );
}

/** The runs whose workload has every word of the filter in its name. */
function matching(runs: readonly ComparedRun[], filter: string): ComparedRun[] {
  const words = filter.toLowerCase().split(/\s+/);
  return runs.filter(({ workload }) => words.every((word) => workload.toLowerCase().includes(word)));
}

function Failures({ runs }: { runs: readonly ComparedRun[] }) {
  if (runs.length === 0) return null;
  return (
    <section class="notice bad" aria-label="Failed runs">
      <h2>{counted(runs.length, 'run')} failed</h2>
      <Scroller label="Errors">
        <ul class="failures">
          {runs.map(({ name, error }) => (
            <li key={name}>
              <strong>{name}</strong> <span>{error}</span>
            </li>
          ))}
        </ul>
      </Scroller>
    </section>
  );
}

mount(<ComparisonPage {...pageData<Comparison>()} />);

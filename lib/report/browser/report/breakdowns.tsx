import type { LeaseType } from '../../../core/index.ts';
import type { BestEffortFigures, RunSummary } from '../../../simulation/accounting/data.ts';
import { LOOK_NAMES } from '../../chart/model.ts';
import { counted, figure, percent, resourceLabel, roughly, titleOf } from '../../chart/words.ts';
import type { Rejections, WaitBin } from '../../report-data.ts';
import { Swatch } from '../chart/legend.tsx';
import { Meter, Scroller } from '../parts.tsx';

export function Waits({ bins, figures }: { bins: readonly WaitBin[]; figures: BestEffortFigures }) {
  const total = bins.reduce((sum, { count }) => sum + count, 0);
  const most = Math.max(...bins.map(({ count }) => count));
  const shown = bins.slice(0, Math.max(4, bins.findLastIndex(({ count }) => count > 0) + 1));
  return (
    <section class="card" aria-label="Waits">
      <h2>How long best-effort leases waited</h2>
      {total === 0 ? (
        <p class="empty">No best-effort lease ran to its end.</p>
      ) : (
        <>
          <table class="bars">
            <tbody>
              {shown.map(({ count, belowSeconds }, index) => (
                <tr key={belowSeconds}>
                  <th scope="row">{binName(bins[index - 1]?.belowSeconds, belowSeconds)}</th>
                  <td class="stretch">
                    <Meter fraction={count / most} />
                  </td>
                  <td class="number">{figure(count)}</td>
                  <td class="number muted">{percent(count / total, 0)}</td>
                </tr>
              ))}
            </tbody>
          </table>
          <p class="muted">
            Half started within {roughly(figures.medianWaitSeconds)} and 95% within {roughly(figures.p95WaitSeconds)}.
            The longest wait was {roughly(figures.maxWaitSeconds)}.
          </p>
        </>
      )}
    </section>
  );
}

function binName(fromSeconds: number | undefined, belowSeconds: number | undefined): string {
  if (fromSeconds === undefined) return 'No wait';
  if (belowSeconds === undefined) return `${roughly(fromSeconds)} or more`;
  return `${roughly(fromSeconds)} – ${roughly(belowSeconds)}`;
}

export function RejectionsByReason({ groups }: { groups: readonly Rejections[] }) {
  return (
    <section class="card" aria-label="Rejections">
      <h2>Rejections by reason</h2>
      {groups.length === 0 && <p class="empty">No lease was rejected.</p>}
      {groups.map(({ code, count, examples }) => (
        <details class="rejection bad" key={code} open={groups.length <= 2}>
          <summary>
            <strong>{titleOf(code)}</strong> <span class="muted">{counted(count, 'lease')}</span>
            <Meter fraction={count / groups[0].count} />
          </summary>
          <Scroller label={titleOf(code)}>
            <ul>
              {examples.map(({ leaseId, name, message }) => (
                <li key={leaseId}>
                  Lease {leaseId} <bdi>{name}</bdi>
                  <div class="muted">{message}</div>
                </li>
              ))}
              {count > examples.length && <li class="muted">and {figure(count - examples.length)} more</li>}
            </ul>
          </Scroller>
        </details>
      ))}
    </section>
  );
}

export function Resources({ shares }: { shares: NonNullable<RunSummary['resources']> }) {
  return (
    <section class="card" aria-label="Resources">
      <h2>Useful work, by resource</h2>
      <table class="bars">
        <tbody>
          {Object.entries(shares).map(([name, { useful }]) => (
            <tr key={name}>
              <th scope="row">{resourceLabel(name)}</th>
              <td class="stretch">
                <Meter fraction={useful} />
              </td>
              <td class="number">{percent(useful)}</td>
            </tr>
          ))}
        </tbody>
      </table>
    </section>
  );
}

const OUTCOMES = ['Requested', 'Done', 'Rejected', 'Cancelled', 'Failed', 'Unfinished'];

export function Outcomes({ tallies }: { tallies: RunSummary['leases'] }) {
  const types = (Object.keys(tallies) as LeaseType[]).filter((type) => tallies[type].requested > 0);
  if (types.length === 0) return null;
  const countsOf = ({ requested, done, rejected, cancelled, failed }: RunSummary['leases'][LeaseType]) => {
    const finished = [done, rejected, cancelled, failed];
    return [requested, ...finished, finished.reduce((left, count) => left - count, requested)];
  };
  return (
    <section class="card" aria-label="Outcomes">
      <h2>What became of the leases</h2>
      <Scroller label="Leases by type">
        <table>
          <thead>
            <tr>
              <th>Type</th>
              {OUTCOMES.map((name) => (
                <th class="number" key={name}>
                  {name}
                </th>
              ))}
            </tr>
          </thead>
          <tbody>
            {types.map((type) => (
              <tr key={type}>
                <th scope="row" class="nowrap">
                  <Swatch look={type} /> {LOOK_NAMES[type]}
                </th>
                {countsOf(tallies[type]).map((count, column) => (
                  <td class={count ? 'number' : 'number muted'} key={OUTCOMES[column]}>
                    {figure(count)}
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

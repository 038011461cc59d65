import { nice } from 'd3-array';
import type { UsageView } from '../../client/index.ts';
import { Meter, Scroller } from '../../report/browser/parts.tsx';
import { useSorting } from '../../report/browser/sorting.tsx';
import { describeHours, figure, roughly, titleOf } from '../../report/chart/words.ts';
import { dates, timeOf } from '../app/wire.ts';

type Figures = UsageView['total'];
type Named = UsageView['owners'][number];

interface Props {
  readonly usage: UsageView;
  readonly resource: string;
}

/** The CSV file has them all. */
const MOST_OWNERS = 200;
const STEP_NAMES: Readonly<Record<number, string>> = { 3600: 'hour', 86400: 'day', 604800: 'week' };

/** The causes that people meet. Any other goes by its code. */
const CAUSES: Readonly<Record<string, string>> = {
  'no-capacity': 'Not free then',
  'over-quota': 'Over a limit',
  'over-budget': 'Over budget',
  'vm-too-large': 'Larger than any host',
  'site-too-small': 'Larger than the site',
};

export function refusedOf({ refusals }: Figures): number {
  return Object.values(refusals).reduce((sum, count) => sum + count, 0);
}

export function describeCost(cost: number, { currency = '' }: UsageView): string {
  return `${figure(cost, 2)} ${currency}`.trim();
}

export function UseOverTime({ usage: { steps, stepSeconds }, resource }: Props) {
  const hours = steps.map(({ used }) => used[resource] ?? 0);
  const top = 2 * nice(0, Math.ceil(Math.max(1, ...hours) / 2), 5)[1];
  const title = `${describeHours(resource).replace(/^./, (first) => first.toUpperCase())} used each ${STEP_NAMES[stepSeconds] ?? roughly(stepSeconds)}`;
  const nameOf = (start: string) =>
    stepSeconds < 86_400 ? dates.moment(timeOf(start)) : dates.day(timeOf(start) + 43_200);
  const labelled = new Set([0, Math.floor(steps.length / 2), steps.length - 1]);
  return (
    <section class="card" aria-label="Use over time">
      <h2>{title}</h2>
      <div class="columns" role="img" aria-label={`${title}: at most ${figure(Math.max(0, ...hours), 1)}`}>
        <div class="scale">
          {[top, top / 2, 0].map((value) => (
            <span key={value}>{figure(value)}</span>
          ))}
        </div>
        <div class="plot">
          {steps.map(({ start }, index) => (
            <div key={start} title={`${nameOf(start)}: ${figure(hours[index], 1)} ${describeHours(resource)}`}>
              <div style={{ height: `${(hours[index] / top) * 100}%` }} />
            </div>
          ))}
        </div>
        <div class="times">
          {steps.map(({ start }, index) => labelled.has(index) && <span key={start}>{nameOf(start)}</span>)}
        </div>
      </div>
    </section>
  );
}

export function Refusals({ figures: { refusals } }: { figures: Figures }) {
  const causes = Object.entries(refusals).sort(([, a], [, b]) => b - a);
  return (
    <section class="card" aria-label="Refusals">
      <h2>Why requests were refused</h2>
      {causes.length === 0 ? (
        <p class="empty">None was.</p>
      ) : (
        <table class="bars refusals">
          <tbody>
            {causes.map(([code, count]) => (
              <tr key={code}>
                <th scope="row">{CAUSES[code] ?? titleOf(code)}</th>
                <td class="stretch">
                  <Meter fraction={count / causes[0][1]} />
                </td>
                <td class="number">{figure(count)}</td>
              </tr>
            ))}
          </tbody>
        </table>
      )}
    </section>
  );
}

export function UsageTable({ noun, rows, usage, resource }: Props & { noun: string; rows: readonly Named[] }) {
  const used = (row: Named) => row.used[resource] ?? 0;
  const columns: [heading: string, of: (row: Named) => number | undefined, text: (value: number) => string][] = [
    ['Used', used, (hours) => figure(hours, 1)],
    ['Booked', ({ booked }) => booked[resource] ?? 0, (hours) => figure(hours, 1)],
    ['Requests', ({ requests }) => requests, figure],
    ['Refused', refusedOf, figure],
    ['Mean wait', ({ waits }) => (waits.count > 0 ? waits.meanSeconds : undefined), roughly],
  ];
  if (usage.total.cost !== undefined) columns.push(['Cost', ({ cost }) => cost, (cost) => describeCost(cost, usage)]);
  const byUse = rows.toSorted((a, b) => used(b) - used(a));
  const { sorted, header } = useSorting(byUse, (row, column) =>
    column === 0 ? row.name : columns[column - 1]?.[1](row),
  );
  if (rows.length === 0) return null;
  return (
    <section class="card" aria-label={`${noun}s`}>
      <h2>
        By {noun.toLowerCase()} <span class="muted">in {describeHours(resource)}</span>
      </h2>
      <Scroller label={`Usage by ${noun.toLowerCase()}`}>
        <table class="usage">
          <thead>
            <tr>
              {header(0, noun)}
              <td class="stretch" />
              {columns.map(([heading], index) => header(index + 1, heading, 'number'))}
            </tr>
          </thead>
          <tbody>
            {sorted.slice(0, MOST_OWNERS).map((row) => (
              <tr key={row.name}>
                <th scope="row">{row.name || 'No owner'}</th>
                <td class="stretch">
                  <Meter fraction={used(row) / used(byUse[0])} />
                </td>
                {columns.map(([heading, of, text]) => {
                  const value = of(row);
                  return (
                    <td class="number" key={heading}>
                      {value === undefined ? '–' : text(value)}
                    </td>
                  );
                })}
              </tr>
            ))}
          </tbody>
        </table>
      </Scroller>
      {rows.length > MOST_OWNERS && <p class="muted">The first {MOST_OWNERS} are listed. The CSV file has them all.</p>}
    </section>
  );
}

import { type CsvCell, toCsv } from '../../formats/csv.ts';
import type { UsageFigures, UsageReport } from './figures.ts';

/** A row for each owner and each group, and one for the total. */
export function usageCsv({ resources, total, owners, groups }: UsageReport): string {
  const causes = Object.keys(total.refusals).sort();
  const columns: [name: string, of: (figures: UsageFigures) => CsvCell][] = [];
  for (const name of resources) {
    columns.push([`${name} used`, ({ used }) => used[name]], [`${name} booked`, ({ booked }) => booked[name]]);
  }
  if (total.cost !== undefined) columns.push(['cost', ({ cost }) => cost]);
  columns.push(['requests', ({ requests }) => requests]);
  for (const code of causes) columns.push([`refused ${code}`, ({ refusals }) => refusals[code] ?? 0]);
  columns.push(
    ['waits', ({ waits }) => waits.count],
    ['mean wait s', ({ waits }) => waits.meanSeconds],
    ['longest wait s', ({ waits }) => waits.maxSeconds],
  );
  const row = (kind: string, name: string, figures: UsageFigures) => [
    kind,
    name,
    ...columns.map(([, of]) => of(figures)),
  ];
  return toCsv([
    ['kind', 'name', ...columns.map(([name]) => name)],
    ...owners.map((owner) => row('owner', owner.name, owner)),
    ...groups.map((group) => row('group', group.name, group)),
    row('total', '', total),
  ]);
}

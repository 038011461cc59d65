import type { UsageView } from '../../client/usage.ts';
import { hoursLabel } from '../../core/model/hours.ts';
import { spanText } from '../../core/model/phrases.ts';
import { table } from './output.ts';
import { when } from './words.ts';

type Figures = UsageView['total'];

const BARS = ' ▁▂▃▄▅▆▇█';

const hoursText = (hours: number) => hours.toFixed(hours > 0 && hours < 10 ? 1 : 0);
const refusedIn = ({ refusals }: Figures) => Object.values(refusals).reduce((sum, count) => sum + count, 0);

/** A wait to the minute, unless it is shorter. */
function waitText(seconds: number): string {
  return spanText(seconds < 60 ? Math.round(seconds) : Math.round(seconds / 60) * 60);
}

/** What `haizea usage` prints: the resources, the owners, the groups and the refusals. */
export function usageLines(usage: UsageView): string[] {
  const { total, owners, groups } = usage;
  const heading = `Usage from ${when(usage.from)} to ${when(usage.to)}`;
  if (owners.length === 0) return [heading, 'Nothing was requested, used or booked.'];
  const causes = Object.entries(total.refusals).sort((a, b) => b[1] - a[1]);
  const everyone = owners.length > 1 ? [{ ...total, name: 'Total' }] : [];
  const tables = [
    resourceTable(usage),
    figuresTable('Owner', [...owners, ...everyone], usage),
    groups.length > 0 ? figuresTable('Group', groups, usage) : [],
    causes.length > 0 ? table([['Refused for', 'Requests'], ...causes]) : [],
  ];
  return [heading, ...tables.flatMap((lines) => (lines.length > 0 ? ['', ...lines] : []))];
}

function resourceTable({ resources, total: { used, booked }, steps, stepSeconds }: UsageView): string[] {
  const rows = resources.map((name) => {
    const most = Math.max(...steps.map((step) => step.used[name])) || 1;
    const bars = steps.map((step) => BARS[Math.ceil((step.used[name] / most) * (BARS.length - 1))]);
    const share = booked[name] > 0 ? `${Math.round((100 * used[name]) / booked[name])}%` : '';
    return [hoursLabel(name), hoursText(booked[name]), hoursText(used[name]), share, bars.join('')];
  });
  return table([['Resource', 'Booked', 'Used', 'Share', `Used in each ${spanText(stepSeconds)}`], ...rows]);
}

function figuresTable(title: string, rows: UsageView['owners'], { resources, total, currency }: UsageView): string[] {
  const costs = total.cost === undefined ? [] : [currency ? `Cost (${currency})` : 'Cost'];
  return table([
    [title, ...resources, 'Requests', 'Refused', 'Mean wait', ...costs],
    ...rows.map((row) => [
      row.name || '(nobody)',
      ...resources.map((name) => hoursText(row.used[name])),
      row.requests,
      refusedIn(row),
      row.waits.count > 0 ? waitText(row.waits.meanSeconds) : '',
      ...costs.map(() => row.cost?.toFixed(2) ?? ''),
    ]),
  ]);
}

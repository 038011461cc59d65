import type { RunSummary } from '../../../simulation/accounting/data.ts';
import { counted, figure, percent, roughly } from '../../chart/words.ts';
import type { Headline } from '../parts.tsx';

export function headlinesOf(summary: RunSummary): Headline[] {
  const { utilization, busiest = 'CPU', bestEffort, leases, suspensions, migrations, restarts } = summary;
  const { done, requested } = leases['best-effort'];
  const served = (name: string, value: string, note: string): Headline =>
    done > 0 ? [name, value, note] : [name, '–', 'no best-effort lease done'];
  const { reservation } = leases;
  return [
    [
      `Useful work, ${busiest}`,
      percent(utilization.useful),
      `${percent(utilization.overhead)} overhead, ${percent(utilization.discarded)} lost`,
    ],
    served(
      'Best-effort done in',
      roughly(bestEffort.lastEndSeconds),
      `${figure(done)} of ${counted(requested, 'lease')}`,
    ),
    served('Mean wait', roughly(bestEffort.meanWaitSeconds), `median ${roughly(bestEffort.medianWaitSeconds)}`),
    served(
      'Mean slowdown',
      figure(bestEffort.meanSlowdown, 2),
      `mean response ${roughly(bestEffort.meanResponseSeconds)}`,
    ),
    reservation.requested > 0
      ? [
          'Reservations accepted',
          `${figure(reservation.requested - reservation.rejected)} of ${figure(reservation.requested)}`,
          `${figure(reservation.rejected)} rejected`,
        ]
      : ['Reservations accepted', '–', 'none requested'],
    ['Suspensions', figure(suspensions), `${counted(migrations, 'migration')}, ${counted(restarts, 'restart')}`],
  ];
}

import { counted, roughly } from '../../chart/words.ts';
import type { ReportData } from '../../report-data.ts';
import { Dates } from '../dates.ts';
import { mount, pageData } from '../dom.ts';
import { Headlines } from '../parts.tsx';
import { Outcomes, RejectionsByReason, Resources, Waits } from './breakdowns.tsx';
import { headlinesOf } from './headlines.ts';
import { Schedule } from './schedule.tsx';

function Report({ data, dates }: { data: ReportData; dates: Dates }) {
  const { title, settings = {}, start, end, chart, leaseCount, summary } = data;
  return (
    <>
      <header>
        <p class="eyebrow">Haizea report</p>
        <h1>{title}</h1>
        <p class="muted">
          {counted(leaseCount, 'lease')} on {counted(chart.hosts.length, 'host')} over {roughly(end - start)}, from{' '}
          {dates.weekday(start)} {dates.year(start)} at {dates.clock(start)}
        </p>
        <ul class="settings" aria-label="Settings">
          {Object.entries(settings).map(([name, value]) => (
            <li key={name}>
              <span class="muted">{name}</span> {value}
            </li>
          ))}
        </ul>
      </header>
      <main>
        <Headlines of={headlinesOf(summary)} />
        <Schedule data={data} dates={dates} />
        <div class="pair">
          <Waits bins={data.waits} figures={summary.bestEffort} />
          <RejectionsByReason groups={data.rejections} />
        </div>
        <div class="pair">
          <Resources shares={summary.resources ?? {}} />
          <Outcomes tallies={summary.leases} />
        </div>
      </main>
    </>
  );
}

mount(<Report data={pageData()} dates={new Dates(true)} />);

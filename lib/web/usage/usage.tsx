import { useState } from 'preact/hooks';
import { type UsageView as Usage, usage, usageCsv } from '../../client/index.ts';
import type { Time } from '../../core/index.ts';
import { type Headline, Headlines } from '../../report/browser/parts.tsx';
import { counted, describeHours, figure, percent, resourceLabel, roughly } from '../../report/chart/words.ts';
import { useApp } from '../app/context.ts';
import { useAction, useLive } from '../app/live.ts';
import { fromLocalInput, toLocalInput } from '../app/wire.ts';
import { Field, Menu } from '../parts/inputs.tsx';
import { Failure, Loading } from '../parts/notices.tsx';
import { describeCost, Refusals, refusedOf, UsageTable, UseOverTime } from './breakdowns.tsx';

/** Whole days in the reader's zone, as `date` inputs have them. */
interface Days {
  readonly first: string;
  readonly last: string;
}

const dayOf = (time: Time) => toLocalInput(time).slice(0, 10);

function periodsAt(now: Time): Record<string, Days> {
  const today = new Date(now * 1000);
  const inMonth = (months: number, day: number) =>
    dayOf(new Date(today.getFullYear(), today.getMonth() + months, day).getTime() / 1000);
  const since = (first: string) => ({ first, last: dayOf(now) });
  return {
    'Last 30 days': since(inMonth(0, today.getDate() - 29)),
    'Last 7 days': since(inMonth(0, today.getDate() - 6)),
    'This month': since(inMonth(0, 1)),
    'Last month': { first: inMonth(-1, 1), last: inMonth(0, 0) },
    'Last 12 months': since(inMonth(-12, today.getDate() + 1)),
  };
}

/** Who used what: the reader's own use or, for an administrator, everyone's. */
export function UsageView() {
  const { client, site, now } = useApp();
  const periods = periodsAt(now);
  const [days, setDays] = useState(periods['Last 30 days']);
  const [chosen, setChosen] = useState<string>();
  const range = { from: fromLocalInput(`${days.first}T00:00`), to: fromLocalInput(`${days.last}T24:00`) };
  const { value, error } = useLive(
    async (signal) => (range.from >= 0 && range.to > range.from ? usage(client, range, { signal }) : undefined),
    [days],
  );
  const download = useAction<void>();
  const save = async () => {
    const link = document.createElement('a');
    link.href = URL.createObjectURL(new Blob([await usageCsv(client, range)], { type: 'text/csv' }));
    link.download = `usage-${days.first}-to-${days.last}.csv`;
    link.click();
    setTimeout(() => URL.revokeObjectURL(link.href), 60_000);
  };
  const named = Object.keys(periods).find(
    (name) => periods[name].first === days.first && periods[name].last === days.last,
  );
  const resources = value?.resources ?? [];
  const resource = [chosen, 'GPU'].find((name) => name && resources.includes(name)) ?? 'CPU';
  const setDay = (end: keyof Days) => (day: string) => setDays({ ...days, [end]: day });
  return (
    <>
      <div class="filters">
        <h2>{site.caller.administrator ? 'Everyone’s usage' : 'Your usage'}</h2>
        <Menu
          label="Resource"
          value={resource}
          options={resources.map((name) => [name, resourceLabel(name)])}
          onValue={setChosen}
        />
        <Menu
          label="Period"
          value={named ?? 'Other'}
          options={[...Object.keys(periods), ...(named ? [] : ['Other'])].map((name) => [name, name])}
          onValue={(name) => setDays(periods[name] ?? days)}
        />
        <Field label="From" type="date" max={days.last} value={days.first} onValue={setDay('first')} />
        <Field label="To" type="date" min={days.first} value={days.last} onValue={setDay('last')} />
        <button type="button" onClick={() => download.run(save)}>
          Download CSV
        </button>
      </div>
      <Failure error={error ?? download.error} />
      {!value &&
        error === undefined &&
        (range.to > range.from ? <Loading /> : <p class="empty">Choose a first and a last day.</p>)}
      {value && (
        <>
          <Headlines of={headlinesOf(value, resource)} />
          <div class="beside">
            <UseOverTime usage={value} resource={resource} />
            <Refusals figures={value.total} />
          </div>
          {site.caller.administrator && (
            <UsageTable noun="Owner" rows={value.owners} usage={value} resource={resource} />
          )}
          <UsageTable noun="Group" rows={value.groups} usage={value} resource={resource} />
        </>
      )}
    </>
  );
}

function headlinesOf(view: Usage, resource: string): Headline[] {
  const { used, booked, requests, waits, cost } = view.total;
  const [spent, held] = [used[resource] ?? 0, booked[resource] ?? 0];
  const headlines: Headline[] = [
    ['Used', figure(spent), describeHours(resource)],
    ['Booked', figure(held), held > 0 ? `${percent(spent / held, 0)} of it was used` : describeHours(resource)],
    ['Refused', figure(refusedOf(view.total)), `of ${counted(requests, 'request')}`],
    waits.count > 0
      ? ['Mean wait', roughly(waits.meanSeconds), `the longest was ${roughly(waits.maxSeconds)}`]
      : ['Mean wait', '–', 'nothing was queued'],
  ];
  return cost === undefined ? headlines : [...headlines, ['Cost', describeCost(cost, view), 'of all resources']];
}

import { nice } from 'd3-array';
import { useMemo, useRef, useState } from 'preact/hooks';
import { layOut } from '../../chart/layout.ts';
import { byDevice, type ChartHost, LOOK_NAMES, legendOf } from '../../chart/model.ts';
import { describeLength, describeNodes, figure, percent, roughly } from '../../chart/words.ts';
import type { ReportData } from '../../report-data.ts';
import type { RunLease } from '../../run-chart.ts';
import { KeyHints, RowsSwitch, ZoomButtons } from '../chart/controls.tsx';
import { blocksOf, Gantt } from '../chart/gantt.tsx';
import { Legend } from '../chart/legend.tsx';
import { type Series, SeriesChart } from '../chart/series.tsx';
import { useViewport } from '../chart/viewport.ts';
import type { Dates } from '../dates.ts';
import { Facts, LeaseHeading, StepList } from '../parts.tsx';

/** The Gantt chart, with utilization and the queue under it on the same time axis. */
export function Schedule({ data, dates }: { data: ReportData; dates: Dates }) {
  const [device, showDevice] = useState(data.summary.busiest === 'GPU' ? 'GPU' : undefined);
  const [{ hosts, leases }, blocks, looks] = useMemo(() => {
    const chart = device ? byDevice(data.chart, device) : data.chart;
    const laidOut = layOut(chart);
    return [chart, laidOut, legendOf(laidOut)];
  }, [data, device]);
  const series = useMemo(() => seriesOf(data), [data]);
  const whole = { from: data.start, to: Math.max(data.end, data.start + 10) };
  const viewport = useViewport(whole, { ...whole, shortest: 10 }, hosts.length);
  const card = useRef<HTMLElement>(null);
  const [selected, select] = useState<number>();
  const lease = useMemo(() => leases.find(({ id }) => id === selected), [leases, selected]);
  const show = (id: number) => {
    select(id);
    viewport.reveal(blocksOf(blocks, id));
    card.current?.scrollIntoView();
  };
  const { from, to } = viewport.view.time;

  return (
    <section ref={card} class="card" aria-label="Schedule">
      <div class="bar">
        <h2>
          Hosts over time <span class="muted">{roughly(to - from)} shown</span>
        </h2>
        <Finder leases={leases} after={selected} onFind={show} />
        {data.summary.resources?.GPU && <RowsSwitch device={device} onChange={showDevice} />}
        <ZoomButtons viewport={viewport} hostCount={hosts.length} />
        <button type="button" onClick={viewport.reset}>
          Show all
        </button>
      </div>
      {leases.length < data.leaseCount && (
        <p class="notice warning">
          This chart draws the first {figure(leases.length)} of the {figure(data.leaseCount)} leases. The rest of the
          page covers them all.
        </p>
      )}
      {blocks.length === 0 ? (
        <p class="empty">Nothing ran on any host.</p>
      ) : (
        <>
          <Legend looks={looks} />
          <Gantt
            hosts={hosts}
            device={device}
            blocks={blocks}
            viewport={viewport}
            dates={dates}
            selected={selected}
            onSelect={select}
          />
          {series.map((one) => (
            <SeriesChart key={one.title} series={one} hosts={hosts} viewport={viewport} dates={dates} />
          ))}
          <KeyHints />
        </>
      )}
      <div class="details" aria-live="polite">
        {lease && (
          <LeaseDetails lease={lease} hosts={data.chart.hosts} dates={dates} onClose={() => select(undefined)} />
        )}
      </div>
    </section>
  );
}

function seriesOf({ use, queue }: ReportData): Series[] {
  const longest = queue.reduce((most, [, length]) => Math.max(most, length), 2);
  return [
    ...use.map(
      ({ name, total, useful, overhead, discarded }): Series => ({
        title: `${name} utilization`,
        layers: [
          { name: 'Useful work', steps: useful, look: 'best-effort' },
          { name: 'Overheads', steps: overhead, look: 'suspend' },
          { name: 'Discarded work', steps: discarded, look: 'discarded' },
        ],
        most: total,
        format: (used) => percent(used / total, 0),
      }),
    ),
    {
      title: 'Queue length',
      layers: [{ name: 'Leases in the queue', steps: queue }],
      most: 2 * nice(0, Math.ceil(longest / 2), 3)[1],
      format: figure,
    },
  ];
}

interface FinderProps {
  readonly leases: readonly RunLease[];
  /** Searching again finds the next match after this lease. */
  readonly after?: number;
  readonly onFind: (id: number) => void;
}

function Finder({ leases, after = 0, onFind }: FinderProps) {
  const find = (input: HTMLInputElement) => {
    const wanted = input.value.trim().toLowerCase();
    const numbered = leases.find(({ id }) => String(id) === wanted.replace(/^#/, ''));
    const named = leases.filter(({ name, owner }) =>
      [name, owner].some((text) => text?.toLowerCase().includes(wanted)),
    );
    const found = numbered ?? named.find(({ id }) => id > after) ?? named[0];
    if (found) return onFind(found.id);
    input.setCustomValidity('No lease has that id, name or owner.');
    input.reportValidity();
  };
  return (
    <input
      class="find"
      type="search"
      placeholder="Find a lease by id or name"
      aria-label="Find a lease"
      onInput={({ currentTarget }) => currentTarget.setCustomValidity('')}
      onKeyDown={({ key, currentTarget }) => key === 'Enter' && currentTarget.value.trim() && find(currentTarget)}
    />
  );
}

interface DetailsProps {
  readonly lease: RunLease;
  readonly hosts: readonly ChartHost[];
  readonly dates: Dates;
  readonly onClose: () => void;
}

function LeaseDetails({ lease, hosts, dates, onClose }: DetailsProps) {
  const firstRun = lease.slots.find(({ kind, discarded }) => kind === 'run' && !discarded);
  return (
    <section class="lease" aria-label="Lease details">
      <LeaseHeading lease={lease} onClose={onClose} />
      {lease.reason && <p class="notice warning">{lease.reason.message}</p>}
      <Facts
        of={{
          Type: LOOK_NAMES[lease.type],
          Owner: lease.owner && <bdi>{lease.owner}</bdi>,
          Size: describeNodes(lease.nodes),
          Requested: `${describeLength(lease.durationSeconds)}, on ${dates.moment(lease.submittedAt)}`,
          Waited: lease.type === 'best-effort' && firstRun && roughly(firstRun.start - lease.submittedAt),
        }}
      />
      <StepList type={lease.type} slots={lease.slots} hosts={hosts} dates={dates} />
    </section>
  );
}

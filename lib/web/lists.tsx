import type { ComponentChildren } from 'preact';
import type { LeasePage, LeaseView, QueueView } from '../client/index.ts';
import type { Time } from '../core/index.ts';
import { Swatch } from '../report/browser/chart/legend.tsx';
import { StateTag } from '../report/browser/parts.tsx';
import { LOOK_NAMES } from '../report/chart/model.ts';
import { counted, describeLength, figure } from '../report/chart/words.ts';
import { dates, describeExpectedStart, localized, timeOf } from './wire.ts';

interface ListProps {
  readonly now: Time;
  readonly selected?: number;
  readonly onOpen: (lease: LeaseView) => void;
}

export function Queue({ queue, ...props }: ListProps & { queue?: QueueView }) {
  return (
    <LeaseTable
      {...props}
      title="Queue"
      count={queue && figure(queue.length)}
      page={queue}
      emptyText="No lease is waiting."
      columns={{
        'Why it waits': ({ waiting }) => localized(waiting?.message),
        'Should start': (lease) => (
          <span class="nowrap">{describeExpectedStart(lease, props.now) ?? 'Not known yet'}</span>
        ),
      }}
    />
  );
}

export function OwnLeases({ page, ...props }: ListProps & { page?: LeasePage }) {
  const when = (lease: LeaseView) => {
    if (!lease.start) return describeExpectedStart(lease, props.now);
    return dates.range(timeOf(lease.start), lease.end ? timeOf(lease.end) : Infinity);
  };
  return (
    <LeaseTable
      {...props}
      title="Your leases"
      count={page && `${page.leases.length}${page.nextCursor ? '+' : ''}`}
      page={page}
      emptyText="You have no live lease."
      columns={{
        Type: ({ type }) => (
          <span class="nowrap">
            <Swatch look={type} /> {LOOK_NAMES[type]}
          </span>
        ),
        State: ({ state, reason }) => (
          <>
            <StateTag state={state} /> {reason && <span class="tag warning">{reason.code}</span>}
          </>
        ),
        When: (lease) => <span class="nowrap">{when(lease)}</span>,
      }}
    />
  );
}

interface TableProps extends ListProps {
  readonly title: string;
  readonly count?: string;
  /** Absent while it loads. */
  readonly page?: LeasePage;
  readonly emptyText: string;
  /** The columns that follow the lease's name and size. */
  readonly columns: Readonly<Record<string, (lease: LeaseView) => ComponentChildren>>;
}

function LeaseTable({ title, count, page, emptyText, columns, selected, onOpen }: TableProps) {
  return (
    <section class="card list" aria-label={title}>
      <h2>
        {title} <span class="muted">{count}</span>
      </h2>
      {!page && <p class="empty loading">Loading…</p>}
      {page?.leases.length === 0 && <p class="empty">{emptyText}</p>}
      {page && page.leases.length > 0 && (
        <div class="scroller">
          <table>
            <thead>
              <tr>
                {['Lease', 'Size', ...Object.keys(columns)].map((name) => (
                  <th key={name}>{name}</th>
                ))}
              </tr>
            </thead>
            <tbody>
              {page.leases.map((lease) => (
                <tr key={lease.id} aria-current={lease.id === selected}>
                  <th scope="row">
                    <button type="button" class="link" title={lease.name} onClick={() => onOpen(lease)}>
                      #{lease.id} <bdi>{lease.name}</bdi>
                    </button>
                  </th>
                  <td class="nowrap">
                    {counted(lease.vmCount, 'VM')}, {describeLength(lease.durationSeconds)}
                  </td>
                  {Object.entries(columns).map(([name, cell]) => (
                    <td key={name}>{cell(lease)}</td>
                  ))}
                </tr>
              ))}
            </tbody>
          </table>
        </div>
      )}
      {page?.nextCursor && <p class="hints">The first {page.leases.length} are listed.</p>}
    </section>
  );
}

import { describeLength, describeNodes, figure } from '../../report/chart/words.ts';
import { useApp } from '../app/context.ts';
import { useLive } from '../app/live.ts';
import { describeTime, localized } from '../app/wire.ts';
import { LeaseName } from '../lease/name.tsx';
import { Table } from '../parts/table.tsx';

const MOST_LISTED = 20;

/** The head of the queue, if anything waits. */
export function Queue() {
  const { client, now, revision } = useApp();
  const { value: queue } = useLive((signal) => client.queuePage({ limit: MOST_LISTED }, { signal }), [revision]);
  if (!queue?.length) return null;
  return (
    <section class="card queue" aria-label="Queue">
      <h2>
        Waiting for room <span class="muted">{figure(queue.length)}</span>
      </h2>
      <Table
        rows={queue.leases}
        keyOf={({ id }) => id}
        columns={{
          Lease: (lease) => <LeaseName lease={lease} />,
          Size: ({ nodes, durationSeconds }) => `${describeNodes(nodes)}, for ${describeLength(durationSeconds)}`,
          'Should start': ({ expectedStart }) => (
            <span class="nowrap">{expectedStart ? describeTime(expectedStart.at, now) : 'Not known yet'}</span>
          ),
          'Why it waits': ({ waiting }) => <span class="muted">{localized(waiting?.message)}</span>,
        }}
      />
      {queue.nextCursor && <p class="muted">The first {queue.leases.length} are listed.</p>}
    </section>
  );
}

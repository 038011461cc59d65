import { useState } from 'preact/hooks';
import type { LeasePage } from '../../client/index.ts';
import { describeNodes } from '../../report/chart/words.ts';
import { useApp } from '../app/context.ts';
import { afterTyping, useLive } from '../app/live.ts';
import { describeWhen, hasKeptVms } from '../app/wire.ts';
import { Choice } from '../parts/inputs.tsx';
import { Failure, Loading } from '../parts/notices.tsx';
import { MOST_ROWS, SearchBox, Table } from '../parts/table.tsx';
import { LeaseName, Status } from './name.tsx';

const SCOPES = [
  ['live', 'Current'],
  ['finished', 'Over'],
] as const;

/** The reader's leases or, for an administrator, everyone's; those that are over can be booked again from here. */
export function LeasesView() {
  const { client, site, now, revision } = useApp();
  const { administrator } = site.caller;
  const [query, setQuery] = useState<{ scope: 'live' | 'finished'; search: string; pages: number }>({
    scope: 'live',
    search: '',
    pages: 1,
  });
  const load = async (signal: AbortSignal) => {
    const search = query.search.trim() || undefined;
    if (search) await afterTyping(signal);
    // A search covers every lease whose name the reader may see, which includes their group's.
    const owner = administrator || search ? undefined : 'me';
    const filter = { scope: query.scope, search, owner, order: 'newest', limit: MOST_ROWS } as const;
    let page: LeasePage = await client.leasePage(filter, { signal });
    while (page.nextCursor && page.leases.length < query.pages * MOST_ROWS) {
      const next = await client.leasePage({ ...filter, cursor: page.nextCursor }, { signal });
      page = { ...next, leases: [...page.leases, ...next.leases] };
    }
    return page;
  };
  const { value: page, error } = useLive(load, [query, revision]);
  return (
    <section class="card" aria-label="Leases">
      <div class="bar">
        <h2>{administrator ? 'Everyone’s leases' : 'Your leases'}</h2>
        <Choice
          quiet
          label="Which"
          value={query.scope}
          options={SCOPES}
          onValue={(scope) => setQuery({ ...query, scope, pages: 1 })}
        />
        <SearchBox label="Name, owner or number" onValue={(search) => setQuery({ ...query, search, pages: 1 })} />
      </div>
      <Failure error={error} />
      {!page && error === undefined && <Loading />}
      {page && (
        <Table
          rows={page.leases}
          keyOf={({ id }) => id}
          empty={query.search ? 'No lease matches.' : 'There are none.'}
          columns={{
            Lease: (lease) => <LeaseName lease={lease} />,
            Status: (lease) => (
              <>
                <Status lease={lease} /> {hasKeptVms(lease) && <span class="tag calm">Disks kept</span>}
              </>
            ),
            Owner: page.leases.some(({ access }) => access !== 'owner') && (({ owner }) => <bdi>{owner}</bdi>),
            When: (lease) => describeWhen(lease, now),
            Size: ({ nodes }) => <span class="muted">{describeNodes(nodes)}</span>,
          }}
        />
      )}
      {page?.nextCursor && (
        <button type="button" onClick={() => setQuery({ ...query, pages: query.pages + 1 })}>
          Show more
        </button>
      )}
    </section>
  );
}

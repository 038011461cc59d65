import { useEffect, useMemo, useState } from 'preact/hooks';
import type { HaizeaClient, HostView, LeaseView, SiteView, Verdict } from '../client/index.ts';
import type { Time } from '../core/index.ts';
import type { Span } from '../report/chart/span.ts';
import { counted } from '../report/chart/words.ts';
import { Board, useBoardView } from './board.tsx';
import { LeasePanel } from './lease-panel.tsx';
import { OwnLeases, Queue } from './lists.tsx';
import { messageOf, needsToken, useLive, useNow } from './live.ts';
import { RequestForm } from './request-form.tsx';
import { dates, slotsOf, timeOf } from './wire.ts';

interface Props {
  readonly client: HaizeaClient;
  readonly site: SiteView;
  /** The site no longer takes the reader's token. */
  readonly onLockedOut: () => void;
}

const MOST_LISTED = 100;

export function Calendar({ client, site, onLockedOut }: Props) {
  const now = useNow(timeOf(site.now));
  // Counts the reader's changes, each of which is a cause to load everything again.
  const [revision, setRevision] = useState(0);
  const changed = () => setRevision((count) => count + 1);
  const [opened, setOpened] = useState<{ id: number; verdict?: Verdict }>();
  const [asked, setAsked] = useState<{ start?: Time }>();
  const [proposal, setProposal] = useState<Span>();

  const board = useBoardView(client, now, revision);
  const lists = useLive(
    async (signal) => {
      const mine = client.leasePage({ scope: 'live', owner: 'me', limit: MOST_LISTED }, { signal });
      return Promise.all([client.queuePage({ limit: MOST_LISTED }, { signal }), mine]);
    },
    [client, revision],
  );
  const [queue, mine] = lists.value ?? [];
  const error = board.schedule.error ?? lists.error;
  const lockedOut = needsToken(error);
  useEffect(() => {
    if (lockedOut) onLockedOut();
  }, [lockedOut]);

  const hosts = useMemo(
    () => board.schedule.value?.hosts.filter(({ status }) => status !== 'removed'),
    [board.schedule.value],
  );
  const select = (id: number | undefined) => setOpened(id === undefined ? undefined : { id });
  const show = (lease: LeaseView, verdict?: Verdict) => {
    setOpened({ id: lease.id, verdict });
    board.viewport.reveal(slotsOf(lease).map(({ start, end }) => ({ start, end: Math.min(end, start + 86_400) })));
  };
  const propose = (span: Span | undefined) => {
    const { from, to } = board.viewport.view.time;
    if (span && (span.from >= to || span.to <= from)) board.viewport.reveal([{ start: span.from, end: span.to }]);
    setProposal(span);
  };
  const ask = (start?: Time) => {
    setOpened(undefined);
    setAsked({ start });
  };

  return (
    <>
      <Header site={site} hosts={hosts} now={now} live={error === undefined} onRequest={() => ask()} />
      {error !== undefined && (
        <p class="notice bad" role="alert">
          {messageOf(error)} What you see may be out of date. This page keeps trying.
        </p>
      )}
      <main class="calendar">
        <Board
          {...board}
          now={now}
          selected={opened?.id}
          proposal={opened ? undefined : proposal}
          onSelect={select}
          onPickTime={ask}
        />
        <aside class="card panel">
          {opened && (
            <LeasePanel
              key={opened.id}
              client={client}
              id={opened.id}
              verdict={opened.verdict}
              now={now}
              onChanged={changed}
              onClose={() => select(undefined)}
            />
          )}
          <RequestForm
            client={client}
            site={site}
            hosts={hosts ?? []}
            now={now}
            hidden={opened !== undefined}
            asked={asked}
            onPropose={propose}
            onGranted={(verdict) => {
              changed();
              if (verdict.lease) show(verdict.lease, verdict);
              else select(verdict.id);
            }}
          />
        </aside>
        <Queue queue={queue} now={now} selected={opened?.id} onOpen={show} />
        <OwnLeases page={mine} now={now} selected={opened?.id} onOpen={show} />
      </main>
    </>
  );
}

interface HeaderProps {
  readonly site: SiteView;
  readonly hosts?: readonly HostView[];
  readonly now: Time;
  readonly live: boolean;
  readonly onRequest: () => void;
}

function Header({ site, hosts, now, live, onRequest }: HeaderProps) {
  const down = hosts?.filter(({ status }) => status !== 'up').length;
  const facts = [
    hosts && `${counted(hosts.length, 'host')}${down ? `, ${down} out of service` : ''}`,
    `${dates.moment(now - (now % 60))} (${dates.zone})`,
    `${site.caller.id}${site.caller.administrator ? ', administrator' : ''}`,
  ];
  return (
    <header class="bar">
      <div>
        <p class="eyebrow">Haizea calendar</p>
        <h1>
          {site.name} <span class={live ? 'tag good' : 'tag bad'}>{live ? 'Live' : 'Not updating'}</span>
        </h1>
        <p class="muted">{facts.filter(Boolean).join(' · ')}</p>
      </div>
      {site.sites.length > 1 && (
        <select
          aria-label="Site"
          value={site.name}
          onChange={({ currentTarget }) => location.assign(`?site=${encodeURIComponent(currentTarget.value)}`)}
        >
          {site.sites.map((name) => (
            <option key={name}>{name}</option>
          ))}
        </select>
      )}
      <button type="button" onClick={onRequest}>
        New request
      </button>
    </header>
  );
}

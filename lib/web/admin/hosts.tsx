import { useMemo, useState } from 'preact/hooks';
import type { HostView } from '../../client/index.ts';
import { unitOf } from '../../core/model/hours.ts';
import { Headlines } from '../../report/browser/parts.tsx';
import { counted, describeAmount, describeResources, figure } from '../../report/chart/words.ts';
import { useChange } from '../app/change.ts';
import { useApp } from '../app/context.ts';
import { useLive, WAIT } from '../app/live.ts';
import { resourceNoun } from '../app/wire.ts';
import { Confirm } from '../parts/confirm.tsx';
import { Check } from '../parts/inputs.tsx';
import { Answer, type Feedback, Loading } from '../parts/notices.tsx';
import { MOST_ROWS, matching, SearchBox, Table } from '../parts/table.tsx';
import { type HostChange, MaintenanceForm, Windows } from './maintenance.tsx';

const STATUS_TAGS: Readonly<Record<HostView['status'], readonly [word: string, tone: string]>> = {
  up: ['In service', 'good'],
  drained: ['Drained', 'warning'],
  disabled: ['Disabled', 'warning'],
  failed: ['Down', 'bad'],
  removed: ['Removed', ''],
};

const labelsOf = ({ labels = {} }: HostView) => Object.entries(labels).map((pair) => pair.join('='));

/** What the site has. An administrator can also take hosts out of service, now or for a period. */
export function HostsView() {
  const { site, schedule } = useApp();
  const [search, setSearch] = useState('');
  const [chosen, setChosen] = useState<readonly string[]>([]);
  const found = useMemo(
    () =>
      matching(schedule?.hosts.filter(({ status }) => status !== 'removed') ?? [], search, (host) => [
        host.name,
        STATUS_TAGS[host.status][0],
        describeResources(host.capacity),
        ...labelsOf(host),
      ]),
    [schedule?.hosts, search],
  );
  if (!schedule) return <Loading />;
  const { administrator } = site.caller;
  const choose = (name: string, wanted: boolean) =>
    setChosen(wanted ? [...chosen, name] : chosen.filter((other) => other !== name));
  return (
    <>
      <FreeNow />
      <div class={administrator ? 'beside' : 'stack'}>
        <section class="card hosts" aria-label="Hosts">
          <div class="bar">
            <h2>
              Hosts <span class="muted">{figure(found.length)}</span>
            </h2>
            {administrator && (
              <button type="button" onClick={() => setChosen(chosen.length > 0 ? [] : found.map(({ name }) => name))}>
                {chosen.length > 0 ? 'Choose none' : 'Choose all'}
              </button>
            )}
            <SearchBox label="Find a host" onValue={setSearch} />
          </div>
          <Table
            rows={found.slice(0, MOST_ROWS)}
            keyOf={({ id }) => id}
            empty="No host matches."
            columns={{
              Host: ({ name }) =>
                administrator ? (
                  <Check checked={chosen.includes(name)} onValue={(wanted) => choose(name, wanted)}>
                    {name}
                  </Check>
                ) : (
                  name
                ),
              Status: ({ status }) => <span class={`tag ${STATUS_TAGS[status][1]}`}>{STATUS_TAGS[status][0]}</span>,
              Has: ({ capacity }) => describeResources(capacity),
              Labels:
                found.some((host) => labelsOf(host).length > 0) &&
                ((host) => <span class="muted">{labelsOf(host).join(' ')}</span>),
            }}
          />
          {found.length > MOST_ROWS && (
            <p class="muted">The first {MOST_ROWS} are listed. Search to find the others.</p>
          )}
        </section>
        <div class="stack">
          {administrator && <Administer hosts={chosen} />}
          <Windows />
        </div>
      </div>
    </>
  );
}

function FreeNow() {
  const { client, site, revision } = useApp();
  const { resources } = useLive((signal) => client.site({ signal }), [revision]).value ?? site;
  const text = (name: string, amount: number) =>
    name === 'Memory' ? describeAmount(name, amount) : figure(amount / unitOf(name));
  return (
    <Headlines
      of={resources.map(({ name, total, used }) => [
        `Free ${resourceNoun(name)}`,
        text(name, Math.max(0, total - used)),
        `of ${text(name, total)} in service`,
      ])}
    />
  );
}

function Administer({ hosts }: { hosts: readonly string[] }) {
  const { client } = useApp();
  const action = useChange<Feedback & { call: HostChange }>();
  const change = (success: string, call: HostChange, force?: boolean) =>
    action.run(async () => ({ success, call, verdict: await call(force) }));
  const { result } = action;
  const these = hosts.length === 1 ? hosts[0] : counted(hosts.length, 'host');
  return (
    <section class="card" aria-label="Take hosts out of service">
      <div>
        <h2>Take {hosts.length > 0 ? these : 'hosts'} out of service</h2>
        <p class="muted">
          {hosts.length === 0 && 'Choose some hosts first. '}A drained host takes no new work until you restore it.
        </p>
      </div>
      <fieldset class="stack" disabled={hosts.length === 0}>
        <div class="buttons">
          <button
            type="button"
            onClick={() => change(`Drained ${these}.`, (force) => client.drainHosts({ hosts, force }, WAIT))}
          >
            Drain
          </button>
          <button
            type="button"
            onClick={() => change(`Restored ${these}.`, () => client.restoreHosts({ hosts }, WAIT))}
          >
            Restore
          </button>
        </div>
        <MaintenanceForm hosts={hosts} onBook={(call) => change('The maintenance is booked.', call)} />
      </fieldset>
      <Answer action={action}>
        {result?.verdict.reason?.code === 'breaks-reservations' && (
          <Confirm
            label="Do it anyway"
            question="Break these reservations?"
            answers={{ 'Yes, break them': () => change(result.success, result.call, true) }}
          >
            Their owners lose time that they had booked.
          </Confirm>
        )}
      </Answer>
    </section>
  );
}
